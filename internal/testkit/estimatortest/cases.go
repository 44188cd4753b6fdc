package estimatortest

import (
	"math"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/sv"
)

// Cases returns a case at realistic values for each of the six univariate
// stochastic-volatility models that the estimator supports.
func Cases(e framework.Estimator) (cases []Case) {
	for _, m := range sv.Models() {
		if len(m.Lacks(e.Needs)) > 0 {
			continue
		}
		truth := map[string]float64{"mu": -1, "phi": 0.95, "sigma": 0.25, "nu": 6, "rho": -0.5}
		if strings.Contains(m.Name, "ged") {
			truth["nu"] = 1.4
		}
		c := Case{Estimator: e, Model: m}
		for _, p := range m.Parameters {
			c.Truth = append(c.Truth, truth[p.Name])
		}
		cases = append(cases, c)
	}
	return cases
}

// Refuses wants an error that holds the given words.
func (c Case) Refuses(t testing.TB, p framework.Problem, words string) {
	t.Helper()
	_, err := framework.Estimate(t.Context(), p, c.Estimator, framework.EstimateOptions{Options: c.Options})
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one with %q", err, words)
	}
}

// CheckSize wants the J test to reject at the 10% level about that often, among those
// of the fits of a true model that have one.
func CheckSize(t testing.TB, fits []*framework.Estimates) {
	t.Helper()
	rejected, tests := 0, 0
	for _, e := range fits {
		p := Statistic(e, "j_p_value")
		if !math.IsNaN(p) {
			tests++
		}
		if p < 0.1 {
			rejected++
		}
	}
	if t.Logf("the J test rejects %d of %d at 10%%", rejected, tests); tests == 0 || !Plausible(rejected, tests, 0.1) {
		t.Fail()
	}
}
