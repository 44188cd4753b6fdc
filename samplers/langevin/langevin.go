// Package langevin holds the samplers of Zevallos, Gasco and Ehlers (2016), which
// take turns at a Langevin move of the path given the parameters, and of the
// parameters given the path.
//
// With a metric G, a move of step size ε proposes
//
//	x′ ~ N(x + ε²/2·G⁻¹(∇log p(x) − c), ε²·G⁻¹)
//
// and accepts by Metropolis-Hastings, with G and c taken at x′ for the way back.
// The samplers differ in G: the identity gives MALA, and the Fisher metric MMALA.
// The term c holds the derivatives of G. It is 0 unless an option asks for it.
package langevin

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/laplace"
)

// MALA returns the sampler "mala", which uses the identity for both moves.
func MALA() framework.Sampler {
	return method{}.sampler("mala", "plain Langevin moves of the path and of the parameters; mixes very slowly")
}

// MMALA returns the sampler "mmala", which uses the Fisher metric for both moves.
func MMALA() framework.Sampler {
	return method{pathMetric: true, parameterMetric: true}.sampler("mmala", "Langevin moves of the path and of the parameters, in their Fisher metrics")
}

// Hybrid returns the sampler "hybrid": MMALA on the parameters, MALA on the path.
func Hybrid() framework.Sampler {
	return method{parameterMetric: true}.sampler("hybrid", "mmala on the parameters and mala on the path; mixes very slowly")
}

// A method says which moves use the Fisher metric.
type method struct{ pathMetric, parameterMetric bool }

// bestAcceptance is the rate at which MALA mixes fastest in many dimensions.
const bestAcceptance = 0.574

func (m method) sampler(name, summary string) framework.Sampler {
	options := []framework.Option{
		{Name: "path_moves", Summary: "moves of the path for each move of the parameters", Default: 1, Min: 1, Max: 10_000},
		{Name: "path_acceptance", Summary: "acceptance rate that the path's step size is tuned to", Default: bestAcceptance, Min: 0.1, Max: 0.99},
		{Name: "parameter_acceptance", Summary: "acceptance rate that the parameters' step size is tuned to", Default: bestAcceptance, Min: 0.1, Max: 0.99},
	}
	if m.pathMetric || m.parameterMetric {
		options = append(options, framework.Option{Name: "metric_derivatives", Summary: "add the Fisher metric's derivative terms to the drift", Default: false})
	}
	return framework.Sampler{Name: name, Summary: summary, Needs: []framework.Capability{framework.LatentState}, Options: options, Start: m.start}
}

type kernel struct {
	// ctx is the run's, which a step of many moves must heed.
	ctx     context.Context
	chain   *framework.Chain
	pathLaw *pathLaw
	// parameters is nil if all of them are fixed.
	path, parameters *move
	pathMoves        int

	pathAcceptance, parameterAcceptance float64
}

func (m method) start(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
	if _, err := laplace.Scatter(ctx, chain); err != nil {
		return nil, err
	}
	state, options := &chain.State, chain.Options
	free, n, d := chain.Target.Dims()
	derivatives := options.Bool("metric_derivatives")
	k := &kernel{ctx: ctx, chain: chain, pathLaw: newPathLaw(chain), pathMoves: options.Int("path_moves")}

	var here, there geometry
	switch {
	case !m.pathMetric:
		here, there = identity{k.pathLaw}, identity{k.pathLaw}
	case metricVaries(k.pathLaw, state.Path, n, d, chain.Rand):
		here, there = fisherPair(k.pathLaw, n, d, derivatives)
	default:
		here = &constantFisher{fisher: newFisher(k.pathLaw, n, d), reference: slices.Clone(state.Path)}
		there = here
	}
	k.path = newMove(&state.Path, here, there, chain.Rand)
	k.path.wandering = !m.pathMetric
	if !k.path.calibrate(ctx, options.Float("path_acceptance")) {
		return nil, noDirection("the path")
	}
	if free == 0 {
		return k, ctx.Err()
	}

	law := newParameterLaw(chain)
	here, there = identity{law}, identity{law}
	if m.parameterMetric {
		here, there = fisherPair(law, 1, free, derivatives)
	}
	k.parameters = newMove(&state.Position, here, there, chain.Rand)
	if !k.parameters.calibrate(ctx, options.Float("parameter_acceptance")) {
		return nil, noDirection("the parameters")
	}
	return k, ctx.Err()
}

func noDirection(of string) error {
	return errors.New("no Langevin move of " + of + " exists at the starting values, where the gradient is not finite or the metric not positive definite: " +
		"check the priors and fixed values against the data's units, or try the default sampler")
}

// Step returns the mean acceptance of the path's moves.
func (k *kernel) Step() float64 {
	state := &k.chain.State
	k.pathAcceptance = 0
	for i := 0; i < k.pathMoves && k.ctx.Err() == nil; i++ {
		accepted, probability := k.path.make()
		k.pathAcceptance += probability
		if accepted {
			state.LogDensity = k.path.here.logDensity
			if k.parameters != nil {
				k.parameters.forget()
			}
		}
	}
	k.pathAcceptance /= float64(k.pathMoves)
	if k.parameters != nil {
		var accepted bool
		if accepted, k.parameterAcceptance = k.parameters.make(); accepted {
			state.LogDensity = k.parameters.here.logDensity
			k.pathLaw.follow()
			k.path.forget()
		}
	}
	return k.pathAcceptance
}

func (k *kernel) Adapt(framework.Warmup) {
	k.path.step.Update(k.pathAcceptance)
	if k.parameters != nil {
		k.parameters.step.Update(k.parameterAcceptance)
	}
}

func (k *kernel) Refresh() {
	k.pathLaw.follow()
	k.path.forget()
	if k.parameters != nil {
		k.parameters.forget()
	}
}

// impossible is the log density of a point that no move may reach or leave.
var impossible = math.Inf(-1)
