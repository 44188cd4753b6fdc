// Package estimatortest builds the problems on which estimators are tested. Its own tests
// hold every built-in estimator to the same standards.
package estimatortest

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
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

// On returns the case of the built-in model of that name. With no truth, the values are realistic.
func On(e framework.Estimator, model string, truth ...float64) Case {
	c := Case{Estimator: e, Model: samplertest.Model(model), Truth: truth}
	realistic := map[string]float64{
		"mu": -1, "phi": 0.95, "sigma": 0.25, "nu": 6, "rho": -0.5, "omega": 0.05, "alpha": 0.1, "beta": 0.85, "gamma": 0.06,
		"mu_1": 0, "phi_1": 0.95, "sigma_1": 0.25, "mu_2": -1, "phi_2": 0.9, "sigma_2": 0.3, "sigma_q": 0.1,
	}
	if strings.Contains(model, "ged") {
		realistic["nu"] = 1.4
	}
	for _, p := range c.Model.Parameters[len(truth):] {
		c.Truth = append(c.Truth, realistic[p.Name])
	}
	return c
}

// Simulated returns series number k of length n, as a problem.
func (c Case) Simulated(t testing.TB, n, k int) framework.Problem {
	t.Helper()
	form, _ := c.Problem(t, []float64{-1, 1}).Model.StateSpace()
	return c.Problem(t, testenv.Must(framework.Simulate(form, c.Truth, n, nil, framework.NewRand(uint64(n), k, "data")))(t).Data.Series...)
}

// Problem returns the case's model and fixed values on the given series.
func (c Case) Problem(t testing.TB, series ...[]float64) framework.Problem {
	t.Helper()
	data := framework.Data{Series: series}
	m := samplertest.Configured(t, c.Model, nil, data)
	p := framework.Problem{Model: m, Data: data, Fixed: map[string]float64{}}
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
	return testenv.Must(framework.Estimate(t.Context(), p, c.Estimator, framework.EstimateOptions{Seed: 1, Options: c.Options}))(t)
}

// Refuses wants an error that holds the given words.
func (c Case) Refuses(t testing.TB, p framework.Problem, words string) {
	t.Helper()
	_, err := framework.Estimate(t.Context(), p, c.Estimator, framework.EstimateOptions{Options: c.Options})
	testenv.WantError(t, err, words)
}

// StopsAt cancels the estimator at that tick, and allows it one more.
func (c Case) StopsAt(t testing.TB, p framework.Problem, tick int) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ticks := 0
	_, err := framework.Estimate(ctx, p, c.Estimator, framework.EstimateOptions{Tick: func() {
		if ticks++; ticks == tick {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || ticks > tick+1 {
		t.Errorf("cancelled at tick %d: %v at tick %d", tick, err, ticks)
	}
}

// Estimation returns the problem as an estimator's Run is given it.
func Estimation(t testing.TB, p framework.Problem) *framework.Estimation {
	t.Helper()
	return &framework.Estimation{Target: testenv.Must(framework.NewTarget(p))(t), Seed: 1, Tick: func() {}}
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

// Plausible reports whether a count of successes lies outside both 0.1% tails of
// its binomial law.
func Plausible(successes, trials int, rate float64) bool {
	const falseAlarm = 0.001
	law := distuv.Binomial{N: float64(trials), P: rate}
	return law.CDF(float64(successes)) > falseAlarm && law.Survival(float64(successes-1)) > falseAlarm
}

// FarFromFlat returns a problem whose errors have a bound that no likely path nears, but
// which rules out the path that stays at mu. Only sigma is free, and its true value is 0.3.
func FarFromFlat(t *testing.T) framework.Problem {
	t.Helper()
	bounded, _, _ := samplertest.Bounded()
	c := Case{Model: bounded.Model, Truth: []float64{0, 0.99, 0.3, 10}, Fixed: []string{"mu", "phi", "bound"}}
	p := c.Simulated(t, 100, 0)
	floats.Scale(20, p.Data.Series[0])
	if flat := make([]float64, p.Data.Len()); !math.IsInf(Estimation(t, p).Target.LogDensity(c.Truth, flat), -1) {
		t.Fatal("the series does not rule out the flat path")
	}
	return p
}
