package garch_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/estimators/ml"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/garch"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/samplers/importance"
)

func fit(t *testing.T, name string, options framework.Options, data framework.Data) (framework.Model, *framework.Estimates) {
	t.Helper()
	m := configured(t, name, options, data)
	return m, estimatortest.Case{Estimator: ml.Estimator()}.Estimate(t, framework.Problem{Model: m, Data: data})
}

func simulated(t *testing.T, m framework.Model, n int, theta ...float64) framework.Data {
	return samplertest.Simulate(t, m, n, theta...).Data
}

func reviewed(m framework.Model, e *framework.Estimates, code string) bool {
	return slices.ContainsFunc(m.Review(e.Theta), func(w framework.Warning) bool { return w.Code == code })
}

func TestRecoveryInAnyUnits(t *testing.T) {
	testenv.Statistical(t)
	truths := map[string][]float64{
		"arch": {0.5, 0.4}, "garch": {0.05, 0.1, 0.85}, "igarch": {0.02, 0.1}, "gjr": {0.05, 0.15, 0.85, -0.1}, "egarch": {-0.03, 0.2, 0.95, -0.1},
	}
	for _, m := range garch.Models() {
		form, law, _ := strings.Cut(m.Name, "-")
		t.Run(m.Name, func(t *testing.T) {
			checkRecovery(t, m.Name, nil, slices.Concat(truths[form], map[string][]float64{"t": {6}, "ged": {1.3}}[law]))
		})
	}
	t.Run("higher orders", func(t *testing.T) {
		checkRecovery(t, "arch", framework.Options{"arch_order": 3}, []float64{0.4, 0.1, 0.3, 0.2})
		checkRecovery(t, "garch", orders(1, 2), []float64{0.1, 0.25, 0.2, 0.45})
		checkRecovery(t, "egarch", orders(2, 1), []float64{0, 0.3, -0.1, 0.95, -0.15, 0.1})
	})
}

func checkRecovery(t *testing.T, name string, options framework.Options, truth []float64) {
	t.Helper()
	const n = 4000
	data := simulated(t, configured(t, name, options, framework.Data{}), n, truth...)
	data.Series[0][n/2] = math.NaN()
	m, base := fit(t, name, options, data)
	for i, p := range m.Parameters {
		if !(math.Abs(base.Theta[i]-truth[i]) < 4*base.StandardError(i) && base.Converged) {
			t.Errorf("%s is %v ± %v, but the truth is %v; warnings %v", p.Name, base.Theta[i], base.StandardError(i), truth[i], base.Warnings)
		}
	}
	for _, unit := range []float64{100, 1e-4} {
		_, e := fit(t, name, options, returns(floats.ScaleTo(make([]float64, n), unit, data.Series[0])...))
		if form, _, _ := strings.Cut(name, "-"); form == "egarch" {
			e.Theta[0] -= (1 - m.Derived[0].Value(e.Theta)) * math.Log(unit*unit)
		} else {
			e.Theta[0] /= unit * unit
		}
		for i, p := range m.Parameters {
			if !(math.Abs(e.Theta[i]-base.Theta[i]) < 0.05*base.StandardError(i) && e.Converged) {
				t.Errorf("in units of %v, %s comes to %v, not %v; warnings %v", unit, p.Name, e.Theta[i], base.Theta[i], e.Warnings)
			}
		}
		reference.Near(t, fmt.Sprint("the log likelihood in units of ", unit), e.LogLikelihood+(n-1)*math.Log(unit), base.LogLikelihood, 0.005)
	}
}

func TestVeryPersistentStochasticVolatility(t *testing.T) {
	m, e := fit(t, "garch", nil, simulated(t, sv.New(sv.Spec{Name: "sv"}), 6000, 0, 0.995, 0.3))
	if warned := reviewed(m, e, "nonstationary"); !e.Converged || warned != (e.Theta[1]+e.Theta[2] >= 1) || warned != math.IsNaN(m.Derived[2].Value(e.Theta)) {
		t.Errorf("the estimate is %v with warnings %v and %v", e.Theta, e.Warnings, m.Review(e.Theta))
	}
	// This fails the test at a variance that is negative or infinite.
	simulated(t, m, 250, e.Theta...)
}

// The midpoint rule gives both the integral and the prior's mass where the likelihood is not 0.
func TestMarginalLikelihoodOfGJRAgreesWithQuadrature(t *testing.T) {
	testenv.Statistical(t)
	data := simulated(t, family("gjr"), 60, 0.1, 0.2, 0.7, -0.1)
	p := framework.Problem{
		Model: configured(t, "gjr", nil, data), Data: data,
		Fixed: map[string]float64{"omega": 0.1, "beta": 0.7}, Priors: map[string]string{"gamma": "normal(-0.3, 0.3)"},
	}
	settings := testenv.Must(p.Settings())(t)
	const cells = 200
	var allowed []float64
	likelihood := p.Model.Likelihood()
	for i := range cells * cells {
		alpha, gamma := settings[1].Prior.Quantile((float64(i/cells)+0.5)/cells), settings[3].Prior.Quantile((float64(i%cells)+0.5)/cells)
		if alpha+gamma >= 0 {
			allowed = append(allowed, likelihood.LogLikelihood([]float64{0.1, alpha, 0.7, gamma}, data, nil))
		}
	}
	want := floats.LogSumExp(allowed) - math.Log(float64(len(allowed)))
	w := samplertest.Sample(t, p, importance.Sampler(), framework.SampleOptions{Seed: 1}).Weighted.Weights
	reference.Near(t, "the log marginal likelihood", w.LogMean, want, 4*w.LogMeanMCSE)
}

// Here a fall lowers the variance, which gjr would need α + γ < 0 for.
// On −y, gjr is the same model with α + γ as its α, whose bound is that of a support.
func TestAMaximumOnTheLimitIsNamedAndIsThatOfTheMirroredSeries(t *testing.T) {
	data := simulated(t, family("egarch"), 2000, 0, 0.1, 0.97, 0.15)
	m, got := fit(t, "gjr", nil, data)
	if !reviewed(m, got, "at_bound") || got.Theta[1]+got.Theta[3] < 0 {
		t.Errorf("the estimate is %v with warnings %v and %v", got.Theta, got.Warnings, m.Review(got.Theta))
	}
	_, want := fit(t, "gjr", nil, returns(floats.ScaleTo(make([]float64, 2000), -1, data.Series[0])...))
	if !got.Converged || !want.Converged || math.Abs(got.LogLikelihood-want.LogLikelihood) > 1e-3 {
		t.Fatalf("got %+v, want %+v", got, want)
	}
	for i, j := range []int{0, 3, 2} {
		if se := want.StandardError(j); !(math.Abs(got.Theta[i]-want.Theta[j]) < 0.05*se && math.Abs(got.StandardError(i)/se-1) < 0.05) {
			t.Errorf("parameter %d is %v ± %v, want %v ± %v", i, got.Theta[i], got.StandardError(i), want.Theta[j], se)
		}
	}
}
