package transport

import (
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// The series is longer than that of package builtin's test, so that it fills the vector lanes many times.
func TestSteps(t *testing.T) { samplertest.EachSteps(t, Sampler(), nil) }

func TestDerivedDerivativesGiveTheSamePosterior(t *testing.T) {
	testenv.Statistical(t)
	m := samplertest.Model("sv-t-leverage")
	problem := samplertest.Simulated(t, m, 300)
	analytic := samplertest.Sample(t, problem, Sampler(), framework.SampleOptions{Seed: 1})
	problem.Model = samplertest.Bare(m)
	derived := samplertest.Converged(t, samplertest.Sample(t, problem, Sampler(), framework.SampleOptions{Seed: 2}))
	for _, p := range m.Parameters {
		samplertest.SameMean(t, p.Name, diagnostics.Summarise(derived.Parameter(p.Name)), diagnostics.Summarise(analytic.Parameter(p.Name)))
	}
}

func TestAChainStartsWhereTheFirstStatesMeanIsRuledOut(t *testing.T) {
	samplertest.Converged(t, samplertest.Sample(t, estimatortest.FarFromFlat(t), Sampler(), framework.SampleOptions{
		Seed: 1, Schedule: framework.Schedule{Chains: 2, Warmup: 300, Draws: 1000, Thin: 1},
	}))
}

func TestParametersThatRuleOutTheReferencePathAreVisited(t *testing.T) {
	testenv.Statistical(t)
	problem, want, _ := samplertest.Bounded()
	posterior := testenv.Must(framework.Sample(t.Context(), problem, Sampler(), framework.SampleOptions{
		Seed: 1, Schedule: framework.Schedule{Chains: 4, Warmup: 1000, Draws: 10_000, Thin: 1},
	}))(t)
	samplertest.SameMean(t, "the bound", diagnostics.Summarise(posterior.Parameter("bound")), diagnostics.Summary{Mean: want})
}

// The series span phi 0.5 to 0.995, sigma 0.05 to 0.6 and n 200 to 5,000: half of
// them evenly, and half evenly in log(1 − phi), log sigma and log n.
func TestLongDefaultFitsConvergeOnSimulatedSeries(t *testing.T) {
	testenv.Long(t)
	const count = 24
	rng := framework.NewRand(1, 0, "design")
	model, failed := samplertest.Models("sv")[0], 0
	for i := range count {
		between := func(low, high float64) float64 {
			if i%2 == 0 {
				return low + (high-low)*rng.Float64()
			}
			return low * math.Pow(high/low, rng.Float64())
		}
		theta, n := []float64{0, 1 - between(0.005, 0.5), between(0.05, 0.6)}, int(between(200, 5001))
		simulation := testenv.Must(framework.Simulate(model, theta, n, nil, rng))(t)
		problem := framework.Problem{Model: model, Data: simulation.Data}
		posterior := samplertest.Sample(t, problem, Sampler(), framework.SampleOptions{Seed: uint64(i)})
		if faults := samplertest.Unconverged(posterior); faults != nil {
			failed++
			t.Logf("phi %.3f, sigma %.3f, n %d: %v", theta[1], theta[2], n, faults)
		}
	}
	t.Logf("%d of %d converged", count-failed, count)
	if failed > count/20 {
		t.Error("fewer than 95% converged")
	}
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
		sampler := samplertest.Tampered(Sampler(), func(k *kernel) framework.Kernel { c.kernel = k; return c })
		if name == "right" {
			samplertest.Geweke(t, sampler, samplertest.Models("sv"), conformance.GewekeOptions{})
		} else {
			samplertest.GewekeFinds(t, name, sampler, samplertest.Model("sv"), conformance.GewekeOptions{})
		}
	}
}
