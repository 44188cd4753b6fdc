package study

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
)

// Units returns the number of fits.
func (d Design) Units() int { return d.before(d.Replications) }

// before counts the units of the replications before that one.
func (d Design) before(replication int) (units int) {
	for _, m := range d.Methods {
		units += min(m.Replications, replication)
	}
	return units
}

// NewRecord returns the record of a unit that has not run. Units go replication by
// replication, so that the work done so far tells how long the rest will take.
func (d Design) NewRecord(unit int) Record {
	nan := math.NaN()
	r := Record{Acceptance: nan, Replication: sort.Search(d.Replications, func(i int) bool { return d.before(i+1) > unit })}
	place := unit - d.before(r.Replication)
	for i, m := range d.Methods {
		if m.Replications > r.Replication {
			if place == 0 {
				r.Method = i
			}
			place--
		}
	}
	r.Figures = slices.Repeat([]Figure{{nan, nan, nan, nan, nan, nan}}, len(d.Methods[r.Method].Quantities))
	return r
}

// Fail marks the fit as one that gave no estimate.
func (r *Record) Fail(reason error) {
	nan := math.NaN()
	r.Failure = reason.Error()
	for i, f := range r.Figures {
		r.Figures[i] = Figure{f.Truth, nan, nan, nan, nan, nan}
	}
}

// Truths returns the true value of each parameter and then of each derived quantity of the
// fitted model, or NaN. It is that of the simulated model's with the same name and
// description: the nu of a t law is no truth for the nu of a GED.
func Truths(simulated framework.Model, theta []float64, fitted framework.Model) ([]float64, error) {
	truths := slices.Repeat([]float64{math.NaN()}, len(fitted.Parameters)+len(fitted.Derived))
	point := make([][]float64, len(theta))
	for i, own := range simulated.Parameters {
		point[i] = []float64{theta[i]}
		if k := slices.IndexFunc(fitted.Parameters, func(p framework.Parameter) bool { return p.Name == own.Name && p.Summary == own.Summary }); k >= 0 {
			truths[k] = theta[i]
		}
	}
	derived := truths[len(fitted.Parameters):]
	for _, own := range simulated.Derived {
		if k := slices.IndexFunc(fitted.Derived, func(d framework.Derived) bool { return d.Name == own.Name && d.Summary == own.Summary }); k >= 0 {
			if err := own.Evaluate(point, derived[k:k+1]); err != nil {
				return nil, err
			}
		}
	}
	return truths, nil
}

// StartAt returns a Problem.Start at the truths. A parameter that has none, or one that
// its prior rules out, starts at the model's guess.
func StartAt(p framework.Problem, truths []float64) ([][]float64, error) {
	target, err := framework.NewTarget(p)
	if err != nil {
		return nil, err
	}
	theta := target.NewTheta()
	target.Constrain(theta, target.Guess())
	for i, s := range target.Settings() {
		if !s.Fixed && s.Prior.Support().Contains(truths[i]) {
			theta[i] = truths[i]
		}
	}
	return [][]float64{theta}, target.Err()
}

// SetWald sets the 90% interval from the estimate and its standard error. That of a
// positive quantity is symmetric on the log scale.
func (f *Figure) SetWald(positive bool) {
	half := distuv.UnitNormal.Quantile(0.95) * f.SD
	if f.Q05, f.Q95 = f.Estimate-half, f.Estimate+half; positive && f.Estimate > 0 {
		f.Q05, f.Q95 = f.Estimate*math.Exp(-half/f.Estimate), f.Estimate*math.Exp(half/f.Estimate)
	}
}

// SetFromDraws sets the sd of a derived quantity, its inefficiency in a Markov chain, and
// its estimate if that is the "mean" or the "mode", over the draws at which it is defined.
func (f *Figure) SetFromDraws(d framework.Derived, p *framework.Posterior, estimate string) error {
	chains := make([][]float64, len(p.Chains))
	for c, draws := range p.Chains {
		chains[c] = make([]float64, len(draws.LogDensity))
		if err := d.Evaluate(draws.Parameters, chains[c]); err != nil {
			return err
		}
	}
	values := slices.DeleteFunc(slices.Concat(chains...), math.IsNaN)
	if p.Weighted == nil {
		f.Inefficiency = diagnostics.Summarise(chains).Inefficiency
	}
	f.SD = spread(values).Value
	switch estimate {
	case "mean":
		f.Estimate = mean(values).Value
	case "mode":
		f.Estimate = Mode(values)
	}
	return nil
}

// Acceptance returns the mean rate over all chains.
func Acceptance(p *framework.Posterior) float64 {
	return mean(lists.Of(p.Chains, func(c framework.Draws) float64 { return mean(c.Acceptance).Value })).Value
}
