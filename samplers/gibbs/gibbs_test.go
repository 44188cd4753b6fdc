package gibbs

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

var (
	acceptReject = framework.Options{"accept_reject": true}
	conjugate    = map[string]string{"phi": "normal(0.7, 0.2)", "sigma": "sqrt_inv_gamma(5, 1)"}
	// With shocks this large, accept-reject gives up on some date in most sweeps.
	wild = map[string]string{"phi": "beta(20, 20)", "sigma": "lognormal(1, 0.1)"}
)

func bounded() []framework.Model { return samplertest.Models("sv", "sv-t", "sv-ged") }

func TestGeweke(t *testing.T) {
	sv := samplertest.Models("sv")
	for i, c := range []struct {
		name    string
		models  []framework.Model
		priors  map[string]string
		options framework.Options
	}{
		{"conjugate", sv, conjugate, nil},
		{"not conjugate", samplertest.Models("sv-t-leverage", "dcsv"), nil, nil},
		{"accept-reject", bounded(), nil, acceptReject},
		{"accept-reject that gives up", sv, wild, acceptReject},
	} {
		if testing.Short() && i > 0 {
			break
		}
		t.Run(c.name, func(t *testing.T) {
			samplertest.Geweke(t, Sampler(), c.models, conformance.GewekeOptions{Seed: 1, Cycles: 4000, Dates: 7, Priors: c.priors, Options: c.options})
		})
	}
}

func TestLongGeweke(t *testing.T) {
	testenv.Long(t)
	for name, c := range map[string]struct {
		models  []framework.Model
		priors  map[string]string
		options framework.Options
	}{
		"not conjugate":               {samplertest.Models(), nil, nil},
		"conjugate":                   {samplertest.Models("sv", "sv-leverage"), conjugate, nil},
		"accept-reject":               {bounded(), conjugate, acceptReject},
		"accept-reject that gives up": {bounded(), wild, acceptReject},
	} {
		t.Run(name, func(t *testing.T) {
			samplertest.Geweke(t, Sampler(), c.models, conformance.GewekeOptions{Seed: 2, Cycles: 25_000, Priors: c.priors, Options: c.options})
		})
	}
}

func TestLongPound(t *testing.T) {
	testenv.Long(t)
	samplertest.Pound(t, Sampler(), framework.SampleOptions{Seed: 1, Schedule: framework.Schedule{Chains: 2, Warmup: 3000, Draws: 2500, Thin: 50}})
}

// A wrapped model has only its equations, so its derivatives are derived.
type wrapped struct{ framework.Equations }

// steep has tangents that cut the density rather than bound it.
type steep struct{ framework.Equations }

func (s steep) Bounds(theta []float64, data framework.Data, path, centre, variance, slope []float64) {
	s.Equations.(framework.SiteBounds).Bounds(theta, data, path, centre, variance, slope)
	for t := range slope {
		slope[t] += 0.5
	}
}

func wrap(m framework.Model, in func(framework.Equations) framework.Equations) framework.Model {
	equations := m.Equations
	m.Equations = func() framework.Equations { return in(equations()) }
	return m
}

func TestGewekeFindsAFalseBound(t *testing.T) {
	m := wrap(samplertest.Model("sv"), func(e framework.Equations) framework.Equations { return steep{e} })
	err := conformance.Geweke(t.Context(), m, Sampler(), conformance.GewekeOptions{Seed: 1, Cycles: 2000, Options: acceptReject})
	if err == nil || !strings.Contains(err.Error(), "standard errors apart") {
		t.Errorf("the fault was not found: %v", err)
	}
}

// With one date and fixed parameters the posterior is known by quadrature.
func TestOneDateHasItsExactLaw(t *testing.T) {
	const variance = 0.5 * 0.5 / (1 - 0.6*0.6)
	for _, y := range []float64{0, 1, 50} {
		var mass, mean, square float64
		for h := -10.0; h < 15; h += 0.01 {
			w := math.Exp(-(h*h/variance + h + y*y*math.Exp(-h)) / 2)
			mass, mean, square = mass+w, mean+w*h, square+w*h*h
		}
		for _, options := range []framework.Options{nil, acceptReject} {
			problem := framework.Problem{
				Model: samplertest.Model("sv"), Data: framework.Data{Series: [][]float64{{y}}},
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
	liar := wrap(samplertest.Model("sv"), func(e framework.Equations) framework.Equations { return wrapped{e} })
	for _, m := range append(samplertest.Models("sv-leverage", "dcsv"), liar) {
		_, err := framework.Sample(t.Context(), samplertest.Simulated(t, m, 20), Sampler(), framework.SampleOptions{Options: acceptReject})
		if err == nil || !strings.Contains(err.Error(), string(framework.BoundedSites)) {
			t.Errorf("model %s: got %v, want an error that names the bound", m.Name, err)
		}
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
	problem.Model = wrap(problem.Model, func(e framework.Equations) framework.Equations {
		return holed{e, e.(framework.SiteBounds), dates / 2}
	})
	posterior, err := framework.Sample(t.Context(), problem, Sampler(), framework.SampleOptions{
		Seed: 1, Options: acceptReject, Schedule: framework.Schedule{Chains: 1, Draws: draws, Thin: 1},
	})
	if err != nil {
		t.Fatal(err)
	}
	if posterior.NaNs != 2*draws {
		t.Errorf("counted %d NaNs, want one for each half of %d sweeps", posterior.NaNs, draws)
	}
}

func TestAStepDoesNotAllocate(t *testing.T) {
	samplertest.NoAllocation(t, Sampler(), nil)
	s := Sampler()
	s.Needs = append(s.Needs, framework.BoundedSites)
	samplertest.NoAllocation(t, s, acceptReject)
}
