// Package metropolis samples the posterior of any model that has a likelihood in
// closed form, such as GARCH, by Metropolis-Hastings moves of all parameters at once.
//
// A proposal mixes independent draws with random-walk steps. It starts as a normal
// approximation at the posterior's peak, and learns the posterior's shape in warm-up.
// Moves alternate between two such proposals. One is on the unconstrained scale, which
// suits a skewed parameter. The other is on the natural scale, which suits a sum of
// bounded parameters that is well determined or has a limit: logs would bend that.
package metropolis

import (
	"cmp"
	"context"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/laplace"
)

// Sampler returns the sampler, named "metropolis".
func Sampler() framework.Sampler {
	return framework.Sampler{
		Name:    "metropolis",
		Summary: "Metropolis-Hastings with learned proposals, for models with a likelihood, such as GARCH",
		Needs:   []framework.Capability{framework.ExactLikelihood},
		Options: []framework.Option{
			{Name: "moves", Summary: "moves for each draw; 0 suits the number to the posterior", Default: 0, Min: 0, Max: 10_000},
		},
		Start: start,
	}
}

type kernel struct {
	// ctx lets a step of many moves end early.
	ctx   context.Context
	chain *framework.Chain
	// walkers is empty if no parameter is free.
	walkers []*walker
	moves   int
	// candidate is the position last proposed.
	candidate, theta []float64
}

func start(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
	target, state, free := chain.Target, &chain.State, len(chain.State.Position)
	k := &kernel{ctx: ctx, chain: chain, candidate: make([]float64, free), theta: target.NewTheta()}
	if free == 0 {
		return k, nil
	}

	best, err := laplace.Summit(ctx, chain)
	if err != nil {
		return nil, err
	}
	// A proposal fits less well with each dimension, and from a rough frame it has more
	// to learn.
	moves := min(max(4, free*free/3), 10*free)
	if best.Rough {
		moves *= 4
	}
	k.moves = cmp.Or(chain.Options.Int("moves"), moves)
	natural := newNatural(target)
	k.walkers = []*walker{newWalker(unconstrained{}, best, target.Start()), newWalker(natural, natural.frame(best), target.Start())}

	first := k.walkers[0]
	first.proposal.Draw(first.z, chain.Rand)
	first.place(state.Position, first.z)
	if state.LogDensity = laplace.LogPosterior(target, k.theta, state.Position); !(state.LogDensity > best.Height-laplace.Negligible-2*float64(free)) {
		copy(state.Position, best.Peak)
		state.LogDensity = best.Height
	}
	return k, nil
}

// Step returns the mean acceptance of its moves, and 1 if nothing is free to move.
func (k *kernel) Step() float64 {
	if k.moves == 0 {
		return 1
	}
	sum := 0.0
	for i := 0; i < k.moves && k.ctx.Err() == nil; i++ {
		sum += k.move(k.walkers[i%len(k.walkers)])
	}
	return sum / float64(k.moves)
}

func (k *kernel) move(w *walker) float64 {
	state := &k.chain.State
	var logDensity float64
	current := state.LogDensity - w.locate(state.Position)
	accepted, probability := w.proposal.Move(w.z, current, func(z []float64) float64 {
		w.place(k.candidate, z)
		if logDensity = laplace.LogPosterior(k.chain.Target, k.theta, k.candidate); math.IsInf(logDensity, -1) {
			return logDensity
		}
		return logDensity - w.scale.fromPosition(w.x, k.candidate)
	}, k.chain.Rand)
	if accepted {
		copy(state.Position, k.candidate)
		state.LogDensity = logDensity
	}
	return probability
}

func (k *kernel) Adapt(at framework.Warmup) {
	for _, w := range k.walkers {
		w.proposal.Adapt(at)
	}
}
