package langevin

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// curved is a model with only Equations, in which every entry of the path's metric
// depends on both states: y ~ N(b·x, exp(a + b²/4)) for a covariate x, and the
// next (a, b) has a mean that is not linear and a covariance that varies.
type curved struct{}

func curvedModel() framework.Model {
	return framework.Model{
		Name: "curved", Summary: "a test model", Series: []string{"y"}, Covariates: []string{"x"}, States: []string{"a", "b"},
		Parameters: []framework.Parameter{
			{Name: "phi", Summary: "slope", Support: framework.Between(-1, 1), Prior: "beta(8, 4)"},
			{Name: "sigma", Summary: "scale", Support: framework.Above(0), Prior: "gamma(20, 40)"},
		},
		Outputs:   []framework.Output{{Name: "level", Support: framework.Real()}},
		Equations: func() framework.Equations { return curved{} },
	}
}

func (curved) Initial(theta, mean, covariance []float64) {
	mean[0], mean[1] = 0, 0.3
	covariance[0], covariance[1], covariance[2] = theta[1]*theta[1], 0, 0.25
}

func (curved) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	for i, y := range at.Series[0] {
		a, b := at.State[0][i], at.State[1][i]
		if out.LogDensity[i] = 0; !math.IsNaN(y) {
			v, e := a+b*b/4, y-b*at.Covariates[0][i]
			out.LogDensity[i] = -(math.Log(2*math.Pi) + v + e*e*math.Exp(-v)) / 2
		}
		if out.Mean != nil {
			s := theta[1] * (1 + a/(2+2*a*a))
			out.Mean[0][i], out.Mean[1][i] = theta[0]*a+b*b/(2+b*b), theta[0]*b+a*b/(2+a*a)
			out.Covariance[0][i], out.Covariance[1][i], out.Covariance[2][i] = s*s, s*b/(4+4*b*b), 0.25
		}
	}
}

func (curved) Draw(_ []float64, at framework.Batch, rng *framework.Rand) {
	for i, a := range at.State[0] {
		b := at.State[1][i]
		at.Series[0][i] = b*at.Covariates[0][i] + math.Exp((a+b*b/4)/2)*rng.NormFloat64()
	}
}

func (curved) Outputs(_ []float64, at framework.Batch, out [][]float64) { copy(out[0], at.State[0]) }

func simulated(t *testing.T, name string, n int) framework.Problem {
	t.Helper()
	if name != "curved" {
		return samplertest.Simulated(t, samplertest.Model(name), n)
	}
	m, x := curvedModel(), [][]float64{slices.Repeat([]float64{0.7}, n)}
	simulation := testenv.Must(framework.Simulate(m, []float64{0.4, 0.5}, n, x, framework.NewRand(1, 0, "data")))(t)
	return framework.Problem{Model: m, Data: simulation.Data}
}

func started(t *testing.T, p framework.Problem, s framework.Sampler, o framework.Options) *kernel {
	t.Helper()
	_, k := samplertest.Start(t, p, s, o)
	return k.(*kernel)
}

// dense is a law with a metric of n blocks of size d, in dense algebra.
type dense struct {
	law
	n, d int
}

func (l dense) inverse(t *testing.T, x []float64) *mat.Dense {
	t.Helper()
	m, g := framework.NewMetric(l.n, l.d), mat.NewDense(len(x), len(x), nil)
	if !l.metric(x, m) {
		t.Fatal("the metric is undefined")
	}
	for j := range x {
		unit := make([]float64, len(x))
		unit[j] = 1
		m.Mul(g.RawRowView(j), unit)
	}
	if err := g.Inverse(g); err != nil {
		t.Fatal(err)
	}
	return g
}

func times(a *mat.Dense, v []float64) []float64 {
	product := make([]float64, len(v))
	mat.NewVecDense(len(v), product).MulVec(a, mat.NewVecDense(len(v), v))
	return product
}

// divergence returns Σⱼ ∂ⱼAᵢⱼ for A = G⁻¹, shifting one coordinate at a time.
func (l dense) divergence(t *testing.T, x []float64) []float64 {
	t.Helper()
	const step = 1e-3
	sum := make([]float64, len(x))
	for j := range x {
		for _, by := range []float64{step, -step} {
			shifted := slices.Clone(x)
			shifted[j] += by
			floats.AddScaled(sum, 1/(2*by), mat.Col(nil, j, l.inverse(t, shifted)))
		}
	}
	return sum
}

