package laplace

import (
	"context"
	"errors"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/proposal"
)

// A Start holds the approximations from which a chain begins.
type Start struct {
	// Expansion is about the path's mode at some position, and Gaussian is the expansion there.
	Expansion *Expansion
	Gaussian  *Gaussian
	// Proposal starts from the approximation to the parameters' posterior.
	Proposal *proposal.Proposal

	// centre is the position in the proposal's middle, and height is marginal there.
	centre []float64
	height float64
	theta  []float64
}

// NewStart returns the approximations at the centre of the parameters' posterior. After a
// warm start the proposal has the earlier posterior's shape. Otherwise it is the normal
// approximation at the peak nearest to the chain's position.
func NewStart(ctx context.Context, chain *framework.Chain) (*Start, error) {
	e, from := NewExpansion(chain.Target, chain.State.Path), chain.State.Position
	s := &Start{Expansion: e, Gaussian: e.NewGaussian(), centre: make([]float64, len(from)), theta: chain.Target.NewTheta()}
	if s.Proposal = proposal.FromDraws(chain.Target.Start()); s.Proposal != nil {
		s.Proposal.Centre(s.centre)
	}
	if s.Proposal == nil || math.IsInf(s.marginal(s.centre), -1) {
		peak, covariance, err := Peak(ctx, s.marginal, from)
		if err != nil {
			return nil, err
		}
		s.Proposal, s.centre = proposal.New(peak, covariance), peak
	}
	s.height = s.marginal(s.centre)
	return s, nil
}

// marginal is Laplace's approximation to the log posterior of a position, up to a constant:
// the joint density at the path's mode, over det L. It leaves the expansion at that mode.
func (s *Start) marginal(position []float64) float64 {
	const tolerance = 1e-7
	e := s.Expansion
	logPrior := e.target.Constrain(s.theta, position)
	if math.IsInf(logPrior, -1) {
		return logPrior
	}
	logDensity := e.Mode(s.Gaussian, s.theta, tolerance)
	if math.IsInf(logDensity, -1) {
		// The mode for the last parameters may be no place to start for these.
		e.target.FlatPath(s.theta, e.Reference)
		if logDensity = e.Mode(s.Gaussian, s.theta, tolerance); math.IsInf(logDensity, -1) {
			return logDensity
		}
	}
	return logPrior + logDensity - s.Gaussian.LogDet
}

// Scatter moves a chain from its rough starting values to a draw from the approximate
// posterior, with tails heavier than normal so that chains begin apart. It leaves the
// expansion at the chain's position, smoothed.
func Scatter(ctx context.Context, chain *framework.Chain) (*Start, error) {
	s, err := NewStart(ctx, chain)
	if err != nil {
		return nil, err
	}
	target, state, rng, e, theta := chain.Target, &chain.State, chain.Rand, s.Expansion, s.theta

	// A draw this far below the peak would spend the warm-up coming back.
	floor := s.height - Negligible - 2*float64(len(s.centre))
	s.Proposal.Draw(state.Position, rng)
	if !(s.marginal(state.Position) > floor) {
		copy(state.Position, s.centre)
		s.marginal(s.centre)
	}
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
