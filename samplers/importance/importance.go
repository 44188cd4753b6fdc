// Package importance samples the parameters and the path together by importance
// sampling, with no Markov chain, and so also gives the marginal likelihood.
//
// A draw takes θ from a heavy-tailed density q fitted in warm-up, then paths h from a
// Gaussian approximation g to p(h | y, θ), as in section 2.4 of Bos (2011). A path has
// the weight
//
//	w = p(θ) p(y, h | θ) / (q(θ) g(h | θ)),   E w = p(y).
//
// The draw keeps one of its paths, chosen in proportion to w, with their mean weight.
// The variance of log w grows in proportion to the number of dates, so the method
// fails on long series, which the Pareto k of the weights shows.
package importance

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/laplace"
	"github.com/svfit/svfit/internal/infer/limits"
	"github.com/svfit/svfit/internal/infer/proposal"
	"github.com/svfit/svfit/internal/num/numeric"
)

// Sampler returns the sampler, named "is". It runs on every model, with a latent
// state or without.
func Sampler() framework.Sampler {
	return framework.Sampler{
		Name:     "is",
		Summary:  "importance sampling, with no chain; gives the marginal likelihood, but fails on long series",
		Weighted: true,
		Options: []framework.Option{{
			Name: "pairs", Summary: "antithetic pairs of paths for each draw of the parameters",
			Default: 8, Min: 1, Max: 10_000, Needs: []framework.Capability{framework.LatentState},
		}},
		Start: start,
	}
}

type kernel struct {
	// ctx lets a step of many long paths end early.
	ctx      context.Context
	chain    *framework.Chain
	proposal *proposal.Proposal
	theta    []float64
	// paths is nil without a latent state.
	paths *paths
	// logMass is that of the priors within the model's joint limits, which normalises them.
	logMass float64
	// The positions and log weights of the warm-up.
	positions, logWeights []float64
}

func start(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
	target, state := chain.Target, &chain.State
	k := &kernel{ctx: ctx, chain: chain, theta: target.NewTheta()}
	if k.logMass = limits.LogMass(target.Model().Structure().Limits, target.Settings()); !(k.logMass > math.Inf(-1)) {
		return nil, fmt.Errorf("the priors have next to no mass where model %s is defined: check them and the fixed values against its joint limits", target.Model().Name)
	}
	if len(state.Path) == 0 {
		if k.proposal = proposal.FromDraws(target.Start()); k.proposal != nil {
			return k, nil
		}
		peak, covariance := state.Position, &mat.SymDense{}
		if len(peak) > 0 {
			frame, err := laplace.Summit(ctx, chain)
			if err != nil {
				return nil, err
			}
			peak, covariance = frame.Peak, frame.Covariance()
		}
		k.proposal = proposal.New(peak, covariance)
		return k, nil
	}
	from, err := laplace.NewStart(ctx, chain)
	if err != nil {
		return nil, err
	}
	k.proposal, k.paths = from.Proposal, newPaths(chain, from)
	k.recentre()
	return k, ctx.Err()
}

// width stretches the parameters' proposal beyond its fit. Too narrow a tail makes
// the weights heavy-tailed, where this costs only 7% of the ESS for each parameter.
const width = 1.25

// Step makes a fresh draw, and so accepts always.
func (k *kernel) Step() float64 {
	target, state := k.chain.Target, &k.chain.State
	logProposal := k.proposal.DrawWide(state.Position, width, k.chain.Rand)
	logPrior := target.Constrain(k.theta, state.Position)
	state.LogDensity, state.LogWeight = math.Inf(-1), math.Inf(-1)
	if math.IsInf(logPrior, -1) || !numeric.Finite(logProposal) {
		return 1
	}
	var logDensity, logLikelihood float64
	if k.paths != nil {
		logDensity, logLikelihood = k.paths.draw(k.ctx, k.theta)
	} else {
		logDensity = target.LogDensity(k.theta, nil)
		logLikelihood = logDensity
	}
	state.LogDensity, state.LogWeight = logPrior+logDensity, logPrior-k.logMass+logLikelihood-logProposal
	return 1
}

// Adapt refits the proposal at the end of each window. Every draw so far was weighted
// against the proposal of its own time, so all of them count.
func (k *kernel) Adapt(at framework.Warmup) {
	state := &k.chain.State
	k.positions, k.logWeights = append(k.positions, state.Position...), append(k.logWeights, state.LogWeight)
	if !at.WindowEnd {
		return
	}
	if k.proposal.Refit(k.positions, diagnostics.SmoothWeights(k.logWeights)) && k.paths != nil {
		k.recentre()
	}
}

// recentre suits the paths' Gaussian to the middle of the parameters' proposal.
func (k *kernel) recentre() {
	position := make([]float64, len(k.chain.State.Position))
	k.proposal.Centre(position)
	if !math.IsInf(k.chain.Target.Constrain(k.theta, position), -1) {
		k.paths.recentre(k.ctx, k.theta)
	}
}
