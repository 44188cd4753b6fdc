// Package samplertest holds every built-in sampler to the same standards, on every
// built-in model that it supports.
package samplertest

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/dcsv"
	"github.com/svfit/svfit/models/sv"
)

// Models returns the built-in models of the given names, or with no name all that
// have a latent state.
func Models(names ...string) []framework.Model {
	models := append(sv.Models(), dcsv.Model())
	return slices.DeleteFunc(models, func(m framework.Model) bool { return len(names) > 0 && !slices.Contains(names, m.Name) })
}

// Model returns the built-in model of that name, which has a latent state.
func Model(name string) framework.Model { return Models(name)[0] }

// Bare hides a model's optional interfaces, as another process does.
func Bare(m framework.Model) framework.Model {
	equations := m.Equations
	m.Equations, m.Extra = func() framework.Equations { return struct{ framework.Equations }{equations()} }, nil
	return m
}

// Start returns a chain and its kernel before the first step, or fails the test.
func Start(t testing.TB, p framework.Problem, s framework.Sampler, options framework.Options) (*framework.Chain, framework.Kernel) {
	t.Helper()
	target, err := framework.NewTarget(p)
	if err != nil {
		t.Fatal(err)
	}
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

// Geweke runs the joint test. Unless o says otherwise, rho is kept away from 0, so
// that leverage matters. A prior for a parameter that a model lacks is passed over.
func Geweke(t *testing.T, s framework.Sampler, models []framework.Model, o conformance.GewekeOptions) {
	t.Helper()
	priors := map[string]string{"rho": "beta(5, 15)"}
	maps.Copy(priors, o.Priors)
	Each(t, s, models, func(t *testing.T, m framework.Model) {
		t.Parallel()
		o := o
		o.Priors = map[string]string{}
		for _, p := range m.Parameters {
			if _, fixed := o.Fixed[p.Name]; !fixed && priors[p.Name] != "" {
				o.Priors[p.Name] = priors[p.Name]
			}
		}
		if err := conformance.Geweke(t.Context(), m, s, o); err != nil {
			t.Error(err)
		}
	})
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
			prior, err := framework.ParsePrior(p.Prior, p.Support)
			if err != nil {
				t.Fatal(err)
			}
			value = prior.Quantile(0.5)
		}
		theta[i] = value
	}
	simulation, err := framework.Simulate(m, theta, n, nil, framework.NewRand(1, 0, "data"))
	if err != nil {
		t.Fatal(err)
	}
	simulation.Data.Series[0][n/2] = math.NaN()
	return framework.Problem{Model: m, Data: simulation.Data}
}

// NoAllocation checks that steps after warm-up do not allocate.
func NoAllocation(t *testing.T, s framework.Sampler, options framework.Options) {
	t.Helper()
	Each(t, s, Models(), func(t *testing.T, m framework.Model) {
		_, kernel := Start(t, Simulated(t, m, 100), s, options)
		WarmUp(kernel, 60)
		const steps = 20
		if allocations := testenv.Allocations(func() {
			for range steps {
				kernel.Step()
			}
		}); allocations > 0 {
			t.Errorf("%d steps made %v allocations", steps, allocations)
		}
	})
}

// Sample returns the posterior, or fails the test.
func Sample(t testing.TB, p framework.Problem, s framework.Sampler, o framework.SampleOptions) *framework.Posterior {
	t.Helper()
	posterior, err := framework.Sample(t.Context(), p, s, o)
	if err != nil {
		t.Fatal(err)
	}
	if posterior.NaNs > 0 {
		t.Errorf("the model gave NaN %d times", posterior.NaNs)
	}
	return posterior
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

// Pound checks a sampler against the reference posteriors of sv, sv-t and
// sv-leverage on the pound series. The schedule must give an ESS of 200.
func Pound(t *testing.T, s framework.Sampler, o framework.SampleOptions) {
	t.Helper()
	Each(t, s, Models("sv", "sv-t", "sv-leverage"), func(t *testing.T, m framework.Model) {
		c := reference.Pound(t, m.Name)
		c.Check(t, Sample(t, framework.Problem{Model: m, Data: c.Data(t)}, s, o).Parameter, 200)
	})
}
