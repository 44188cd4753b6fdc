// Package simlik estimates the likelihood of a model with a latent state by
// importance sampling over its whole path, and maximises it (Bos 2011, section 2.4):
//
//	p(y | θ) ≈ mean of wᵢ,   wᵢ = p(y, hᵢ | θ) / q(hᵢ | θ),   hᵢ ~ q.
//
// The estimate is a smooth function of θ, because every θ gets the same random
// numbers, the mode that q starts from is found to rounding, and q is refitted a
// fixed number of times.
package simlik

import (
	"context"
	"errors"
	"math"

	"github.com/svfit/svfit/estimators/internal/optimum"
	"github.com/svfit/svfit/framework"
)

// A Density is a way to build q.
type Density int

const (
	// AtMode is the Gaussian with the posterior's mode and its curvature there.
	AtMode Density = iota
	// Improved refits that Gaussian, date by date, to whole paths drawn from it.
	Improved
	// Efficient tilts each transition towards the later data. It needs a scalar state.
	Efficient
)

// DefaultPairs is the number of antithetic pairs in Bos's study.
const DefaultPairs = 250

const (
	// refits is how often q is fitted to its own draws.
	refits = 2
	// A regression on m pairs adds about 7/m to the variance of the log weights.
	fewestFitPairs, mostFitPairs = 32, 64
)

// A simulation is what all densities work with.
type simulation struct {
	ctx        context.Context
	estimation *framework.Estimation
	target     *framework.Target
	// n and d count the dates and the state's coordinates.
	n, d int
}

func newSimulation(ctx context.Context, e *framework.Estimation) simulation {
	_, n, d := e.Target.Dims()
	return simulation{ctx: ctx, estimation: e, target: e.Target, n: n, d: d}
}

// advance reports whether the work should go on.
func (s simulation) advance() bool {
	s.estimation.Tick()
	return s.ctx.Err() == nil && s.target.Err() == nil
}

// q is fitted on other random numbers than those that it is weighed on, which keeps
// the mean weight unbiased.
func (s simulation) fitRand() *framework.Rand {
	return framework.NewRand(s.estimation.Seed, 0, "importance density")
}

func (s simulation) weightRand() *framework.Rand {
	return framework.NewRand(s.estimation.Seed, 0, "importance weights")
}

// A weigher builds q from the Gaussian at the mode, which it may overwrite, and writes
// the log weights: those of a pair are half the slice apart. ok is false if it was stopped.
type weigher interface {
	weigh(logWeights, theta []float64, atMode *gaussian) (ok bool)
}

// A Likelihood is the simulated likelihood of an estimation's target. Its memory grows
// with the dates and with the pairs, but not with their product.
type Likelihood struct {
	mode       *mode
	density    weigher
	logWeights []float64
}

// New returns the likelihood on that many antithetic pairs, at least 2.
func New(ctx context.Context, e *framework.Estimation, density Density, pairs int) *Likelihood {
	s := newSimulation(ctx, e)
	l := &Likelihood{mode: newMode(e.Target), logWeights: make([]float64, 2*pairs)}
	fitPairs := min(max(pairs, fewestFitPairs), mostFitPairs)
	switch density {
	case AtMode:
		l.density = newPlain(s)
	case Improved:
		l.density = newImproved(s, fitPairs)
	case Efficient:
		l.density = newEfficient(s, fitPairs, pairs)
	}
	return l
}

// At returns the estimate at theta. Its LogLikelihood is −Inf if the path has no
// Gaussian approximation there, if the context has ended or if the model has failed.
func (l *Likelihood) At(theta []float64) Estimate {
	if !l.mode.find(theta) || !l.density.weigh(l.logWeights, theta, l.mode.gaussian) {
		return undefined()
	}
	return summarise(l.logWeights)
}

// Start returns the maximum of Laplace's approximation to the likelihood, which is
// near that of the likelihood and costs as much as a few draws. If there is none, it
// returns the target's guess. It refuses a model that rules out likely paths there.
func Start(ctx context.Context, e *framework.Estimation) (theta []float64, err error) {
	guess := optimum.Guess(e.Target)
	if nearEdge(ctx, e, guess) {
		return nil, errors.New(edgeFault(e.Target))
	}
	m := newMode(e.Target)
	best, err := optimum.Maximise(ctx, e, optimum.Criterion{Value: func(theta []float64) float64 {
		if !m.find(theta) {
			return math.Inf(-1)
		}
		return e.Target.LogDensity(theta, m.gaussian.mean) - m.gaussian.logHeight
	}})
	if err != nil {
		return nil, err
	}
	if !best.Converged {
		return guess, nil
	}
	return best.Theta, nil
}

// Maximise returns the simulated maximum likelihood estimate, with Hessian errors and
// the spread of the weights.
func Maximise(ctx context.Context, e *framework.Estimation, density Density, pairs int) (*framework.Estimates, error) {
	start, err := Start(ctx, e)
	if err != nil {
		return nil, err
	}
	l := New(ctx, e, density, pairs)
	best, err := optimum.Maximise(ctx, e, optimum.Criterion{
		Value:  func(theta []float64) float64 { return l.At(theta).LogLikelihood },
		Starts: [][]float64{start},
	})
	if err != nil {
		return nil, err
	}
	estimates, at := best.Estimates(optimum.Hessian), l.At(best.Theta)
	estimates.Statistics = at.Statistics()
	if !at.Reliable() {
		advice := "use ml-iis with a larger option draws, or a sampler"
		if _, _, d := e.Target.Dims(); d == 1 {
			advice = "raise the option draws, or use ml, which needs no simulation for this model"
		}
		estimates.Warnings = append(estimates.Warnings, at.Warning("the log likelihood may be too low and the estimates off", advice))
	}
	CheckEdge(ctx, e, estimates)
	return estimates, ctx.Err()
}
