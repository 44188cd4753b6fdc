package transport

import (
	"math"
	"testing"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/samplertest"
)

func TestAStepDoesNotAllocate(t *testing.T) { samplertest.NoAllocation(t, Sampler(), nil) }

// bare hides a model's analytic derivatives.
type bare struct{ framework.Equations }

func TestDerivedDerivativesGiveTheSamePosterior(t *testing.T) {
	m := samplertest.Models("sv-t-leverage")[0]
	problem := samplertest.Simulated(t, m, 300)
	analytic := samplertest.Sample(t, problem, Sampler(), framework.SampleOptions{Seed: 1})
	problem.Model.Equations = func() framework.Equations { return bare{m.Equations()} }
	derived := samplertest.Sample(t, problem, Sampler(), framework.SampleOptions{Seed: 2})
	if faults := samplertest.Unconverged(derived); faults != nil {
		t.Errorf("not converged: %v", faults)
	}
	for _, p := range m.Parameters {
		a, b := diagnostics.Summarise(analytic.Parameter(p.Name)), diagnostics.Summarise(derived.Parameter(p.Name))
		if tolerance := 4 * math.Hypot(a.MCSE, b.MCSE); !(math.Abs(a.Mean-b.Mean) < tolerance) {
			t.Errorf("%s has mean %v with analytic derivatives and %v with derived ones, want within %v", p.Name, a.Mean, b.Mean, tolerance)
		}
	}
}

func TestParametersThatRuleOutTheReferencePathAreVisited(t *testing.T) {
	problem, want, _ := samplertest.Bounded()
	posterior, err := framework.Sample(t.Context(), problem, Sampler(), framework.SampleOptions{
		Seed: 1, Schedule: framework.Schedule{Chains: 4, Warmup: 1000, Draws: 10_000, Thin: 1},
	})
	if err != nil {
		t.Fatal(err)
	}
	if got := diagnostics.Summarise(posterior.Parameter("bound")); !(math.Abs(got.Mean-want) < 4*got.MCSE) {
		t.Errorf("the mean bound is %v ± %v, want %v", got.Mean, got.MCSE, want)
	}
}

func TestAChainStartsWhereTheFirstStatesMeanIsRuledOut(t *testing.T) {
	posterior := samplertest.Sample(t, estimatortest.FarFromFlat(t), Sampler(), framework.SampleOptions{
		Seed: 1, Schedule: framework.Schedule{Chains: 2, Warmup: 300, Draws: 1000, Thin: 1},
	})
	if faults := samplertest.Unconverged(posterior); faults != nil {
		t.Errorf("not converged: %v", faults)
	}
}
