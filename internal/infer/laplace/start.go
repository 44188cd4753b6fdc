package laplace

import (
	"context"
	"errors"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/proposal"
)

// A Start holds the approximations from which a chain began.
type Start struct {
	// Expansion is about the path's mode at the chain's position, smoothed.
	Expansion *Expansion
	// Gaussian is the expansion at that position.
	Gaussian *Gaussian
	// Proposal starts from the approximation to the parameters' posterior.
	Proposal *proposal.Proposal
}

// Scatter moves a chain from its rough starting values to a draw from the
// approximate posterior, with tails heavier than normal so that chains begin apart.
func Scatter(ctx context.Context, chain *framework.Chain) (*Start, error) {
	target, state, rng := chain.Target, &chain.State, chain.Rand
	e := NewExpansion(target, state.Path)
	s := &Start{Expansion: e, Gaussian: e.NewGaussian()}
	marginal := NewMarginal(e, s.Gaussian)
	var peak []float64
	var err error
	if s.Proposal, peak, err = marginal.Proposal(ctx, state.Position); err != nil {
		return nil, err
	}

	// A draw this far below the peak would spend the warm-up coming back.
	floor := marginal.LogDensity(peak) - Negligible - 2*float64(len(peak))
	s.Proposal.Draw(state.Position, rng)
	if !(marginal.LogDensity(state.Position) > floor) {
		copy(state.Position, peak)
		marginal.LogDensity(peak)
	}
	theta := target.NewTheta()
	logPrior := target.Constrain(theta, state.Position)
	const pairs = 16
	e.Smooth(s.Gaussian, theta, pairs, rng)
	atMode := e.At(s.Gaussian, theta)
	if math.IsInf(atMode, -1) {
		return nil, errors.New("the path has no Gaussian approximation, since the density or its metric is not finite at the starting values: check the priors and fixed values against the data's units")
	}

	// The mode is far smoother than any likely path, so draw one.
	z := make([]float64, len(state.Path))
	rng.Normals(z)
	e.Path(state.Path, s.Gaussian, z)
	if state.LogDensity = logPrior + target.LogDensity(theta, state.Path); math.IsInf(state.LogDensity, -1) {
		copy(state.Path, e.Reference)
		state.LogDensity = logPrior + atMode
	}
	return s, nil
}
