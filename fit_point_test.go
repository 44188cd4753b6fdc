package svfit_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// scaledReturns returns a config for the example's last n returns, multiplied by scale.
func scaledReturns(t *testing.T, n int, scale float64, settings ...string) *svfit.Config {
	t.Helper()
	data, err := svfit.ReadData(t.Context(), load(t, "examples/sp500.csv"))
	testenv.Check(t, err)
	y := data.Columns()[0][data.Len()-n:]
	return configFor(t, "return", n, func(i int) any { return scale * y[i] }, append(settings, "data.kind=returns")...)
}

func TestUnitsChangeOnlyTheLevelOfAnEstimate(t *testing.T) {
	const n = 400
	for model, persistence := range map[string]int{"sv": 1, "sv-t": 1, "garch": 2} {
		var first *svfit.FitResult
		for _, scale := range []float64{1, 100, 1e-4} {
			r, err := svfit.Fit(t.Context(), scaledReturns(t, n, scale, "model.name="+model, "estimator.name=ml"), svfit.FitOptions{})
			if err != nil || !r.Converged {
				t.Fatalf("%s at scale %v: %v, %v", model, scale, r, err)
			}
			if first == nil {
				first = r
			}
			// A maximum found within 0.005 is within 0.1 standard errors.
			near := func(what string, got, want, tolerance float64) {
				if !(math.Abs(got-want) <= tolerance) {
					t.Errorf("%s at scale %v: %s is %v, want %v", model, scale, what, got, want)
				}
			}
			near("the log likelihood", r.Estimates.LogLikelihood, first.Estimates.LogLikelihood-n*math.Log(scale), 0.005)
			p := first.Parameters[persistence]
			near(p.Name, r.Parameters[persistence].Mean, p.Mean, 0.1*p.SD)
			if mu := first.Parameters[0]; mu.Name == "mu" {
				near("mu", r.Parameters[0].Mean, mu.Mean+2*math.Log(scale), 0.1*mu.SD)
			}
			near("the last volatility", r.LastOutputs[0].Q50/scale/first.LastOutputs[0].Q50, 1, 0.01)
		}
	}
}

func TestShortSeriesIsRefusedOrFlagged(t *testing.T) {
	atBound := 0
	for _, method := range []string{"estimator.name=ml", "sampler.draws=100", "model.name=garch"} {
		for _, n := range []int{1, 2, 9, 10, 39, 40, 99, 100} {
			r, err := svfit.Fit(t.Context(), scaledReturns(t, n, 1, method), svfit.FitOptions{})
			if n < 10 {
				refused(t, err, "data.csv", "too short")
				continue
			}
			if err != nil || !warns(r, "short_series") {
				t.Fatalf("%s on %d returns: %v, %v", method, n, r, err)
			}
			testenv.Must(json.Marshal(r))(t)
			for _, p := range r.Parameters {
				if math.IsNaN(p.SD) && (len(r.Warnings) < 2 || !strings.Contains(r.String(), "rely on these figures")) {
					t.Errorf("%s on %d returns has no standard error, and says only:\n%v%v", method, n, r, r.Warnings)
				}
				if r.Model.Name != "garch" || p.Mean > 1e-4 && (p.Name != "beta" || p.Mean < 1-1e-4) {
					continue
				}
				if atBound++; !regexp.MustCompile(`at_bound[^}]*\b` + p.Name + `\b`).MatchString(fmt.Sprintf("%#v", r.Warnings)) {
					t.Errorf("on %d returns %s is %g, with only %v", n, p.Name, p.Mean, r.Warnings)
				}
			}
		}
	}
	if atBound == 0 {
		t.Error("no estimate was at a bound, so that warning went untested")
	}
}

// fitAt fits sv by an estimator that gives theta, with independent errors of 0.1.
func fitAt(t *testing.T, theta ...float64) *svfit.FitResult {
	t.Helper()
	registry := builtins(t)
	testenv.Check(t, registry.RegisterEstimator(framework.Estimator{Name: "given", Run: func(context.Context, *framework.Estimation) (*framework.Estimates, error) {
		return &framework.Estimates{Theta: theta, Covariance: []float64{0.01, 0, 0.01, 0, 0, 0.01}, Converged: theta[1] < 1}, nil
	}}))
	r, err := svfit.Fit(t.Context(), scaledReturns(t, 200, 1, "estimator.name=given"), svfit.FitOptions{Registry: registry})
	testenv.Check(t, err)
	return r
}

func TestWaldIntervalsAndDeltaMethod(t *testing.T) {
	const z = 1.6448536269514722
	r := fitAt(t, 1, 0.95, 0.1)
	for what, pair := range map[string][2]float64{
		"mu":    {r.Parameters[0].Q05, 1 - 0.1*z},
		"phi":   {r.Parameters[1].Q95, math.Tanh(math.Atanh(0.95) + z*0.1/(1-0.95*0.95))},
		"sigma": {r.Parameters[2].Q05, 0.1 * math.Exp(-z)},
		// The half-life is −log 2/log φ, and the median volatility exp(μ/2).
		"half-life":  {r.Derived[0].SD, 0.1 * math.Ln2 / (0.95 * math.Pow(math.Log(0.95), 2))},
		"volatility": {r.Derived[1].SD, 0.1 * math.Exp(0.5) / 2},
	} {
		if !(math.Abs(pair[0]/pair[1]-1) < 1e-6) {
			t.Errorf("%s: got %v, want %v", what, pair[0], pair[1])
		}
	}
}

func TestEstimateOutsideTheModelIsStillWritten(t *testing.T) {
	r := fitAt(t, 0, 1.2, 0.2)
	if !warns(r, "no_states") || !warns(r, "no_residuals") || !strings.Contains(r.String(), "NOT CONVERGED") {
		t.Errorf("got %v%v", r, r.Warnings)
	}
	if phi := r.Parameters[1]; phi.Mean != 1.2 || !math.IsNaN(phi.Q95) || !math.IsNaN(r.Derived[0].Q50) {
		t.Errorf("phi is %+v, and the half-life %+v", phi, r.Derived[0])
	}
	dir, err := r.Write(t.Context(), *output(t))
	if files, _ := os.ReadDir(dir); err != nil || len(files) != 4 {
		t.Errorf("wrote %v, with error %v", files, err)
	}
}

func TestBandsOfFixedDrawsAreTheRecursion(t *testing.T) {
	var volatility [2]framework.PathSummary
	for i, method := range []string{"estimator.name=ml", "sampler.draws=5"} {
		c := scaledReturns(t, 600, 1, "model.name=garch", "model.arch_order=2", "model.fixed={omega=0.1, alpha_1=0.1, alpha_2=0.05, beta=0.8}", method)
		r := fitted(t, c)
		volatility[i] = r.Outputs[0]
	}
	if !slices.EqualFunc(volatility[0].Mean, volatility[1].Q95, func(a, b float64) bool { return math.Abs(a-b) < 1e-10 }) {
		t.Error("the volatility after a sampler is not that of the recursion")
	}
}
