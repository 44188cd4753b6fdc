package smm

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/sv"
)

func named(model string) estimatortest.Case { return estimatortest.On(Estimator(), model) }

// Returns of constant volatility often put the fit at α = 0 and β near 1.
func TestAFitThatIsMovedInsideKeepsTheDatasLevel(t *testing.T) {
	moved := 0
	for seed := range uint64(10) {
		returns := make([]float64, 500)
		framework.NewRand(seed, 0, "test").Normals(returns)
		a := &auxiliary{unit: floats.Norm(returns, 2) / math.Sqrt(500)}
		if err := a.fit(t.Context(), estimatortest.Estimation(t, named("sv").Problem(t, returns))); err != nil {
			t.Fatal(err)
		}
		if a.beta == 0.99 && a.alpha == 0.005 {
			moved++
			reference.Near(t, "the level at which the variance settles", (a.omega+a.alpha)/(1-a.beta), 1, 1e-9)
		}
	}
	if moved == 0 {
		t.Error("no fit was at a bound")
	}
}

func TestScoresAreThoseOfTheAuxiliaryModel(t *testing.T) {
	p := named("sv-leverage").Simulated(t, 200, 0)
	returns := p.Data.Series[0]
	returns[50], returns[51] = math.NaN(), math.NaN()
	for _, a := range []*auxiliary{{}, {student: true}, {threshold: true, gamma: 0.07}, {threshold: true, gamma: 0.07, student: true}} {
		a.unit, a.omega, a.alpha, a.beta, a.nu = 1, 0.05, 0.1, 0.8, 7
		m := a.model()
		_, influence := a.sample(returns)
		for j, got := range influence {
			terms := func(by float64) []float64 {
				var theta []float64
				for _, parameter := range a.parameters() {
					theta = append(theta, *parameter)
				}
				theta[j] += by
				terms := make([]float64, len(returns))
				m.Likelihood().LogLikelihood(theta, p.Data, terms)
				return terms
			}
			const step, observed = 1e-6, 198
			want := terms(step)
			floats.Sub(want, terms(-step))
			floats.AddConst(-floats.Sum(want)/observed, want)
			floats.Scale(1/(2*step*observed), want)
			want[50], want[51] = 0, 0
			if !floats.EqualApprox(got, want, 1e-8) {
				t.Errorf("%s: the score of %s is off by %v", m.Name, m.Parameters[j].Name, floats.Distance(got, want, math.Inf(1)))
			}
		}
	}
}

func TestSimulationErrorIsCounted(t *testing.T) {
	c := named("sv")
	p := c.Simulated(t, 4000, 0)
	long := c.Estimate(t, p)
	c.Options = framework.Options{"length": 1000}
	short := c.Estimate(t, p)
	// The factor is √(5/1.1) = 2.1, give or take the noise of a short simulation's slope.
	if ratio := short.StandardError(2) / long.StandardError(2); !(ratio > 1.3) {
		t.Errorf("a short simulation multiplies the standard error by %v", ratio)
	}
}

func TestCovariatesFollowTheData(t *testing.T) {
	m := sv.New(sv.Spec{Name: "drift", Mean: sv.Mean{
		Covariates: []string{"x"}, Value: func(_ []float64, _ float64, x []float64) float64 { return x[0] },
	}})
	truth := []float64{-1, 0.95, 0.25}
	simulation := testenv.Must(framework.Simulate(m, truth, 3000, [][]float64{slices.Repeat([]float64{0, 0, 1}, 1000)}, framework.NewRand(1, 0, "data")))(t)
	e := named("sv").Estimate(t, framework.Problem{Model: m, Data: simulation.Data})
	for i, want := range truth {
		reference.Near(t, m.Parameters[i].Name, e.Theta[i], want, 4*e.StandardError(i))
	}
}

func TestRefusals(t *testing.T) {
	for _, r := range []struct{ model, auxiliary, words string }{
		{"sv-t", "garch", "3 scores of garch cannot determine 4 free parameters"},
		{"sv-ged-leverage", "gjr", "4 scores of gjr cannot determine 5"},
		{"sv-leverage", "garch-t", "cannot determine rho"},
	} {
		c := named(r.model)
		c.Options = framework.Options{"auxiliary": r.auxiliary}
		c.Refuses(t, c.Simulated(t, 200, 0), r.words)
	}
	c := named("sv-t")
	c.Refuses(t, c.Simulated(t, 20, 0), "at least 50")
	c.Model = samplertest.Bare(c.Model)
	c.Refuses(t, c.Simulated(t, 200, 0), "draws different ones when nu changes")
}

func TestStopsInTheMidstOfASearch(t *testing.T) {
	named("sv").StopsAt(t, named("sv").Simulated(t, 500, 0), 1000)
}
