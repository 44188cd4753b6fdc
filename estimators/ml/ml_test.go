package ml

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/dcsv"
	"github.com/svfit/svfit/models/garch"
	"github.com/svfit/svfit/models/sv"
)

func model(name string) framework.Model {
	models := slices.Concat(sv.Models(), garch.Models())
	return models[slices.IndexFunc(models, func(m framework.Model) bool { return m.Name == name })]
}

func problem(t testing.TB, name string, y []float64, fixed map[string]float64) framework.Problem {
	t.Helper()
	data := framework.Data{Series: [][]float64{y}}
	m, _, err := model(name).With(nil, data)
	if err != nil {
		t.Fatal(err)
	}
	return framework.Problem{Model: m, Data: data, Fixed: fixed}
}

func fit(t testing.TB, p framework.Problem, options framework.Options) *framework.Estimates {
	t.Helper()
	return estimatortest.Case{Estimator: Estimator(), Options: options}.Estimate(t, p)
}

func simulate(t testing.TB, name string, n int, truth ...float64) []float64 {
	t.Helper()
	return estimatortest.Case{Model: model(name), Truth: truth}.Simulated(t, n, 0).Data.Series[0]
}

func checkMaximum(t *testing.T, p framework.Problem, want reference.Point) {
	t.Helper()
	e := fit(t, p, nil)
	if !e.Converged || !(math.Abs(e.LogLikelihood-want.LogLikelihood) < 0.005) || e.StandardErrors != "hessian" || estimatortest.Warned(e, "at_bound") {
		t.Errorf("got %+v, want a maximum of %v", e, want.LogLikelihood)
	}
	for i, want := range want.Theta(p.Model) {
		if !(math.Abs(e.Theta[i]-want) < 0.1*e.StandardError(i)) {
			t.Errorf("%s is %v ± %v, want %v", p.Model.Parameters[i].Name, e.Theta[i], e.StandardError(i), want)
		}
	}
}

func TestTheReferenceMaxima(t *testing.T) { referenceMaxima(t, false) }

func TestLongTheReferenceMaxima(t *testing.T) {
	testenv.Long(t)
	referenceMaxima(t, true)
}

// referenceMaxima checks the cases of over 1,000 returns, or the others.
func referenceMaxima(t *testing.T, long bool) {
	for _, c := range reference.SV(t) {
		if c.N > 1000 != long {
			continue
		}
		t.Run(c.Name(), func(t *testing.T) {
			checkMaximum(t, problem(t, c.Model, c.Data(t).Series[0], nil), c.ML)
		})
	}
}

func TestTheReferenceMaximaOfGARCH(t *testing.T) {
	var cases []struct {
		reference.Case
		reference.Point
		Estimator string
	}
	reference.Load(t, "estimators.json", &cases)
	for _, c := range cases {
		if c.Estimator == "ml" {
			t.Run(c.Name(), func(t *testing.T) { checkMaximum(t, problem(t, c.Model, c.Data(t).Series[0], nil), c.Point) })
		}
	}
}

func TestTheContract(t *testing.T) {
	estimatortest.Case{Estimator: Estimator(), Model: model("sv"), Truth: []float64{-1, 0.9, 0.4}}.Contract(t, 400)
}

func TestUnitsOnlyShiftTheFit(t *testing.T) {
	y := simulate(t, "sv-t", 400, 0, 0.95, 0.3, 5)
	for name, persistence := range map[string]int{"sv-t": 1, "garch": 2, "gjr-t": 2, "egarch": 2} {
		want := fit(t, problem(t, name, y, nil), nil)
		for _, scale := range []float64{100, 1e-4} {
			got := fit(t, problem(t, name, floats.ScaleTo(make([]float64, len(y)), scale, y), nil), nil)
			shift, se := got.LogLikelihood-want.LogLikelihood+float64(len(y))*math.Log(scale), want.StandardError(persistence)
			// A search ends within 10⁻⁴ of its maximum, and so within 0.015 standard errors.
			if !got.Converged || !(math.Abs(shift) < 1e-4 && math.Abs(got.Theta[persistence]-want.Theta[persistence]) < 0.03*se &&
				math.Abs(got.StandardError(persistence)/se-1) < 0.03) {
				t.Errorf("%s, scaled by %v: got %+v, want %+v", name, scale, got, want)
			}
		}
	}
}

// even returns are all of one size, so no variation in the variance can help.
func even(n int) []float64 {
	y := make([]float64, n)
	for i := range y {
		y[i] = float64(1 - i%2*2)
	}
	return y
}

// alternating returns are small and large in turn.
func alternating(n int) []float64 {
	y := even(n)
	for i := range y {
		y[i] *= float64(1 + i%2)
	}
	return y
}

