// Package derived summarises a function of the parameters, such as a half-life, after a
// sampler or an estimator.
package derived

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
)

// Figures are those of svfit.Interval, which describes them.
type Figures struct {
	Q05, Q50, Q95, SD, Undefined float64
}

// None returns figures that are all undefined.
func None() Figures {
	nan := math.NaN()
	return Figures{nan, nan, nan, nan, nan}
}

// OverPosterior gives the quantiles over the draws at which the function has a value.
func OverPosterior(d framework.Derived, p *framework.Posterior) (Figures, error) {
	if p.Weighted != nil {
		return overWeighted(d, p.Weighted)
	}
	values := make([]float64, len(p.Chains)*len(p.Chains[0].LogDensity))
	for c, part := range columns.Of(len(p.Chains), values) {
		if err := d.Evaluate(p.Chains[c].Parameters, part); err != nil {
			return Figures{}, err
		}
	}
	draws := len(values)
	values = slices.DeleteFunc(values, math.IsNaN)
	slices.Sort(values)
	quantile := func(p float64) float64 { return diagnostics.Quantile(values, p) }
	return Figures{quantile(0.05), quantile(0.5), quantile(0.95), math.NaN(), float64(draws-len(values)) / float64(draws)}, nil
}

func overWeighted(d framework.Derived, w *framework.WeightedDraws) (Figures, error) {
	// A draw of no weight may lie outside the parameters' support.
	var draws []int
	for draw, weight := range w.Weights.Normalised {
		if weight != 0 {
			draws = append(draws, draw)
		}
	}
	kept := make([]float64, len(draws))
	if err := d.Evaluate(columns.Pick(w.Parameters, draws), kept); err != nil {
		return Figures{}, err
	}
	values := make([]float64, len(w.LogWeights))
	weights, undefined := w.Weights, 0.0
	weights.Normalised = slices.Clone(weights.Normalised)
	for k, draw := range draws {
		if values[draw] = kept[k]; math.IsNaN(kept[k]) {
			undefined += weights.Normalised[draw]
			values[draw], weights.Normalised[draw] = 0, 0
		}
	}
	s := diagnostics.Summarise(nil)
	if rest := floats.Sum(weights.Normalised); rest > 0 {
		if undefined > 0 {
			floats.Scale(1/rest, weights.Normalised)
		}
		s = weights.Summarise(values)
	}
	return Figures{s.Q05, s.Q50, s.Q95, math.NaN(), min(undefined, 1)}, nil
}

// AtEstimate gives the value, and its standard error by the delta method. Its differences
// are central, over a small share of each standard error.
func AtEstimate(d framework.Derived, m framework.Model, e *framework.Estimates) (Figures, error) {
	figures := None()
	k := len(e.Theta)
	points, steps, values := columns.New(k, 2*k+1), make([]float64, k), make([]float64, 2*k+1)
	columns.Fill(points, e.Theta)
	for i, x := range e.Theta {
		// A parameter at a bound has no standard error, and then nor has what depends on it.
		support := m.Parameters[i].Support
		steps[i] = numeric.Reach(support.Lower, support.Upper, x, max(math.Abs(x), 1)) / 2
		if se := e.StandardError(i); se >= 0 {
			steps[i] = min(steps[i], 1e-4*se)
		}
		points[i][2*i+1], points[i][2*i+2] = x+steps[i], x-steps[i]
	}
	if err := d.Evaluate(points, values); err != nil {
		return Figures{}, err
	}
	variance := 0.0
	for i := range k {
		for j := range k {
			if change := (values[2*i+1] - values[2*i+2]) * (values[2*j+1] - values[2*j+2]); change != 0 {
				variance += change / (4 * steps[i] * steps[j]) * e.Covariance[banded.Symmetric(i, j)]
			}
		}
	}
	if figures.Q50 = values[0]; !math.IsNaN(values[0]) {
		figures.SD = math.Sqrt(variance)
	}
	return figures, nil
}

// Positive reports whether the function is one that is never negative. A model declares that
// only of a volatility, so any other is tried at the same many points, spread over the
// parameters' supports. The answer rests on the model alone, and on no data or seed.
func Positive(d framework.Derived, m framework.Model) (bool, error) {
	if d.Volatility {
		return true, nil
	}
	const tries, spread = 500, 3
	points, values, rng := columns.New(len(m.Parameters), tries), make([]float64, tries), framework.NewRand(1, 0, "derived sign")
	for i, p := range m.Parameters {
		for k := range points[i] {
			points[i][k], _ = numeric.Constrain(p.Support.Lower, p.Support.Upper, spread*rng.NormFloat64())
		}
	}
	if err := d.Evaluate(points, values); err != nil {
		return false, err
	}
	return slices.ContainsFunc(values, func(x float64) bool { return x > 0 }) && !slices.ContainsFunc(values, func(x float64) bool { return x < 0 }), nil
}
