package importance

import (
	"context"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/laplace"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/resample"
	"github.com/svfit/svfit/internal/num/vec"
)

// paths draws the path given the parameters, from N(mean, (L·Lᵀ)⁻¹).
type paths struct {
	chain     *framework.Chain
	expansion *laplace.Expansion
	gaussian  *laplace.Gaussian
	pairs     int

	z, mean, offset, candidate []float64
}

func newPaths(chain *framework.Chain, from *laplace.Start) *paths {
	size := len(chain.State.Path)
	return &paths{
		chain: chain, expansion: from.Expansion, gaussian: from.Gaussian, pairs: chain.Options.Int("pairs"),
		z: make([]float64, size), mean: make([]float64, size), offset: make([]float64, size), candidate: make([]float64, size),
	}
}

// locate sets the Gaussian and its mean for theta, and reports whether there is one.
func (p *paths) locate(theta []float64) bool {
	if !p.expansion.Near(p.gaussian, theta) {
		return false
	}
	clear(p.z)
	p.expansion.Path(p.mean, p.gaussian, p.z)
	return true
}

// draw sets the chain's path. It returns log p(y, h | θ) there, and the log of an
// unbiased estimate of p(y | θ). The paths come in pairs, mean ± L⁻ᵀz, which share a
// density and a solve, and in which the leading, cubic error of the Gaussian cancels.
func (p *paths) draw(ctx context.Context, theta []float64) (logDensity, logLikelihood float64) {
	logDensity, logLikelihood = math.Inf(-1), math.Inf(-1)
	if !p.locate(theta) {
		return logDensity, logLikelihood
	}
	state, rng := &p.chain.State, p.chain.Rand
	logPeak := p.gaussian.LogDet - float64(len(p.z))*numeric.LogRoot2Pi
	for i := 0; i < p.pairs && ctx.Err() == nil; i++ {
		rng.Normals(p.z)
		p.gaussian.Factor.SolveTranspose(p.offset, p.z)
		logProposal := logPeak - vec.Dot(p.z, p.z)/2
		for _, sign := range [2]float64{1, -1} {
			vec.Combine(p.candidate, 1, p.mean, sign, p.offset)
			here := p.chain.Target.LogDensity(theta, p.candidate)
			if resample.Replace(&logLikelihood, here-logProposal, rng.Rand) {
				state.Path, p.candidate, logDensity = p.candidate, state.Path, here
			}
		}
	}
	return logDensity, logLikelihood - math.Log(float64(2*p.pairs))
}

// recentre moves the expansion towards the Gaussian that is closest to p(h | y, θ):
// the one about whose mean the gradient averages to zero. As in Bos's IIS, that fits
// over the spread of the paths, where the mode's Gaussian fits at one point only.
func (p *paths) recentre(ctx context.Context, theta []float64) {
	for _, pairs := range smoothingRounds {
		if ctx.Err() != nil || !p.locate(theta) {
			return
		}
		if !p.expansion.Recentre(p.gaussian, p.mean, theta, pairs, p.chain.Rand) {
			p.expansion.Smooth(p.gaussian, theta, pairs, p.chain.Rand)
			return
		}
	}
}

// smoothingRounds gives the pairs of paths in each round of recentre. The noise of
// the last stays in the proposal; the others only move its centre.
var smoothingRounds = [...]int{16, 32, 256}
