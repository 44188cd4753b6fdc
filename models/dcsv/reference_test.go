package dcsv_test

import (
	"slices"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/models/dcsv"
	"github.com/svfit/svfit/samplers/transport"
)

func TestTheDefaultFitAgreesWithStan(t *testing.T) {
	if testing.Short() {
		t.Skip("fits 1,259 pairs of returns")
	}
	var c struct {
		reference.Case
		Correlation map[string]reference.Marginal
	}
	reference.Load(t, "dcsv.json", &c)
	posterior := samplertest.Sample(t, framework.Problem{Model: dcsv.Model(), Data: c.Data(t)}, transport.Sampler(),
		framework.SampleOptions{Seed: 1, Schedule: framework.Schedule{Chains: 4, Warmup: 1000, Draws: 2000, Thin: 1}})
	if faults := samplertest.Unconverged(posterior); len(faults) > 0 {
		t.Errorf("not converged: %v", faults)
	}
	c.Check(t, posterior.Parameter, 400)

	if len(c.Correlation) == 0 {
		t.Fatal("the reference gives no correlation")
	}
	dates, correlation := c.Series(t).Dates, posterior.Outputs[2]
	for date, want := range c.Correlation {
		near(t, "the mean correlation on "+date, correlation.Mean[slices.Index(dates, date)], want.Mean, 0.2*want.SD)
	}
}
