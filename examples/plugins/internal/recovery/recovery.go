// Package recovery tests that an example conforms, and that a fit finds the parameters
// that data was simulated with.
package recovery

import (
	"math"
	"testing"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/plugins"
)

// Conforms runs the conformance kit, as the test of any plugin should.
func Conforms(t *testing.T, offer plugins.Offer, steps int) {
	t.Helper()
	statistical(t)
	if err := plugins.Check(t.Context(), offer, plugins.CheckOptions{Cycles: 3000, Steps: steps}); err != nil {
		t.Error(err)
	}
}

func statistical(t *testing.T) {
	if testing.Short() {
		t.Skip("a statistical test: leave out -short to run it")
	}
}

// Check fits n dates drawn from the model at truth. Each posterior mean must be
// within 4 posterior sd of it, which a right fit misses once in 15,000. So that this
// says something, the posterior's central 90% must be under half as wide as the prior's.
func Check(t *testing.T, m framework.Model, s framework.Sampler, truth []float64, n int, schedule framework.Schedule) {
	t.Helper()
	statistical(t)
	simulation, err := framework.Simulate(m, truth, n, nil, framework.NewRand(1, 0, "recovery"))
	if err != nil {
		t.Fatal(err)
	}
	posterior, err := framework.Sample(t.Context(), framework.Problem{Model: m, Data: simulation.Data}, s, framework.SampleOptions{Seed: 1, Schedule: schedule})
	if err != nil {
		t.Fatal(err)
	}
	for i, setting := range posterior.Settings {
		name := setting.Parameter.Name
		got := diagnostics.Summarise(posterior.Parameter(name))
		t.Logf("%s = %v: mean %.3f, sd %.3f, ESS %.0f", name, truth[i], got.Mean, got.SD, got.ESSBulk)
		if !(math.Abs(got.Mean-truth[i]) < 4*math.Hypot(got.SD, got.MCSE)) {
			t.Errorf("%s was not recovered", name)
		}
		if !(got.Q95-got.Q05 < (setting.Prior.Quantile(0.95)-setting.Prior.Quantile(0.05))/2) {
			t.Errorf("the data said too little of %s", name)
		}
	}
}
