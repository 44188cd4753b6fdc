package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/grid"
	"github.com/svfit/svfit/samplers/importance"
)

// The ways to a marginal likelihood.
const (
	// direct is importance sampling of the parameters, and of any path with them.
	direct = "is"
	// onGrid is importance sampling of the parameters alone, with the path integrated out.
	onGrid = "is-grid"
)

// leastESS keeps the Monte Carlo error of a reliable figure to about 0.1.
const leastESS = 100

// weigh finds the log marginal likelihood. If the weights are poor it tries again: on the
// grid where there is one, since the noise of the paths is then gone, or else for longer.
func (e *Entry) weigh(ctx context.Context) error {
	p, o := e.Problem, e.sampling
	longer := o
	longer.Schedule.Warmup, longer.Schedule.Thin = 4*o.Schedule.Warmup, 4*o.Schedule.Thin
	type attempt struct {
		method  string
		problem framework.Problem
		options framework.SampleOptions
	}
	attempts, scalar := []attempt{{direct, p, o}}, len(p.Model.States) == 1
	// The grid calls a model once a date, which is slow across processes.
	if !scalar || p.Model.Remote != nil {
		attempts = append(attempts, attempt{direct, p, longer})
	}
	var passes tally
	if scalar {
		peak := e.Maximum.Theta
		// The posterior has no mass at a bound, where the grid is also at its slowest.
		if !e.Maximum.Converged || e.Warnings.Has("at_bound") {
			peak = nil
		}
		p.Model = integrated(ctx, p.Model, peak, &passes)
		attempts = append(attempts, attempt{onGrid, p, gridOptions(o, p.Data.Len())})
	}
	var best diagnostics.Weights
	var failure error
	for _, a := range attempts {
		posterior, err := framework.Sample(ctx, a.problem, importance.Sampler(), a.options)
		if err != nil {
			failure = cmp.Or(failure, err)
			continue
		}
		w := posterior.Weighted.Weights
		if e.Method == "" || sound(w) && !sound(best) || sound(w) == sound(best) && w.LogMeanMCSE < best.LogMeanMCSE {
			best, e.Method = w, a.method
		}
		// Weights that are worth under a twentieth of their number understate their own error.
		if sound(w) && w.ESS >= float64(len(w.Normalised))/20 {
			break
		}
	}
	if e.Method == "" {
		return failure
	}
	e.Weights, e.Reliable = best, sound(best)
	if !e.Reliable {
		e.Warnings.Add("unreliable_weights", "the log marginal likelihood and its error cannot be trusted, as the weights have a Pareto k of %.2f (at most %.2f is sound) "+
			"and an ESS of %.0f (at least %d): raise sampler.draws, or give tighter priors", best.ParetoK, best.MaxParetoK(), best.ESS, leastESS)
	}
	if stopped, all := passes.stopped.Load(), passes.all.Load(); e.Method == onGrid && stopped > all/100 {
		e.Reliable = false
		e.Warnings.Add("filter_stopped", "the log marginal likelihood may be too low, as the grid filter stopped at %d of %d values of the parameters, "+
			"which got no weight: give tighter priors", stopped, all)
	}
	return nil
}

// A tally counts the passes of the grid filter over all chains.
type tally struct{ all, stopped atomic.Int64 }

func sound(w diagnostics.Weights) bool { return w.Reliable() && w.ESS >= leastESS }

// gridOptions shortens the run on a long series. There each draw is dear, but the
// posterior is close to normal, so that nearly every draw counts.
func gridOptions(o framework.SampleOptions, dates int) framework.SampleOptions {
	const short, leastShare = 1000, 0.125
	s, share := o.Schedule, min(max(short/float64(dates), leastShare), 1)
	chains := min(s.Chains, 2)
	return framework.SampleOptions{Seed: o.Seed, Schedule: framework.Schedule{
		Chains: chains, Warmup: int(share * float64(s.Warmup)), Thin: s.Thin,
		Draws: int(math.Ceil(share * float64(s.Chains*s.Draws) / float64(chains))),
	}}
}

// integrated returns the model with its scalar state integrated out by the grid filter.
// The peak, if there is one, is its guess.
func integrated(ctx context.Context, m framework.Model, peak []float64, passes *tally) framework.Model {
	flat := framework.Model{
		Name: m.Name, Parameters: m.Parameters, Series: m.Series, Covariates: m.Covariates, Roles: m.Roles, Lags: m.Lags, Guess: m.Guess, Remote: m.Remote,
		Likelihood: func() framework.Likelihood {
			l := &gridLikelihood{ctx: ctx, equations: m.Equations(), passes: passes, known: map[string]float64{}}
			l.filter, l.err = grid.New(m, l.equations)
			return l
		},
	}
	if peak != nil {
		flat.Guess = func(_ framework.Data, theta []float64) { copy(theta, peak) }
	}
	return flat
}

// A gridLikelihood serves one series.
type gridLikelihood struct {
	ctx       context.Context
	equations framework.Equations
	filter    *grid.Filter
	err       error
	passes    *tally
	// known saves a second pass for each draw that resampling repeats.
	known map[string]float64
}

// LogLikelihood is −Inf where the filter stops.
func (l *gridLikelihood) LogLikelihood(theta []float64, data framework.Data, terms []float64) float64 {
	if l.err != nil {
		return math.Inf(-1)
	}
	key := fmt.Sprint(theta)
	value, known := l.known[key]
	if !known || terms != nil {
		var err error
		if value, err = l.filter.Terms(l.ctx, theta, data, terms); err != nil {
			l.passes.stopped.Add(1)
		}
		l.passes.all.Add(1)
		l.known[key] = value
	}
	return value
}

// Err makes the evaluator Fallible.
func (l *gridLikelihood) Err() error {
	return errors.Join(l.err, guard.Err(l.equations))
}
