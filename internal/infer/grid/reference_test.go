package grid

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/infer/particle"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// counted counts the calls to a model, and their points.
type counted struct {
	framework.Equations
	calls, points int
}

func (c *counted) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	c.calls, c.points = c.calls+1, c.points+at.Len()
	c.Equations.Evaluate(theta, at, out)
}

func newFilter(t testing.TB, m framework.Model) (*Filter, *counted) {
	t.Helper()
	equations := &counted{Equations: m.Equations()}
	return testenv.Must(New(m, equations))(t), equations
}

func mean(c cloud.Cloud) float64 { return floats.Dot(c.Weights, c.State[0]) }

func TestTheReferenceCases(t *testing.T) {
	for _, c := range reference.SV(t) {
		t.Run(c.Name(), func(t *testing.T) {
			m, want := samplertest.Model(c.Model), c.Fixed
			f, model := newFilter(t, m)
			got, err := f.Run(t.Context(), want.Theta(m), c.Data(t))
			if err != nil || !(math.Abs(got-want.LogLikelihood) < 1e-5) {
				t.Fatalf("log likelihood %.8f (%v), want %.8f", got, err, want.LogLikelihood)
			}
			t.Logf("error %.1e, with %.2f calls a date, of %d points", got-want.LogLikelihood, float64(model.calls)/float64(c.N), model.points/model.calls)
			reference.Near(t, "the last state", mean(f.Filtered()), want.LastState, 1e-6)
			next, variance := f.Predicted(), 0.0
			for j, h := range next.State[0] {
				variance += next.Weights[j] * math.Exp(h)
			}
			reference.Near(t, "the next variance", variance, want.NextVariance, 1e-5*want.NextVariance)
		})
	}
}

func TestTheParticleFiltersAreUnbiasedAgainstTheGrid(t *testing.T) {
	testenv.Statistical(t)
	const runs = 400
	m, theta := samplertest.Model("sv-t-leverage"), []float64{0, 0.9, 0.4, 8, -0.5}
	data := returns(40, nil)
	f, _ := newFilter(t, m)
	exact := testenv.Must(f.Run(t.Context(), theta, data))(t)
	for _, method := range particle.Methods() {
		p := testenv.Must(particle.New(m, m.Equations(), method, 32))(t)
		rng, ratios := framework.NewRand(1, 0, method), make([]float64, runs)
		for i := range ratios {
			estimate := testenv.Must(p.Run(t.Context(), theta, data, rng))(t)
			ratios[i] = math.Exp(estimate - exact)
		}
		average, sd := stat.MeanStdDev(ratios, nil)
		reference.Near(t, method+"'s mean estimate over the likelihood", average, 1, 4*sd/math.Sqrt(runs))
	}
}

func BenchmarkAThousandDates(b *testing.B) {
	f, _ := newFilter(b, samplertest.Model("sv"))
	data := returns(1000, nil)
	for b.Loop() {
		testenv.Must(f.Run(b.Context(), []float64{0, 0.97, 0.17}, data))(b)
	}
}
