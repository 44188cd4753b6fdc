// Package reference gives tests the known answers for real series, and the rule by
// which a posterior agrees with them.
package reference

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// A Case is a model on a series, with the right answers.
type Case struct {
	File, Column, Model string
	Columns             []string
	N                   int
	Posterior           map[string]Marginal
	// Fixed is the filter at given parameters, and ML the maximum of the likelihood.
	Fixed, ML Point
	// LogMarginalLikelihood is under the default priors.
	LogMarginalLikelihood float64 `json:"log_marginal_likelihood"`
}

// A Point is a value of the parameters, with what is known there.
type Point struct {
	Parameters    map[string]float64
	LogLikelihood float64 `json:"log_likelihood"`
	// LastState is the last date's filtered mean. It and the next date's figures are
	// known for Fixed alone.
	LastState    float64 `json:"last_filtered_h"`
	NextVariance float64 `json:"next_variance"`
	NextVaR99    float64 `json:"next_var_99"`
}

// Theta returns the parameters in the model's order.
func (p Point) Theta(m framework.Model) (theta []float64) {
	for _, parameter := range m.Parameters {
		theta = append(theta, p.Parameters[parameter.Name])
	}
	return theta
}

// A Marginal describes one parameter's posterior.
type Marginal struct {
	Mean, SD, Q05, Q50, Q95 float64
	// ESS is 0 for an answer that no chain gave.
	ESS float64 `json:"ess_bulk"`
}

// QuadratureESS is what an answer that no chain gave is taken to be worth.
const QuadratureESS = 2500

// Load reads a file of the reference folder into v.
func Load(t testing.TB, name string, v any) {
	t.Helper()
	content := testenv.Must(os.ReadFile(testenv.Shared(t, "reference", name)))(t)
	if err := json.Unmarshal(content, v); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
}

// SV returns the cases for the univariate SV models.
func SV(t testing.TB) []Case {
	t.Helper()
	var cases []Case
	Load(t, "sv.json", &cases)
	return cases
}

// Pound returns the case of a model on the pound series.
func Pound(t testing.TB, model string) Case {
	t.Helper()
	cases := SV(t)
	i := slices.IndexFunc(cases, func(c Case) bool { return c.Model == model && strings.HasPrefix(c.File, "gbpusd") })
	if i < 0 {
		t.Fatalf("the reference has no case of %s on the pound series", model)
	}
	return cases[i]
}

// Name labels the case in a test's output.
func (c Case) Name() string {
	return strings.TrimSuffix(c.File, ".csv") + "/" + c.Column + "/" + c.Model
}

// Series returns the case's returns, demeaned, with their dates.
func (c Case) Series(t testing.TB) *series.Set {
	t.Helper()
	content := testenv.Must(os.ReadFile(testenv.Shared(t, "data", "series", c.File)))(t)
	columns := c.Columns
	if c.Column != "" {
		columns = []string{c.Column}
	}
	set := testenv.Must(series.Read(c.File, content, series.Options{Columns: columns, Demean: true, Zeros: "keep"}))(t)
	if c.N != 0 && set.Len() != c.N {
		t.Fatalf("%s has %d returns, want %d", c.File, set.Len(), c.N)
	}
	return set
}

// Data returns Series as a model takes it.
func (c Case) Data(t testing.TB) framework.Data {
	t.Helper()
	var data framework.Data
	for _, column := range c.Series(t).Columns {
		data.Series = append(data.Series, column.Values)
	}
	return data
}

// Check holds each parameter's chains to Marginal.Check, with the smaller of bulk and
// tail ESS, which must be at least leastESS.
func (c Case) Check(t testing.TB, draws func(parameter string) [][]float64, leastESS float64) {
	t.Helper()
	if len(c.Posterior) == 0 {
		t.Fatalf("the reference has no posterior for %s", c.Name())
	}
	for name, want := range c.Posterior {
		chains := draws(name)
		summary := diagnostics.Summarise(chains)
		ess := min(summary.ESSBulk, summary.ESSTail)
		if !(ess >= leastESS) {
			t.Errorf("%s: ESS %.0f, want at least %.0f", name, ess, leastESS)
		}
		values := slices.Concat(chains...)
		want.Check(t, name, values, slices.Repeat([]float64{1 / float64(len(values))}, len(values)), ess)
	}
}

// Check fails the test for each of Disagreements.
func (m Marginal) Check(t testing.TB, name string, values, weights []float64, ess float64) {
	t.Helper()
	for _, fault := range m.Disagreements(values, weights, ess) {
		t.Errorf("%s: %s", name, fault)
	}
}

// Disagreements is nil if, for p of 0.05, 0.5 and 0.95, the weight of the values below the
// reference quantile is within four standard errors of p. The weights sum to 1, and the
// values are worth ess independent ones.
func (m Marginal) Disagreements(values, weights []float64, ess float64) (faults []string) {
	for p, quantile := range map[float64]float64{0.05: m.Q05, 0.5: m.Q50, 0.95: m.Q95} {
		below := 0.0
		for i, v := range values {
			if v < quantile {
				below += weights[i]
			}
		}
		if tolerance := 4 * math.Sqrt(p*(1-p)*(1/ess+1/cmp.Or(m.ESS, QuadratureESS))); !(math.Abs(below-p) <= tolerance) {
			faults = append(faults, fmt.Sprintf("%.4f of the draws are below the reference's %v quantile, want within %.4f", below, p, tolerance))
		}
	}
	return faults
}

// Near fails the test unless got equals want, or is within the tolerance of it.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g ± %.2g", what, got, want, tolerance)
	}
}
