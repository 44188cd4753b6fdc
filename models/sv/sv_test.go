package sv_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
)

var values = map[string]float64{"mu": -0.7, "phi": 0.9, "sigma": 0.3, "nu": 5, "rho": -0.6, "slope": 0.2, "premium": 0.1}

func thetaOf(m framework.Model) (theta []float64) {
	for _, p := range m.Parameters {
		theta = append(theta, values[p.Name])
	}
	return theta
}

func newTarget(t *testing.T, m framework.Model, y []float64, covariates ...[]float64) *framework.Target {
	t.Helper()
	return testenv.Must(framework.NewTarget(framework.Problem{Model: m, Data: framework.Data{Series: [][]float64{y}, Covariates: covariates}}))(t)
}

var near = reference.Near

// byTheBook is log p(y, h | θ) as the package's comment gives it, for returns
// from which any mean has been taken.
func byTheBook(family errorlaw.Family, rho float64, y, h []float64) float64 {
	mu, phi, sigma := values["mu"], values["phi"], values["sigma"]
	law := family.New()
	law.Set([]float64{values["nu"]}[:len(family.Parameters)])
	sum, next := 0.0, distuv.Normal{Mu: mu, Sigma: sigma / math.Sqrt(1-phi*phi)}
	for t := range h {
		sum += next.LogProb(h[t])
		next = distuv.Normal{Mu: mu + phi*(h[t]-mu), Sigma: sigma}
		if eps := y[t] / math.Exp(h[t]/2); !math.IsNaN(eps) {
			sum += law.LogDensity(eps) - h[t]/2
			next = distuv.Normal{Mu: next.Mu + sigma*rho*eps, Sigma: sigma * math.Sqrt(1-rho*rho)}
		}
	}
	return sum
}

var (
	gap     = math.NaN()
	returns = []float64{gap, 0.5, 0, -1.4, gap, gap, 1.1, -0.2}
	path    = []float64{-0.5, -0.9, -0.4, 0.1, 0.3, -0.2, -0.6, -1}
)

func TestModelsAreTheirEquations(t *testing.T) {
	families := []errorlaw.Family{errorlaw.Normal(), errorlaw.StudentT(), errorlaw.GED()}
	for i, m := range sv.Models() {
		for n := 1; n <= len(path); n++ {
			want := byTheBook(families[i%3], values["rho"]*float64(i/3), returns[:n], path[:n])
			near(t, fmt.Sprint(m.Name, " on ", n, " dates"), newTarget(t, m, returns[:n]).LogDensity(thetaOf(m), path[:n]), want, 1e-11)
		}
	}
}

// scalarOnly hides a law's vector form.
func scalarOnly(family errorlaw.Family) errorlaw.Family {
	vector := family.New
	family.New = func() errorlaw.Law { return struct{ errorlaw.Law }{vector()} }
	return family
}

func TestScalarLawsAndMeanEquations(t *testing.T) {
	mean := sv.Mean{
		Parameters: []framework.Parameter{
			{Name: "slope", Support: framework.Real(), Prior: "normal(0, 1)"},
			{Name: "premium", Support: framework.Real(), Prior: "normal(0, 0.2)"},
		},
		Covariates: []string{"market"},
		Value:      func(p []float64, h float64, x []float64) float64 { return p[0]*x[0] + p[1]*math.Exp(h/2) },
	}
	market, shifted := []float64{1, -2, 3, 0.5, 1, 2, -1, 0}, slices.Clone(returns)
	for i, h := range path {
		shifted[i] += values["slope"]*market[i] + values["premium"]*math.Exp(h/2)
	}
	for name, spec := range map[string]sv.Spec{
		"scalar":      {Errors: scalarOnly(errorlaw.GED())},
		"mean":        {Errors: errorlaw.StudentT(), Mean: mean},
		"scalar-mean": {Errors: scalarOnly(errorlaw.StudentT()), Mean: mean},
	} {
		spec.Name, spec.Leverage = name, true
		m := sv.New(spec)
		var target *framework.Target
		if spec.Mean.Value == nil {
			target = newTarget(t, m, returns)
		} else {
			target = newTarget(t, m, shifted, market)
		}
		near(t, name, target.LogDensity(thetaOf(m), path), byTheBook(spec.Errors, values["rho"], returns, path), 1e-11)
		if err := conformance.CheckModel(t.Context(), m, conformance.Options{}); err != nil {
			t.Error(err)
		}
	}
}

