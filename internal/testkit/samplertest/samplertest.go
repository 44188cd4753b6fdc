// Package samplertest has the models, problems and checks that the tests of samplers share.
// The tests of package builtin apply them to every sampler, on every model that it supports.
package samplertest

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/dcsv"
	"github.com/svfit/svfit/models/garch"
	"github.com/svfit/svfit/models/sv"
)

// Models returns the built-in models of the given names, or with no name all that
// have a latent state.
func Models(names ...string) []framework.Model {
	latent := append(sv.Models(), dcsv.Model())
	if len(names) == 0 {
		return latent
	}
	return slices.DeleteFunc(append(latent, garch.Models()...), func(m framework.Model) bool { return !slices.Contains(names, m.Name) })
}

// Model returns the built-in model of that name.
func Model(name string) framework.Model { return Models(name)[0] }

// Configured returns the member of a family that the options and data choose, or fails the test.
func Configured(t testing.TB, family framework.Model, options framework.Options, data framework.Data) framework.Model {
	t.Helper()
	m, _, err := family.With(options, data)
	return testenv.Must(m, err)(t)
}

// Returns is the data of one series.
func Returns(y ...float64) framework.Data { return framework.Data{Series: [][]float64{y}} }

// Regression returns a model with leverage and a covariate, and no analytic derivatives.
func Regression() framework.Model {
	return sv.New(sv.Spec{Name: "regression", Leverage: true, Mean: sv.Mean{
		Parameters: []framework.Parameter{{Name: "beta", Support: framework.Real(), Prior: "normal(0.5, 1)"}},
		Covariates: []string{"x"},
		Value:      func(p []float64, h float64, x []float64) float64 { return p[0] * x[0] * math.Exp(h/4) },
	}})
}

// Wrapped returns the model with each of its evaluators wrapped.
func Wrapped(m framework.Model, in func(framework.Equations) framework.Equations) framework.Model {
	equations := m.Equations
	m.Equations = func() framework.Equations { return in(equations()) }
	return m
}

// Bare hides a model's optional interfaces, as another process does.
func Bare(m framework.Model) framework.Model {
	return Watched(m, func(framework.Batch, framework.Terms) {})
}

// Watched is Bare, and lets a test see and spoil what each Evaluate gave.
func Watched(m framework.Model, see func(framework.Batch, framework.Terms)) framework.Model {
	m.Extra = nil
	return Wrapped(m, func(e framework.Equations) framework.Equations { return watched{e, see} })
}

type watched struct {
	framework.Equations
	see func(framework.Batch, framework.Terms)
}

func (w watched) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	w.Equations.Evaluate(theta, at, out)
	w.see(at, out)
}

// Start returns a chain and its kernel before the first step, or fails the test.
func Start(t testing.TB, p framework.Problem, s framework.Sampler, options framework.Options) (*framework.Chain, framework.Kernel) {
	t.Helper()
	target := testenv.Must(framework.NewTarget(p))(t)
	chain, kernel, err := framework.StartChain(t.Context(), target, s, options, framework.NewRand(1, 0, "chain"))
	if err != nil {
		t.Fatal(err)
	}
	return chain, kernel
}

// WarmUp takes and learns from that many steps.
func WarmUp(kernel framework.Kernel, steps int) {
	for i := range steps {
		kernel.Step()
		if adapter, ok := kernel.(framework.Adapter); ok {
			adapter.Adapt(framework.Schedule{Warmup: steps}.WarmupAt(i))
		}
	}
}

// Each runs a subtest for each of the models that the sampler supports.
func Each(t *testing.T, s framework.Sampler, models []framework.Model, test func(*testing.T, framework.Model)) {
	t.Helper()
	models = slices.DeleteFunc(slices.Clone(models), func(m framework.Model) bool { return len(m.Lacks(s.Needs)) > 0 })
	if len(models) == 0 {
		t.Fatalf("sampler %s supports none of the models", s.Name)
	}
	for _, m := range models {
		t.Run(m.Name, func(t *testing.T) { test(t, m) })
	}
}