// eachLaw runs a test on the path's law and the parameters', for several shapes.
func eachLaw(t *testing.T, models []string, test func(t *testing.T, l dense, x []float64)) {
	for _, name := range models {
		for _, n := range []int{1, 2, 7, 12} {
			k := started(t, simulated(t, name, n), MALA(), nil)
			free, _, d := k.chain.Target.Dims()
			t.Run(fmt.Sprintf("%s/%d/path", name, n), func(t *testing.T) { test(t, dense{k.pathLaw, n, d}, k.chain.State.Path) })
			t.Run(fmt.Sprintf("%s/%d/parameters", name, n), func(t *testing.T) {
				test(t, dense{newParameterLaw(k.chain), 1, free}, k.chain.State.Position)
			})
		}
	}
}

func TestDerivativeTermsAreTheDivergenceOfTheInverseMetric(t *testing.T) {
	eachLaw(t, []string{"curved", "dcsv", "sv-t-leverage"}, func(t *testing.T, l dense, x []float64) {
		g, _ := fisherPair(l.law, l.n, l.d, true)
		force, gradient := make([]float64, len(x)), make([]float64, len(x))
		g.locate(x, force)
		l.evaluate(x, gradient, nil)
		floats.Sub(force, gradient)
		a := l.inverse(t, x)
		got, want := times(a, force), l.divergence(t, x)
		// A forward difference is off by shift/2 times a second derivative, and by
		// the rounding in G over shift. A prior's curvature has 2·10⁻⁹ of that.
		if tolerance := 10*shift*floats.Norm(want, 2) + 2e-9/shift*math.Pow(mat.Norm(a, 2), 2); !(floats.Distance(got, want, 2) <= tolerance) {
			t.Errorf("−G⁻¹c is\n%.6f, want\n%.6f", got, want)
		}
	})
}

func TestTheRatioIsThatOfTheDenseProposal(t *testing.T) {
	eachLaw(t, []string{"curved", "sv-leverage"}, func(t *testing.T, l dense, x []float64) {
		const eps = 0.2
		plain := identity{l.law}
		here, there := fisherPair(l.law, l.n, l.d, true)
		for _, ends := range [][2]geometry{{plain, plain}, {here, there}} {
			// logFlow returns log p(from) + log q(to | from).
			logFlow := func(from, to []float64) float64 {
				force, mean := make([]float64, len(x)), slices.Clone(from)
				logDensity, _ := ends[0].locate(from, force)
				a := mat.DenseCopyOf(mat.NewDiagDense(len(x), slices.Repeat([]float64{1}, len(x))))
				if ends[0] != geometry(plain) {
					a = l.inverse(t, from)
				}
				a.Scale(eps*eps, a)
				floats.AddScaled(mean, 0.5, times(a, force))
				q, ok := distmv.NewNormal(mean, mat.NewSymDense(len(x), a.RawMatrix().Data), nil)
				if !ok {
					t.Fatal("the metric is not positive definite")
				}
				return logDensity + q.LogProb(to)
			}
			m := newMove(&x, ends[0], ends[1], framework.NewRand(1, 0, "move"))
			got := m.propose(eps)
			if want := logFlow(m.candidate, x) - logFlow(x, m.candidate); !(math.Abs(got-want) < 1e-7*(1+math.Abs(want))) {
				t.Errorf("%T: log ratio %v, want %v", ends[0], got, want)
			}
		}
	})
}

func TestAPathsMetricIsConstantOnlyWhereTheModelsIs(t *testing.T) {
	for name, want := range map[string]bool{"sv": true, "sv-t-leverage": true, "sv-ged": true, "dcsv": false, "curved": false} {
		for _, derived := range []bool{false, true} {
			p := simulated(t, name, 8)
			if derived {
				p.Model = samplertest.Bare(p.Model)
			}
			if _, got := started(t, p, MMALA(), nil).path.here.geometry.(*constantFisher); got != want {
				t.Errorf("%s, derived %v: constant is %v, want %v", name, derived, got, want)
			}
		}
	}
}
