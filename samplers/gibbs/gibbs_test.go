package gibbs

import (
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

var acceptReject = framework.Options{"accept_reject": true}

// steep has tangents that cut the density rather than bound it.
type steep struct{ framework.Equations }

func (s steep) Bounds(theta []float64, data framework.Data, path, centre, variance, slope []float64) {
	s.Equations.(framework.SiteBounds).Bounds(theta, data, path, centre, variance, slope)
	for t := range slope {
		slope[t] += 0.5
	}
}

func TestGewekeFindsAFalseBound(t *testing.T) {
	m := samplertest.Wrapped(samplertest.Model("sv"), func(e framework.Equations) framework.Equations { return steep{e} })
	samplertest.GewekeFinds(t, "steep tangents", Sampler(), m, conformance.GewekeOptions{Options: acceptReject})
}

// With one date and fixed parameters the posterior is known by quadrature.
func TestOneDateHasItsExactLaw(t *testing.T) {
	testenv.Statistical(t)
	const variance = 0.5 * 0.5 / (1 - 0.6*0.6)
	for _, y := range []float64{0, 1, 50} {
		var mass, mean, square float64
		for h := -10.0; h < 15; h += 0.01 {
			w := math.Exp(-(h*h/variance + h + y*y*math.Exp(-h)) / 2)
			mass, mean, square = mass+w, mean+w*h, square+w*h*h
		}
		for _, options := range []framework.Options{nil, acceptReject} {
			problem := framework.Problem{
				Model: samplertest.Model("sv"), Data: samplertest.Returns(y),
				Fixed: map[string]float64{"mu": 0, "phi": 0.6, "sigma": 0.5},
			}
			o := framework.SampleOptions{Seed: 1, Options: options, Schedule: framework.Schedule{Chains: 1, Draws: 8000, Thin: 1}}
			draws := samplertest.Sample(t, problem, Sampler(), o).Chains[0].LastState[0]
			squares := slices.Clone(draws)
			for i := range squares {
				squares[i] *= squares[i]
			}
			for want, column := range map[float64][]float64{mean / mass: draws, square / mass: squares} {
				if got := diagnostics.Summarise([][]float64{column}); !(math.Abs(got.Mean-want) < 4*got.MCSE && got.ESSBulk > 1000) {
					t.Errorf("y = %v, options %v: a moment is %v ± %v from %.0f effective draws, want %v", y, options, got.Mean, got.MCSE, got.ESSBulk, want)
				}
			}
		}
	}
}

func TestAcceptRejectNeedsTheBound(t *testing.T) {
	liar := samplertest.Wrapped(samplertest.Model("sv"), func(e framework.Equations) framework.Equations { return struct{ framework.Equations }{e} })
	for _, m := range append(samplertest.Models("sv-leverage", "dcsv"), liar) {
		_, err := framework.Sample(t.Context(), samplertest.Simulated(t, m, 20), Sampler(), framework.SampleOptions{Options: acceptReject})
		testenv.WantError(t, err, string(framework.BoundedSites))
	}
}

// holed gives NaN for the first point of a batch of the given size.
type holed struct {
	framework.Equations
	framework.SiteBounds
	size int
}

func (h holed) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	if h.Equations.Evaluate(theta, at, out); at.Len() == h.size {
		out.LogDensity[0] = math.NaN()
	}
}

// Only a first round of accept-reject has a batch of half the dates, and the next
// round draws again, so nothing else can notice these NaNs.
func TestAcceptRejectReportsNaNs(t *testing.T) {
	const dates, draws = 20, 10
	problem := samplertest.Simulated(t, samplertest.Model("sv"), dates)
	problem.Model = samplertest.Wrapped(problem.Model, func(e framework.Equations) framework.Equations {
		return holed{e, e.(framework.SiteBounds), dates / 2}
	})
	posterior := testenv.Must(framework.Sample(t.Context(), problem, Sampler(), framework.SampleOptions{
		Seed: 1, Options: acceptReject, Schedule: framework.Schedule{Chains: 1, Draws: draws, Thin: 1},
	}))(t)
	if posterior.NaNs != 2*draws {
		t.Errorf("counted %d NaNs, want one for each half of %d sweeps", posterior.NaNs, draws)
	}
}

func TestStepsOfAcceptReject(t *testing.T) {
	s := Sampler()
	s.Needs = append(s.Needs, framework.BoundedSites)
	samplertest.EachSteps(t, s, acceptReject)
}
