package simlik

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

var densities = map[string]Density{"is": AtMode, "iis": Improved, "eis": Efficient}

func estimation(t *testing.T, m framework.Model, data framework.Data) *framework.Estimation {
	return estimatortest.Estimation(t, framework.Problem{Model: m, Data: data})
}

// varying lets the variance of a step depend on the state.
func varying(at framework.Batch, out framework.Terms) {
	if out.Mean == nil {
		return
	}
	for i, h := range at.State[0] {
		out.Covariance[0][i] *= 1 + math.Tanh(h)/2
	}
}

// integrate returns the log likelihood of a few dates by the trapezoid rule on the path.
func integrate(target *framework.Target, theta, path []float64, t int) float64 {
	const reach, spacing = 6, 0.2
	if t == len(path) {
		return target.LogDensity(theta, path)
	}
	sum := 0.0
	for path[t] = -reach; path[t] < reach; path[t] += spacing {
		sum += spacing * math.Exp(integrate(target, theta, path, t+1))
	}
	return math.Log(sum)
}

func TestAgreesWithQuadrature(t *testing.T) {
	leverage, theta := samplertest.Model("sv-leverage"), []float64{0.2, 0.7, 0.6, -0.6}
	for model, m := range map[string]framework.Model{"leverage": leverage, "varying steps": samplertest.Watched(leverage, varying)} {
		for _, y := range [][]float64{{2}, {-2.5, 0.1}, {1.5, math.NaN(), -2}} {
			e := estimation(t, m, framework.Data{Series: [][]float64{y}})
			want := integrate(e.Target, theta, make([]float64, len(y)), 0)
			for name, density := range densities {
				got := New(t.Context(), e, density, 4000).At(theta)
				if !(math.Abs(got.LogLikelihood-want) <= 4*got.Error && got.Error < 0.01) {
					t.Errorf("%s, %s on %v: %+v, want %v", model, name, y, got, want)
				}
			}
		}
	}
}

func TestAgreesWithReference(t *testing.T) {
	testenv.Statistical(t)
	for _, c := range reference.SV(t) {
		m := samplertest.Model(c.Model)
		e := estimation(t, m, c.Data(t))
		for name, density := range densities {
			got := New(t.Context(), e, density, DefaultPairs).At(c.ML.Theta(m))
			if !(math.Abs(got.LogLikelihood-c.ML.LogLikelihood) <= 4*got.Error) {
				t.Errorf("%s, %s: %+v, want %v", c.Name(), name, got, c.ML.LogLikelihood)
			}
		}
	}
}

// coupled is linear and Gaussian, with two states that feed each other, correlated
// shocks and a covariate.
type coupled struct{ framework.Equations }

func (coupled) Initial(_, mean, covariance []float64) {
	copy(mean, []float64{1, -1})
	copy(covariance, []float64{2, 0.5, 1})
}

func (coupled) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	for i, y := range at.Series[0] {
		a, b := at.State[0][i], at.State[1][i]
		out.LogDensity[i] = -(math.Log(2*math.Pi) + (y-a-b/2)*(y-a-b/2) + b*b) / 2
		if out.Mean != nil {
			out.Mean[0][i], out.Mean[1][i] = theta[0]*a+0.3*b+at.Covariates[0][i], -0.1*a+0.5*b+0.2*y
			out.Covariance[0][i], out.Covariance[1][i], out.Covariance[2][i] = 0.5, -0.2, 0.3
		}
	}
}

func TestGaussianPosteriorGivesEqualWeights(t *testing.T) {
	m := framework.Model{
		Name: "coupled", Series: []string{"y"}, Covariates: []string{"x"}, States: []string{"a", "b"},
		Parameters: []framework.Parameter{{Name: "slope", Support: framework.Real(), Prior: "normal(0, 1)"}},
		Equations:  func() framework.Equations { return coupled{} },
	}
	e := estimation(t, m, framework.Data{Series: [][]float64{{1, -2, 0.5, 3, 0}}, Covariates: [][]float64{{0, 1, -1, 2, 1}}})
	for _, density := range []Density{AtMode, Improved} {
		// What is left is the rounding in derivatives taken by differences.
		if got := New(t.Context(), e, density, 20).At([]float64{0.8}); !(got.LogVariance < 1e-10) {
			t.Errorf("density %d: %+v", density, got)
		}
	}
}

// The search takes a second difference under 10⁻⁸ for none, so jumps must be smaller.
// Over steps this short, a smooth function has no fourth difference to speak of.
func TestSmoothInTheta(t *testing.T) {
	for model, theta := range map[string][]float64{
		"sv-t-leverage": {-0.5, 0.95, 0.3, 8, -0.6},
		"dcsv":          {-0.5, 0.95, 0.3, 0, 0.9, 0.2, 0.05},
	} {
		m := samplertest.Model(model)
		simulation := samplertest.Simulate(t, m, 200, theta...)
		for name, density := range densities {
			if density == Efficient && len(m.States) > 1 {
				continue
			}
			l, values := New(t.Context(), estimation(t, m, simulation.Data), density, 10), make([]float64, 20)
			for k := range values {
				theta[2] = 0.3 + 1e-6*float64(k)
				values[k] = l.At(theta).LogLikelihood
			}
			for v := values; len(v) > 4; v = v[1:] {
				if jump := v[0] - 4*v[1] + 6*v[2] - 4*v[3] + v[4]; !(math.Abs(jump) < 1e-8) {
					t.Errorf("%s on %s: a fourth difference of %g", name, model, jump)
				}
			}
		}
	}
}

func TestStopsWithinAnEvaluation(t *testing.T) {
	m := samplertest.Model("sv")
	for name, density := range densities {
		ctx, cancel := context.WithCancel(t.Context())
		e, ticks := estimation(t, m, samplertest.Simulated(t, m, 500).Data), 0
		e.Tick = func() {
			ticks++
			cancel()
		}
		if got := New(ctx, e, density, DefaultPairs).At([]float64{0, 0.9, 0.2}); !math.IsInf(got.LogLikelihood, -1) || ticks != 1 {
			t.Errorf("%s: %+v after %d ticks", name, got, ticks)
		}
	}
}

func TestSummarise(t *testing.T) {
	// The weights are e¹⁰⁰⁰ times 1, 4, 3 and 8, so the pairs have means of 2 and 6.
	got := summarise([]float64{1000, 1000 + math.Log(4), 1000 + math.Log(3), 1000 + math.Log(8)})
	const want = "1001.5113 0.5000 0.5417 0.7111"
	if text := fmt.Sprintf("%.4f %.4f %.4f %.4f", got.LogLikelihood, got.Error, got.Variance, got.effectiveShare()); text != want {
		t.Errorf("got %s, want %s", text, want)
	}
	if got.Reliable() {
		t.Error("two uneven pairs count as reliable")
	}
	if got := summarise([]float64{math.NaN(), math.Inf(-1), math.Inf(1), math.NaN()}); !math.IsInf(got.LogLikelihood, -1) || got.Reliable() {
		t.Errorf("with no weight at all: %+v", got)
	}
}

func TestEstimatesNearTheEdgeHaveNotConverged(t *testing.T) {
	p, _, _ := samplertest.Bounded()
	for bound, near := range map[float64]bool{1: true, 2.1: true, 20: false} {
		estimates := &framework.Estimates{Theta: []float64{0, 0, 1, bound}, Converged: true}
		CheckEdge(t.Context(), estimation(t, p.Model, p.Data), estimates)
		if estimates.Converged == near || (len(estimates.Warnings) > 0) != near {
			t.Errorf("with a bound of %v, got %+v", bound, estimates)
		}
	}
}
