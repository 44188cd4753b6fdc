package qml

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/estimators/internal/optimum"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/text/lists"
)

// unrestricted is the quasi-likelihood with c₂ as one more parameter, after the model's.
type unrestricted struct{ *filter }

func (u unrestricted) terms(theta, terms []float64) {
	last := len(theta) - 1
	u.termsWithNoise(theta[:last], theta[last], terms)
}

func (u unrestricted) LogLikelihood(theta []float64, _ framework.Data, terms []float64) float64 {
	if terms == nil {
		terms = u.own
	}
	u.terms(theta, terms)
	return vec.Sum(terms)
}

// extend appends the model's own c₂.
func (u unrestricted) extend(theta []float64) []float64 {
	_, c2 := u.form.Noise(theta)
	return append(slices.Clone(theta), c2)
}

// target leaves μ free even if the user fixed it. The data show only μ + c₁, and a law
// of unknown c₂ has an unknown c₁, whose error would pass for persistence.
func (u unrestricted) target(original *framework.Target) (*framework.Target, error) {
	m, guess := original.Model(), u.extend(u.form.Guess())
	p := framework.Problem{Data: framework.Data{Series: original.Data().Series}, Fixed: map[string]float64{}, Model: framework.Model{
		Name: m.Name, Series: m.Series,
		Parameters: append(slices.Clone(m.Parameters), framework.Parameter{Name: noiseOption, Support: framework.Above(0), Prior: "exponential(1)"}),
		Likelihood: func() framework.Likelihood { return u },
		Guess:      func(_ framework.Data, theta []float64) { copy(theta, guess) },
	}}
	for i, s := range original.Settings() {
		if s.Fixed && i != u.form.Level {
			p.Fixed[s.Parameter.Name] = s.Value
		}
	}
	p.Model = p.Model.Declare(framework.Structure{Limits: u.limits(original)})
	return framework.NewTarget(p)
}

// limits returns the model's, with a fixed μ taken at the value that is reported.
func (u unrestricted) limits(original *framework.Target) (limits []framework.Limit) {
	i := u.form.Level
	for _, l := range original.Model().Structure().Limits {
		if level := original.Settings()[i]; level.Fixed && i < len(l.Weights) {
			l.Weights = slices.Clone(l.Weights)
			l.Offset, l.Weights[i] = l.Offset+l.Weights[i]*level.Value, 0
		}
		if floats.Norm(l.Weights, 1) > 0 {
			limits = append(limits, l)
		}
	}
	return limits
}

// estimate returns the model's parameters, with c₂ among the statistics. starts lack c₂.
func (u unrestricted) estimate(ctx context.Context, e *framework.Estimation, starts [][]float64) (*framework.Estimates, error) {
	target, err := u.target(e.Target)
	if err != nil {
		return nil, err
	}
	best, err := optimum.Maximise(ctx, &framework.Estimation{Target: target, Tick: e.Tick}, optimum.Criterion{
		Value:  func(theta []float64) float64 { return u.LogLikelihood(theta, target.Data(), nil) },
		Starts: lists.Of(starts, u.extend),
	})
	if err != nil {
		return nil, err
	}
	estimates, k := u.estimates(best, newSensitivity(best, len(u.logSquares), u.terms)), len(best.Theta)-1
	estimates.Statistics = []framework.Statistic{
		{Name: "noise_variance", Summary: "variance of the noise in log y²", Value: best.Theta[k]},
		{Name: "noise_variance_se", Summary: "its standard error", Value: estimates.StandardError(k)},
	}
	estimates.Theta, estimates.Covariance = estimates.Theta[:k], estimates.Covariance[:banded.Triangle(k)]
	if level := e.Target.Settings()[u.form.Level]; level.Fixed {
		estimates.Theta[u.form.Level] = level.Value
		for j := range k {
			estimates.Covariance[banded.Symmetric(u.form.Level, j)] = 0
		}
	}
	return estimates, nil
}
