package transport

import (
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/samplertest"
)

// A faulty kernel is the real one, with a term of the parameters' acceptance ratio
// scaled by 0 rather than 1.
type faulty struct {
	*kernel
	logDet, proposalRatio, jacobian float64
}

func (f faulty) Step() float64 {
	f.window.pathAcceptance = f.movePath()
	state, to := &f.chain.State, &f.spare
	position := slices.Clone(state.Position)
	logRatio := f.proposalRatio * f.proposal.Propose(position, state.Position, f.chain.Rand)
	logPrior := f.target.Constrain(to.theta, position)
	if math.IsInf(logPrior, -1) || math.IsInf(f.expansion.At(to.gaussian, to.theta), -1) {
		return 0
	}
	f.expansion.Path(f.sparePath, to.gaussian, f.z)
	logRatio += logPrior + f.target.LogDensity(to.theta, f.sparePath) - state.LogDensity
	logRatio -= f.logDet * (to.gaussian.LogDet - f.current.gaussian.LogDet)
	// Position 2 is log sigma, which is its own log Jacobian.
	logRatio -= (1 - f.jacobian) * (position[2] - state.Position[2])
	if accepted, _ := f.chain.Rand.Accept(logRatio); accepted {
		copy(state.Position, position)
		copy(state.Path, f.sparePath)
		f.Refresh()
	}
	return 0
}

func TestGewekeTellsBrokenKernelsFromTheRightOne(t *testing.T) {
	for name, c := range map[string]faulty{
		"right":                    {logDet: 1, proposalRatio: 1, jacobian: 1},
		"no det L":                 {logDet: 0, proposalRatio: 1, jacobian: 1},
		"one-sided proposal ratio": {logDet: 1, proposalRatio: 0, jacobian: 1},
		"no Jacobian of sigma":     {logDet: 1, proposalRatio: 1, jacobian: 0},
	} {
		sampler := samplertest.Tampered(Sampler(), func(k *kernel) framework.Kernel { c.kernel = k; return c })
		if name == "right" {
			samplertest.Geweke(t, sampler, samplertest.Models("sv"), conformance.GewekeOptions{})
		} else {
			samplertest.GewekeFinds(t, name, sampler, samplertest.Model("sv"), conformance.GewekeOptions{})
		}
	}
}
