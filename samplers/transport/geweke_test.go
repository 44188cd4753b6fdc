package transport

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestGeweke(t *testing.T) {
	samplertest.Geweke(t, Sampler(), samplertest.Models(), conformance.GewekeOptions{Seed: 1, Cycles: 4000})
}

func TestLongGeweke(t *testing.T) {
	testenv.Long(t)
	samplertest.Geweke(t, Sampler(), samplertest.Models(), conformance.GewekeOptions{Seed: 2, Cycles: 40_000, Dates: 20})
}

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
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sampler := Sampler()
			sampler.Start = func(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
				k, err := start(ctx, chain)
				c.kernel, _ = k.(*kernel)
				return c, err
			}
			err := conformance.Geweke(t.Context(), samplertest.Models("sv")[0], sampler, conformance.GewekeOptions{
				Seed: 1, Cycles: 5000, Priors: map[string]string{"sigma": "lognormal(-0.7, 0.3)"},
			})
			if name == "right" {
				if err != nil {
					t.Error(err)
				}
			} else if err == nil || !strings.Contains(err.Error(), "standard errors apart") {
				t.Errorf("the fault was not found: %v", err)
			}
		})
	}
}
