package importance

import (
	"math"
	"testing"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/samplers/transport"
)

func TestAStepDoesNotAllocate(t *testing.T) { samplertest.NoAllocation(t, Sampler(), nil) }

// check holds a default fit to the reference's rule, with shares and ESS from the weights.
func check(t *testing.T, c reference.Case) {
	p := samplertest.Sample(t, framework.Problem{Model: samplertest.Model(c.Model), Data: c.Data(t)}, Sampler(), framework.SampleOptions{Seed: 1})
	w := p.Weighted.Weights
	t.Logf("log marginal likelihood %.3f ± %.3f against %.2f, k %.2f, ESS %.0f", w.LogMean, w.LogMeanMCSE, c.LogMarginalLikelihood, w.ParetoK, w.ESS)
	// The reference has an error of its own, and two decimals.
	near(t, "the log marginal likelihood", w.LogMean, c.LogMarginalLikelihood, min(4*math.Hypot(w.LogMeanMCSE, 1/math.Sqrt(reference.QuadratureESS))+0.005, 0.2))
	for i, setting := range p.Settings {
		name, values := setting.Parameter.Name, p.Weighted.Parameters[i]
		s, want := w.Summarise(values), c.Posterior[name]
		ess := min(s.ESSBulk, s.ESSTail)
		if !w.Reliable() || !(ess >= diagnostics.MinESS) {
			t.Errorf("%s has not converged: k is %.2f and the ESS %.0f", name, w.ParetoK, ess)
		}
		want.Check(t, name, values, w.Normalised, ess)
	}
}

// poundCases is how many of the cases, from the first, are on the pound series.
const poundCases = 4

func TestPoundAgreesWithTheReference(t *testing.T) {
	cases := reference.SV(t)[:poundCases]
	if testing.Short() {
		cases = cases[:1]
	}
	for _, c := range cases {
		t.Run(c.Name(), func(t *testing.T) { check(t, c) })
	}
}

func TestLongOtherSeriesAgreeWithTheReference(t *testing.T) {
	testenv.Long(t)
	for _, c := range reference.SV(t)[poundCases:] {
		t.Run(c.Name(), func(t *testing.T) { check(t, c) })
	}
}

// This covers what the reference lacks: dcsv, a missing return and a fixed parameter.
func TestLongEveryModelAgreesWithTransport(t *testing.T) {
	testenv.Long(t)
	samplertest.Each(t, Sampler(), samplertest.Models(), func(t *testing.T, m framework.Model) {
		problem := samplertest.Simulated(t, m, 300)
		problem.Fixed = map[string]float64{m.Parameters[1].Name: 0.95}
		weighted := samplertest.Sample(t, problem, Sampler(), framework.SampleOptions{Seed: 1}).Weighted
		chains := samplertest.Sample(t, problem, transport.Sampler(), framework.SampleOptions{Seed: 1})
		for i, s := range chains.Settings {
			if name := s.Parameter.Name; !s.Fixed {
				got, want := weighted.Weights.Summarise(weighted.Parameters[i]), diagnostics.Summarise(chains.Parameter(name))
				near(t, name, got.Mean, want.Mean, 4*math.Hypot(got.MCSE, want.MCSE))
			}
		}
	})
}