func TestUnitsOnlyShiftMu(t *testing.T) {
	for _, m := range sv.Models() {
		for _, unit := range []float64{100, 1e-4} {
			y, h, theta, shift := slices.Clone(returns), slices.Clone(path), thetaOf(m), 2*math.Log(unit)
			for i := range y {
				y[i], h[i] = y[i]*unit, h[i]+shift
			}
			theta[0] += shift
			original, scaled := newTarget(t, m, returns), newTarget(t, m, y)
			near(t, m.Name+"'s density", scaled.LogDensity(theta, h), original.LogDensity(thetaOf(m), path)-5*math.Log(unit), 1e-10)
			near(t, m.Name+"'s guess", scaled.Guess()[0], original.Guess()[0]+shift, 1e-12)
		}
	}
}

// A proposal can land anywhere. Where the density underflows that is −Inf: NaN
// would be reported to the user as a fault of the model.
func TestExtremePathsAreNotNaN(t *testing.T) {
	for _, m := range sv.Models() {
		own := m.Equations().(framework.PathDensity)
		own.Bind(framework.Data{Series: [][]float64{returns}})
		for date := range path {
			for _, level := range []float64{-1e4, -1400, -700, 700, 1e4} {
				h := slices.Clone(path)
				h[date] = level
				for _, gradient := range [][]float64{nil, make([]float64, len(h))} {
					if got := own.PathLogDensity(thetaOf(m), h, gradient, nil, framework.Observed); !(got < 0) {
						t.Errorf("%s gives %v with h = %v at a return of %v", m.Name, got, level, returns[date])
					}
				}
			}
		}
	}
}

func TestDerivedQuantities(t *testing.T) {
	derived := sv.Models()[0].Derived
	for _, c := range [][2]float64{{0.5, 1}, {-0.5, 1}, {math.Pow(0.5, 0.1), 10}, {0, 0}} {
		near(t, derived[0].Name, derived[0].Value([]float64{0, c[0], 1}), c[1], 1e-12)
	}
	near(t, derived[1].Name, derived[1].Value([]float64{math.Log(4), 0.9, 1}), 2, 1e-12)
}

func TestDocsListEveryModelAndPrior(t *testing.T) {
	page := testenv.Must(os.ReadFile(filepath.Join(testenv.Root(t), "docs", "models.md")))(t)
	for _, m := range sv.Models() {
		wanted := []string{"`" + m.Name + "`"}
		for _, p := range m.Parameters {
			wanted = append(wanted, fmt.Sprintf("| %v | `%s` |", p.Support, p.Prior))
		}
		for _, d := range m.Derived {
			wanted = append(wanted, "`"+d.Name+"`")
		}
		for _, text := range wanted {
			if !strings.Contains(string(page), text) {
				t.Errorf("docs/models.md lacks %q, for %s", text, m.Name)
			}
		}
	}
}

// The fused density keeps what it can of the last path whose metric it gave.
func TestMetricForgetsAnOldPathAndOldData(t *testing.T) {
	m := sv.Models()[0]
	theta, y, h := thetaOf(m), []float64{0.5, -1, 2}, []float64{0.1, 0.2, 0.3}
	target := newTarget(t, m, y)
	for _, c := range []struct {
		name   string
		change func()
	}{
		{"the first call", func() {}},
		{"other parameters", func() { theta[1] = 0.5 }},
		{"a path changed in place", func() { h[2] = 1 }},
		{"another path between", func() { target.LogDensity(theta, []float64{3, 2, 1}) }},
		{"other data", func() {
			y = slices.Repeat([]float64{3}, len(y))
			target.Equations().(framework.PathDensity).Bind(framework.Data{Series: [][]float64{y}})
		}},
	} {
		c.change()
		got := target.Metric(theta, h, make([]float64, len(h)), framework.NewMetric(len(h), 1), framework.Observed)
		near(t, c.name, got, newTarget(t, m, y).LogDensity(theta, h), 1e-12)
	}
}
