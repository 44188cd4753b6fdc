// Package estimatortest holds every built-in estimator to the same standards.
package estimatortest

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
)

// A Case is an estimator on a model whose parameters are known.
type Case struct {
	Estimator framework.Estimator
	Options   framework.Options
	Model     framework.Model
	// Truth has every parameter of the model, in order.
	Truth []float64
	// Fixed names the parameters that are held at their true values.
	Fixed []string
}

// Simulated returns series number k of length n, as a problem.
func (c Case) Simulated(t testing.TB, n, k int) framework.Problem {
	t.Helper()
	m, _, err := c.Model.With(nil, framework.Data{Series: [][]float64{{-1, 1}}})
	if err != nil {
		t.Fatal(err)
	}
	form, _ := m.StateSpace()
	simulation, err := framework.Simulate(form, c.Truth, n, nil, framework.NewRand(uint64(n), k, "data"))
	if err != nil {
		t.Fatal(err)
	}
	p := framework.Problem{Data: simulation.Data, Fixed: map[string]float64{}}
	if p.Model, _, err = c.Model.With(nil, p.Data); err != nil {
		t.Fatal(err)
	}
	for i, parameter := range m.Parameters {
		if slices.Contains(c.Fixed, parameter.Name) {
			p.Fixed[parameter.Name] = c.Truth[i]
		}
	}
	return p
}

// Estimate returns the estimates with seed 1, or fails the test.
func (c Case) Estimate(t testing.TB, p framework.Problem) *framework.Estimates {
	t.Helper()
	return c.estimate(t, p, 1)
}

func (c Case) estimate(t testing.TB, p framework.Problem, seed uint64) *framework.Estimates {
	t.Helper()
	estimates, err := framework.Estimate(t.Context(), p, c.Estimator, framework.EstimateOptions{Seed: seed, Options: c.Options})
	if err != nil {
		t.Fatal(err)
	}
	return estimates
}

// Warned reports whether the estimates carry a warning of that code.
func Warned(e *framework.Estimates, code string) bool {
	return slices.ContainsFunc(e.Warnings, func(w framework.Warning) bool { return w.Code == code })
}

// Statistic returns the figure of that name, or NaN if there is none.
func Statistic(e *framework.Estimates, name string) float64 {
	for _, s := range e.Statistics {
		if s.Name == name {
			return s.Value
		}
	}
	return math.NaN()
}

// Contract checks what every estimator promises, on one series of n dates from a
// stochastic-volatility model: it finds the truth in spite of missing dates, in any
// units, with each parameter fixed or all, and stops when cancelled.
func (c Case) Contract(t *testing.T, n int) {
	t.Helper()
	p := c.Simulated(t, n, 0)
	for _, date := range []int{0, n / 2, n/2 + 1, n - 1} {
		p.Data.Series[0][date] = math.NaN()
	}
	base := c.Estimate(t, p)
	c.checkNear(t, p, base)
	t.Run("units", func(t *testing.T) { c.checkUnits(t, p, base) })
	t.Run("fixed", func(t *testing.T) {
		var all []string
		for _, parameter := range p.Model.Parameters {
			all = append(all, parameter.Name)
			if !slices.Contains(c.Fixed, parameter.Name) {
				c.checkFixed(t, p, append(slices.Clone(c.Fixed), parameter.Name))
			}
		}
		c.checkFixed(t, p, all)
	})
	t.Run("cancelled", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := framework.Estimate(ctx, p, c.Estimator, framework.EstimateOptions{Options: c.Options}); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want the context's error", err)
		}
	})
}

// checkNear wants each free parameter within four standard errors of the truth,
// and each fixed one on it, with no error.
func (c Case) checkNear(t *testing.T, p framework.Problem, e *framework.Estimates) {
	t.Helper()
	if !e.Converged || e.StandardErrors == "" {
		t.Errorf("fixed %v: converged %v, standard errors %q, warnings %v", p.Fixed, e.Converged, e.StandardErrors, e.Warnings)
	}
	for i, parameter := range p.Model.Parameters {
		_, fixed := p.Fixed[parameter.Name]
		if se := e.StandardError(i); !(math.Abs(e.Theta[i]-c.Truth[i]) <= 4*se) || fixed != (se == 0) {
			t.Errorf("fixed %v: %s = %v with standard error %v, but the truth is %v", p.Fixed, parameter.Name, e.Theta[i], se, c.Truth[i])
		}
	}
}

func (c Case) checkFixed(t *testing.T, p framework.Problem, names []string) {
	t.Helper()
	p.Fixed = map[string]float64{}
	for i, parameter := range p.Model.Parameters {
		if slices.Contains(names, parameter.Name) {
			p.Fixed[parameter.Name] = c.Truth[i]
		}
	}
	c.checkNear(t, p, c.Estimate(t, p))
}

// checkUnits wants the same estimates and standard errors, to a twentieth of a
// standard error, but for the shift in each level mu.
func (c Case) checkUnits(t *testing.T, p framework.Problem, base *framework.Estimates) {
	t.Helper()
	original := p.Data.Series
	for _, unit := range []float64{100, 1e-4} {
		p.Data.Series = nil
		for _, column := range original {
			scaled := make([]float64, len(column))
			for date, y := range column {
				scaled[date] = unit * y
			}
			p.Data.Series = append(p.Data.Series, scaled)
		}
		e := c.Estimate(t, p)
		for i, parameter := range p.Model.Parameters {
			want, se := base.Theta[i], base.StandardError(i)
			if strings.TrimRight(parameter.Name, "_12") == "mu" {
				want += 2 * math.Log(unit)
			}
			if !(math.Abs(e.Theta[i]-want) <= se/20 && math.Abs(e.StandardError(i)-se) <= se/20) {
				t.Errorf("unit %v: %s = %v (%v), want %v (%v)", unit, parameter.Name, e.Theta[i], e.StandardError(i), want, se)
			}
		}
	}
}