func TestBounds(t *testing.T) {
	lightTails := simulate(t, "sv-ged", 400, 0, 0.95, 0.4, 6)
	step := simulate(t, "sv", 1000, 0, 0, 0.01)
	for i := range step {
		step[i] *= math.Exp(float64(i) / 200)
	}
	for _, c := range []struct {
		name, model string
		y           []float64
		fixed       map[string]float64
		code, says  string
		// undefined lists the parameters with no standard error.
		undefined []int
	}{
		{"nu at infinity", "sv-t", lightTails, nil, "at_bound", "nu runs to infinity", []int{3}},
		{"sigma at 0", "sv", even(200), nil, "at_bound", "sigma is at its bound of 0", []int{1, 2}},
		{"sigma at 0 with phi fixed", "sv", even(200), map[string]float64{"phi": 0.9}, "at_bound", "sigma is at its bound of 0", []int{2}},
		{"phi next to 1", "sv", step, nil, "near_bound", "phi is within 2 standard errors of its bound of 1", nil},
		{"phi at 1", "sv", even(10), map[string]float64{"mu": -2}, "at_bound", "phi is at its bound of 1", []int{1}},
		{"phi at -1", "sv", alternating(8), nil, "at_bound", "phi is at its bound of -1", []int{1}},
		{"alpha at 0", "arch", alternating(200), nil, "at_bound", "alpha is at its bound of 0", []int{1}},
	} {
		t.Run(c.name, func(t *testing.T) {
			e := fit(t, problem(t, c.model, c.y, c.fixed), nil)
			if !e.Converged || !estimatortest.Warned(e, c.code) || !strings.Contains(fmt.Sprint(e.Warnings), c.says) {
				t.Errorf("got %+v, want %s saying %q", e, c.code, c.says)
			}
			for i := range e.Theta {
				if math.IsNaN(e.StandardError(i)) != slices.Contains(c.undefined, i) {
					t.Errorf("parameter %d is %v ± %v", i, e.Theta[i], e.StandardError(i))
				}
			}
		})
	}
}

func TestAtInfinityTheStudentModelIsTheNormalOne(t *testing.T) {
	y := simulate(t, "sv-ged", 300, 0, 0.95, 0.4, 6)
	got, want := fit(t, problem(t, "sv-t", y, nil), nil), fit(t, problem(t, "sv", y, nil), nil)
	for i := range want.Theta {
		if se := want.StandardError(i); !(math.Abs(got.Theta[i]-want.Theta[i]) < 0.03*se && math.Abs(got.StandardError(i)/se-1) < 0.03) {
			t.Errorf("parameter %d is %v ± %v, want %v ± %v", i, got.Theta[i], got.StandardError(i), want.Theta[i], se)
		}
	}
}

// With a constant variance, the estimate of mu is log mean y². Its variance is 2/n by the
// Hessian, and (kurtosis − 1)/n by the sandwich.
func TestBothKindsOfStandardError(t *testing.T) {
	y := simulate(t, "sv-t", 500, 0, 0, 0.01, 6)
	n, second, fourth := float64(len(y)), floats.Dot(y, y), math.Pow(floats.Norm(y, 4), 4)
	for kind, variance := range map[string]float64{"hessian": 2 / n, "sandwich": (n*fourth/(second*second) - 1) / n} {
		options := framework.Options{errorsOption: kind}
		e := fit(t, problem(t, "sv", y, map[string]float64{"phi": 0, "sigma": 1e-6}), options)
		if !(math.Abs(e.StandardError(0)/math.Sqrt(variance)-1) < 0.01) || e.StandardErrors != kind {
			t.Errorf("sv: got %+v, want a %s variance of %v", e, kind, variance)
		}
		e = fit(t, problem(t, "arch", y, map[string]float64{"alpha": 1e-12}), options)
		if !(math.Abs(e.StandardError(0)/e.Theta[0]/math.Sqrt(variance)-1) < 0.01) || e.StandardErrors != kind {
			t.Errorf("arch: got %+v, want a %s variance of %v for the log", e, kind, variance)
		}
	}
}

func TestALargerStateIsSimulatedAndSaysSo(t *testing.T) {
	c := estimatortest.Case{
		Estimator: Estimator(), Model: dcsv.Model(), Truth: []float64{0, 0.9, 0.3, 1, 0.9, 0.3, 0.05},
		Fixed: []string{"phi_1", "sigma_1", "mu_2", "phi_2", "sigma_2", "sigma_q"},
	}
	p := c.Simulated(t, 60, 0)
	if e := c.Estimate(t, p); !estimatortest.Warned(e, "simulated_likelihood") || !(math.Abs(e.Theta[0]) < 4*e.StandardError(0)) {
		t.Errorf("got %+v", e)
	}
	_, err := framework.Estimate(t.Context(), p, Estimator(), framework.EstimateOptions{Options: framework.Options{errorsOption: "sandwich"}})
	if fault, ok := errors.AsType[*framework.SettingError](err); !ok || fault.Name != errorsOption {
		t.Errorf("sandwich errors gave %v", err)
	}
}

func TestAFilterThatCannotRunSaysWhy(t *testing.T) {
	y := even(100)
	y[80] = 1000
	p := problem(t, "sv", y, map[string]float64{"mu": 0, "phi": 0.9, "sigma": 0.01})
	if _, err := framework.Estimate(t.Context(), p, Estimator(), framework.EstimateOptions{}); err == nil || !strings.Contains(err.Error(), "observation 81") {
		t.Errorf("got %v", err)
	}
}

func TestLongExactZerosEndInAWarning(t *testing.T) {
	testenv.Long(t)
	y := simulate(t, "sv", 60, 0, 0.95, 0.15)
	for i := 0; i < len(y); i += 2 {
		y[i] = 0
	}
	if e := fit(t, problem(t, "sv", y, nil), nil); e.Converged || !estimatortest.Warned(e, "filter_stopped") {
		t.Errorf("got %+v", e)
	}
}

func TestLongCoverage(t *testing.T) {
	testenv.Long(t)
	t.Run("sv", func(t *testing.T) {
		estimatortest.Case{Estimator: Estimator(), Model: model("sv"), Truth: []float64{-1, 0.9, 0.4}}.MonteCarlo(t, 20)
	})
	t.Run("garch", func(t *testing.T) {
		estimatortest.Case{Estimator: Estimator(), Model: model("garch"), Truth: []float64{0.05, 0.1, 0.85}}.MonteCarlo(t, 200)
	})
}
