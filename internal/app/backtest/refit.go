package backtest

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/io/series"
)

// A fit is what a refit leaves for the days and the refit after it.
type fit struct {
	// members is the estimate, or some of the draws.
	members []filtering.Member
	// start is the next refit's framework.Problem.Start, and draws what each of its chains
	// should need. Either may be unknown, and then zero.
	start [][]float64
	draws int
}

// refit fits the window of refit i, fills in its record, and returns a tracker at the
// window's end, if its first forecast can be used. earlier, which may be nil, is that of a
// good fit to an earlier window.
func (e *engine) refit(ctx context.Context, i int, earlier *tracker) (_ *tracker, err error) {
	defer guard.Recover(&err, "model "+e.Family.Name)
	record := &e.refits[i]
	record.ESS = math.NaN()
	window, p, err := e.pose(i)
	if err != nil {
		return nil, err
	}
	draws := 0
	if earlier != nil && !e.Cold && len(earlier.model.Parameters) == len(p.Model.Parameters) {
		p.Start, draws = earlier.start, earlier.draws
	}
	record.Warm = p.Start != nil

	var f fit
	seeds := framework.NewRand(e.Seed, record.To, "refit")
	if e.Estimator != nil {
		f, err = e.estimate(ctx, p, seeds, record)
	} else {
		f, err = e.sample(ctx, p, draws, seeds, record)
	}
	if err != nil {
		return nil, err
	}
	t, err := newTracker(ctx, e, i, window, p, f, seeds.Uint64())
	if err != nil {
		return nil, err
	}
	_, err = t.forecast(ctx)
	return t, err
}

// pose returns the window of refit i, and the problem of fitting it.
func (e *engine) pose(i int) (window *series.Set, p framework.Problem, err error) {
	window = e.Data.Window(e.refits[i].From, e.refits[i].To)
	if fault, ok := errors.AsType[*series.Error](window.Check()); ok {
		return nil, p, errors.New("in this window, " + fault.Message)
	}
	p = framework.Problem{Data: window.For(series.Outline(e.Family, e.ModelOptions)), Priors: e.Priors, Fixed: e.Fixed}
	p.Model, _, err = e.Family.With(e.ModelOptions, p.Data)
	return window, p, err
}

func (e *engine) estimate(ctx context.Context, p framework.Problem, seeds *framework.Rand, record *Refit) (fit, error) {
	found, err := framework.Estimate(ctx, p, *e.Estimator, framework.EstimateOptions{Seed: seeds.Uint64(), Options: e.MethodOptions})
	if err != nil {
		return fit{}, err
	}
	record.Converged, record.Estimates, record.Warnings = found.Converged, found.Theta, found.Warnings
	for i, parameter := range p.Model.Parameters {
		record.Parameters = append(record.Parameters, parameter.Name)
		if x := found.Theta[i]; err == nil && !parameter.Support.Contains(x) {
			err = fmt.Errorf("the estimate of %s is %.4g, which lies outside the model", parameter.Name, x)
		}
	}
	f := fit{members: []filtering.Member{{Theta: found.Theta}}}
	// The criterion is flat at a bound, so a search from there would never leave.
	if found.Converged && !record.Warnings.Has("at_bound") && !record.Warnings.Has("near_bound") {
		f.start = [][]float64{found.Theta}
	}
	return f, err
}
