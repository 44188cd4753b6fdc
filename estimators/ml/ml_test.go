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
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/dcsv"
)

func problem(t testing.TB, name string, y []float64, fixed map[string]float64) framework.Problem {
	t.Helper()
	p := estimatortest.On(Estimator(), name).Problem(t, y)
	p.Fixed = fixed
	return p
}

func fit(t testing.TB, p framework.Problem, options framework.Options) *framework.Estimates {
	t.Helper()
	return estimatortest.Case{Estimator: Estimator(), Options: options}.Estimate(t, p)
}

func simulate(t testing.TB, name string, n int, truth ...float64) []float64 {
	t.Helper()
	return estimatortest.On(Estimator(), name, truth...).Simulated(t, n, 0).Data.Series[0]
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
func even(n int) []float64 { return slices.Repeat([]float64{1, -1}, n/2) }

// alternating returns are small and large in turn.
func alternating(n int) []float64 { return slices.Repeat([]float64{1, -2}, n/2) }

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
	estimatortest.Case{Estimator: Estimator()}.Refuses(t, p, "observation 81")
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
