package qml

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/svfit/svfit/estimators/internal/factored"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/sv"
)

func filterOf(t *testing.T, p framework.Problem) *filter {
	t.Helper()
	form := testenv.Must(factored.Of(estimatortest.Estimation(t, p).Target))(t)
	logSquares, _, err := form.LogSquares()
	if err != nil {
		t.Fatal(err)
	}
	return newFilter(form, logSquares, p.Data.Series[0])
}

// Given the signs, log y² has a mean and covariance that can be written out in full.
func TestFilterIsTheJointGaussianDensity(t *testing.T) {
	const mu, phi, sigma, rho = -1, 0.8, 0.5, -0.6
	y := []float64{0.4, math.NaN(), -1.2, 0.05}
	m := sigma * rho * math.Sqrt(2/math.Pi)
	gamma, c1, c2 := m*2*math.Ln2, -1.2703628454614782, math.Pi*math.Pi/2
	v1 := sigma * sigma / (1 - phi*phi)
	v3 := phi*phi*(phi*phi*v1+sigma*sigma-m*m) + sigma*sigma
	v4 := phi*phi*v3 + sigma*sigma - m*m
	c13 := phi * (phi*v1 + gamma)
	law, _ := distmv.NewNormal([]float64{mu + c1, mu + c1 + phi*m, mu + c1 + phi*phi*m - m},
		mat.NewSymDense(3, []float64{v1 + c2, c13, phi * c13, 0, v3 + c2, phi*v3 - gamma, 0, 0, v4 + c2}), nil)
	want := law.LogProb([]float64{math.Log(y[0] * y[0]), math.Log(y[2] * y[2]), math.Log(y[3] * y[3])})

	f := filterOf(t, framework.Problem{Model: sv.New(sv.Spec{Name: "l", Leverage: true}), Data: framework.Data{Series: [][]float64{y}}})
	reference.Near(t, "the log likelihood", f.logLikelihood([]float64{mu, phi, sigma, rho}), want, 1e-9)
}

// A short series with a quiet h is where the criterion has several peaks.
func TestFindsTheHighestPeak(t *testing.T) {
	c := estimatortest.On(Estimator(), "sv", 0, 0.95, 0.1)
	for k := range 20 {
		p := c.Simulated(t, 500, k)
		e, f := c.Estimate(t, p), filterOf(t, p)
		best := math.Inf(-1)
		for u := -3.0; u <= 3; u += 0.2 {
			for variance := 0.005; variance < 2; variance *= 1.5 {
				best = max(best, f.logLikelihood([]float64{e.Theta[0], math.Tanh(u), math.Sqrt(variance) / math.Cosh(u)}))
			}
		}
		if best > e.LogLikelihood+0.005 {
			t.Errorf("series %d: the search ended at %v with %v, but a lattice finds %v", k, e.Theta, e.LogLikelihood, best)
		}
	}
}

func TestZerosAreMissing(t *testing.T) {
	c := estimatortest.On(Estimator(), "sv")
	p := c.Simulated(t, 1000, 0)
	p.Data.Series[0][7] = math.NaN()
	missing := c.Estimate(t, p)
	p.Data.Series[0][7] = 0
	zero := c.Estimate(t, p)
	if !slices.Equal(zero.Theta, missing.Theta) || !estimatortest.Warned(zero, "zeros_as_missing") || estimatortest.Warned(missing, "zeros_as_missing") {
		t.Errorf("with a zero %+v, and with a gap %+v", zero, missing)
	}
}

func TestRefusals(t *testing.T) {
	c := estimatortest.On(Estimator(), "sv")
	zeros := framework.Problem{Model: c.Model, Data: framework.Data{Series: [][]float64{{0, math.NaN(), 0}}}}
	c.Refuses(t, zeros, "missing or exactly 0")
	c.Refuses(t, c.Simulated(t, 2, 0), "at least 10")

	p := c.Simulated(t, 100, 0)
	p.Model.Equations = func() framework.Equations { return struct{ framework.Equations }{c.Model.Equations()} }
	c.Refuses(t, p, "implement framework.Factorer")
}
