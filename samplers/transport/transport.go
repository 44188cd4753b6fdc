// Package transport is the default sampler. It moves the parameters and the path
// together, using only the model's log density, gradient and metric.
//
// Given θ, a Gaussian approximation N(m(θ), (L·Lᵀ)⁻¹) to the path's posterior
// defines new coordinates z by h = m(θ) + L⁻ᵀz. There z is close to N(0, I) and
// nearly independent of θ, and the exact target is p(θ, h, y) / det L. A step makes
// Metropolis moves of θ that keep z, then a Hamiltonian move of z that keeps θ.
// The approximation affects how often they are accepted, never what is sampled.
package transport

import (
	"cmp"
	"context"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/laplace"
	"github.com/svfit/svfit/internal/infer/proposal"
	"github.com/svfit/svfit/internal/infer/tuning"
)

// Sampler returns the sampler, named "transport".
func Sampler() framework.Sampler {
	return framework.Sampler{
		Name:    "transport",
		Summary: "moves parameters and path together, through a Gaussian approximation; the fastest",
		Needs:   []framework.Capability{framework.LatentState},
		Options: []framework.Option{
			{Name: "parameter_moves", Summary: "moves of the parameters for each move of the path; 0 tunes the number", Default: 0, Min: 0, Max: 100},
			{Name: "path_acceptance", Summary: "acceptance rate that the path's step size is tuned to", Default: 0.8, Min: 0.1, Max: 0.99},
		},
		Start: start,
	}
}

type kernel struct {
	chain     *framework.Chain
	target    *framework.Target
	expansion *laplace.Expansion
	// current goes with the chain's state, and spare with a candidate.
	current, spare point
	z, sparePath   []float64
	// lost is set while the state has no z.
	lost bool

	proposal       *proposal.Proposal
	parameterMoves int
	flow           flow
	window         window
}

// A point is what the kernel knows about one value of the parameters.
type point struct {
	theta    []float64
	logPrior float64
	gaussian *laplace.Gaussian
}

func start(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
	from, err := laplace.Scatter(ctx, chain)
	if err != nil {
		return nil, err
	}
	target, size, free := chain.Target, len(chain.State.Path), len(chain.State.Position)
	vector := func() []float64 { return make([]float64, size) }
	k := &kernel{
		chain: chain, target: target, expansion: from.Expansion, proposal: from.Proposal,
		current: point{theta: target.NewTheta(), gaussian: from.Gaussian},
		spare:   point{theta: target.NewTheta(), gaussian: from.Expansion.NewGaussian()},
		z:       vector(), sparePath: vector(),
		flow:   flow{z: vector(), momentum: vector(), gradient: vector(), force: vector(), step: tuning.NewStep(0.5, chain.Options.Float("path_acceptance"), 2)},
		window: window{path: tuning.NewWindow(size), position: tuning.NewWindow(free)},
	}
	if free > 0 {
		k.parameterMoves = cmp.Or(chain.Options.Int("parameter_moves"), fewestMoves)
		k.window.tunesMoves = chain.Options.Int("parameter_moves") == 0
	}
	k.Refresh()
	return k, nil
}

// Refresh finds z for the chain's state.
func (k *kernel) Refresh() {
	state, at := &k.chain.State, &k.current
	at.logPrior = k.target.Constrain(at.theta, state.Position)
	// New data can leave no approximation at all, and the chain then has to wait.
	if k.lost = !k.expansion.Near(at.gaussian, at.theta); !k.lost {
		k.expansion.Whiten(k.z, at.gaussian, state.Path)
	}
	state.LogDensity = at.logPrior + k.target.LogDensity(at.theta, state.Path)
}

// Step returns the mean acceptance of the parameter moves, or if all parameters
// are fixed, that of the path.
func (k *kernel) Step() float64 {
	if k.lost {
		return 0
	}
	k.window.pathAcceptance = k.movePath()
	if k.parameterMoves == 0 {
		return k.window.pathAcceptance
	}
	sum := 0.0
	for range k.parameterMoves {
		sum += k.moveParameters()
	}
	k.window.parameterAcceptance = sum / float64(k.parameterMoves)
	return k.window.parameterAcceptance
}

// moveParameters proposes new parameters with the same z.
func (k *kernel) moveParameters() float64 {
	state, to := &k.chain.State, &k.spare
	var logDensity float64
	accepted, probability := k.proposal.Move(state.Position, state.LogDensity-k.current.gaussian.LogDet, func(position []float64) float64 {
		to.logPrior = k.target.Constrain(to.theta, position)
		if math.IsInf(to.logPrior, -1) || !k.expansion.Near(to.gaussian, to.theta) {
			return math.Inf(-1)
		}
		k.expansion.Path(k.sparePath, to.gaussian, k.z)
		logDensity = to.logPrior + k.target.LogDensity(to.theta, k.sparePath)
		return logDensity - to.gaussian.LogDet
	}, k.chain.Rand)
	if accepted {
		state.Path, k.sparePath = k.sparePath, state.Path
		state.LogDensity = logDensity
		k.current, k.spare = k.spare, k.current
	}
	return probability
}
