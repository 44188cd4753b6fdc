// Package sir is particle MCMC on the sampling-importance-resampling filter: the
// particle marginal Metropolis-Hastings of Andrieu, Doucet and Holenstein (2010).
//
// A step proposes parameters, runs a particle filter there, and accepts as if the
// filter's estimate were the likelihood. If it does, it draws the path from that
// filter. The estimate is unbiased and is kept until the next acceptance, so the chain
// is exact for any number of particles. With every parameter fixed, this is particle
// independent Metropolis-Hastings on the path.
package sir

import (
	"context"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/laplace"
	"github.com/svfit/svfit/internal/infer/particle"
	"github.com/svfit/svfit/internal/infer/proposal"
	"github.com/svfit/svfit/internal/infer/tuning"
)

// Sampler returns the sampler, named "sir".
func Sampler() framework.Sampler {
	return framework.Sampler{
		Name:    "sir",
		Summary: "particle MCMC: a particle filter gives the likelihood and the path; slow",
		Needs:   []framework.Capability{framework.LatentState},
		Options: []framework.Option{
			{Name: "filter", Summary: "the particle filter", Default: particle.Guided, Choices: particle.Methods()},
			{Name: "particles", Summary: "number of particles, or 0 to choose it in warm-up", Default: 0, Min: 0, Max: particle.MostParticles},
		},
		Start: start,
	}
}

type kernel struct {
	// ctx cuts a run of the filter short. Its estimate is then −Inf, as it is when
	// the evaluator fails, and the driver reports the cause after the step.
	ctx      context.Context
	chain    *framework.Chain
	filter   *particle.Filter
	proposal *proposal.Proposal
	// estimate is the log prior plus the estimated log likelihood, at the chain's state.
	estimate float64
	// theta is where the filter last ran.
	theta []float64
	// window averages the position. It is nil if the user chose the number of particles.
	window *tuning.Window
}

func start(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
	particles := chain.Options.Int("particles")
	if err := checkMemory(chain.Target, particles); err != nil {
		return nil, err
	}
	from, err := laplace.Scatter(ctx, chain)
	if err != nil {
		return nil, err
	}
	k := &kernel{ctx: ctx, chain: chain, proposal: from.Proposal, theta: chain.Target.NewTheta()}
	if particles == 0 {
		k.window = tuning.NewWindow(len(chain.State.Position))
		err = k.pilot()
	} else {
		err = k.resize(particles)
	}
	if err != nil {
		return nil, err
	}
	k.Refresh()
	return k, ctx.Err()
}

// resize replaces the filter. The estimate is then out of date.
func (k *kernel) resize(particles int) error {
	target := k.chain.Target
	filter, err := particle.New(target.Model(), target.Equations(), k.chain.Options.String("filter"), particles)
	if err != nil {
		return err
	}
	k.filter = filter
	filter.Record(target.Data().Len())
	return nil
}

// Refresh draws the estimate from its law given the chain's state. That is a Gibbs
// step on the filter's random numbers, where a plain run would not be: the chain
// lingers on high estimates, so its estimates are higher than a plain run's.
func (k *kernel) Refresh() {
	target, state := k.chain.Target, &k.chain.State
	logPrior := target.Constrain(k.theta, state.Position)
	logLikelihood, _ := k.filter.RunGiven(k.ctx, k.theta, target.Data(), state.Path, k.chain.Rand)
	k.estimate = logPrior + logLikelihood
	state.LogDensity = logPrior + target.LogDensity(k.theta, state.Path)
}

func (k *kernel) Step() float64 {
	target, state, rng := k.chain.Target, &k.chain.State, k.chain.Rand
	var logPrior, estimate float64
	logDensity := func(position []float64) float64 {
		if logPrior = target.Constrain(k.theta, position); math.IsInf(logPrior, -1) {
			return logPrior
		}
		estimate = logPrior + k.run()
		return estimate
	}
	var accepted bool
	var probability float64
	if len(state.Position) == 0 {
		accepted, probability = rng.Accept(logDensity(nil) - k.estimate)
	} else {
		accepted, probability = k.proposal.Move(state.Position, k.estimate, logDensity, rng)
	}
	if accepted {
		k.estimate = estimate
		k.filter.Path(state.Path, rng)
		state.LogDensity = logPrior + target.LogDensity(k.theta, state.Path)
	}
	return probability
}

// run returns a fresh estimate of the log likelihood at theta.
func (k *kernel) run() float64 {
	target := k.chain.Target
	logLikelihood, _ := k.filter.Run(k.ctx, k.theta, target.Data(), k.chain.Rand)
	if k.filter.NaNs() > 0 {
		target.CountNaN()
	}
	return logLikelihood
}