// Simulated returns a problem with n dates drawn from the model at realistic
// values, of which one is missing.
func Simulated(t testing.TB, m framework.Model, n int) framework.Problem {
	t.Helper()
	realistic := map[string]float64{"mu": -1, "phi": 0.95, "sigma": 0.2, "rho": -0.4}
	theta := make([]float64, len(m.Parameters))
	for i, p := range m.Parameters {
		value, ok := realistic[strings.TrimRight(p.Name, "_12")]
		if !ok {
			prior := testenv.Must(framework.ParsePrior(p.Prior, p.Support))(t)
			value = prior.Quantile(0.5)
		}
		theta[i] = value
	}
	data := Simulate(t, m, n, theta...).Data
	data.Series[0][n/2] = math.NaN()
	return framework.Problem{Model: m, Data: data}
}

// Simulate draws n dates from a model with no covariates, or fails the test.
func Simulate(t testing.TB, m framework.Model, n int, theta ...float64) *framework.Simulation {
	t.Helper()
	return testenv.Must(framework.Simulate(m, theta, n, nil, framework.NewRand(1, 0, "data")))(t)
}

// Steps checks that steps after warm-up do not allocate, and that the log density which they
// keep is the sum of the model's terms at the chain's state.
func Steps(t *testing.T, p framework.Problem, s framework.Sampler, options framework.Options) {
	t.Helper()
	chain, kernel := Start(t, p, s, options)
	WarmUp(kernel, 60)
	const steps = 20
	if allocations := testenv.Allocations(func() {
		for range steps {
			kernel.Step()
		}
	}); allocations > 0 {
		t.Errorf("%d steps made %v allocations", steps, allocations)
	}
	target, state, n := chain.Target, chain.State, p.Data.Len()
	theta, terms := target.NewTheta(), make([]float64, 2*n)
	logPrior := target.Constrain(theta, state.Position)
	switch {
	case math.IsInf(state.LogWeight, -1):
		return // the rest of such a state means nothing
	case p.Model.Equations == nil:
		p.Model.Likelihood().LogLikelihood(theta, p.Data, terms[:n])
	default:
		target.SiteLogDensities(theta, state.Path, terms[:n], terms[n:])
	}
	reference.Near(t, "the chain's log density", state.LogDensity, logPrior+floats.Sum(terms), 1e-9*(1+math.Abs(state.LogDensity)))
}

// EachSteps runs Steps on every built-in model with a latent state that the sampler supports.
func EachSteps(t *testing.T, s framework.Sampler, options framework.Options) {
	t.Helper()
	Each(t, s, Models(), func(t *testing.T, m framework.Model) { Steps(t, Simulated(t, m, 100), s, options) })
}

// Sample returns the posterior, or fails the test.
func Sample(t testing.TB, p framework.Problem, s framework.Sampler, o framework.SampleOptions) *framework.Posterior {
	t.Helper()
	posterior := testenv.Must(framework.Sample(t.Context(), p, s, o))(t)
	if posterior.NaNs > 0 {
		t.Errorf("the model gave NaN %d times", posterior.NaNs)
	}
	return posterior
}

// Converged fails the test for each free parameter that has not converged, and returns p.
func Converged(t testing.TB, p *framework.Posterior) *framework.Posterior {
	t.Helper()
	for _, fault := range Unconverged(p) {
		t.Errorf("not converged: %s", fault)
	}
	return p
}

// Unconverged describes the free parameters that have not converged.
func Unconverged(p *framework.Posterior) (faults []string) {
	for _, s := range p.Settings {
		if d := diagnostics.Summarise(p.Parameter(s.Parameter.Name)); !s.Fixed && !d.Converged() {
			faults = append(faults, fmt.Sprintf("%s: R-hat %.3f, ESS %.0f and %.0f", s.Parameter.Name, d.RHat, d.ESSBulk, d.ESSTail))
		}
	}
	return faults
}

// SameMean fails the test unless two means are within four Monte Carlo errors.
func SameMean(t testing.TB, what string, got, want diagnostics.Summary) {
	t.Helper()
	reference.Near(t, "the mean of "+what, got.Mean, want.Mean, 4*math.Hypot(got.MCSE, want.MCSE))
}

// Independent is a likelihood that gives each date's term from its observation alone.
type Independent func(theta []float64, y float64) float64

// LogLikelihood adds up the terms of the dates that are not missing.
func (l Independent) LogLikelihood(theta []float64, data framework.Data, terms []float64) (total float64) {
	for t, y := range data.Series[0] {
		term := 0.0
		if !math.IsNaN(y) {
			term = l(theta, y)
		}
		if total += term; terms != nil {
			terms[t] = term
		}
	}
	return total
}
