package builtin_test

import (
	"flag"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

var slowest = flag.Bool("slowest", false, "also run the pairings that take minutes on the pound series")

func fit(t *testing.T, s framework.Sampler, c reference.Case, o framework.SampleOptions) *framework.Posterior {
	t.Helper()
	t.Parallel()
	o.Seed = 1
	return samplertest.Sample(t, framework.Problem{Model: samplertest.Model(c.Model), Data: c.Data(t)}, s, o)
}

func TestLongFastSamplersAgreeWithEveryReference(t *testing.T) {
	testenv.Long(t)
	// A weighted draw is worth most of an independent one, so fewer than the default will do.
	for name, schedule := range map[string]framework.Schedule{"transport": framework.DefaultSchedule(), "is": {Chains: 1, Warmup: 1000, Draws: 2000, Thin: 1}} {
		s := sampler(name)
		for _, c := range reference.SV(t) {
			t.Run(s.Name+"/"+c.Name(), func(t *testing.T) {
				posterior := fit(t, s, c, framework.SampleOptions{Schedule: schedule})
				if agree(t, posterior, c, diagnostics.MinESS); !s.Weighted {
					samplertest.Converged(t, posterior)
				}
			})
		}
	}
}

// Each run aims at an ESS of 100 for sigma, which mixes worst.
func TestLongSlowerSamplersAgreeWithTheReference(t *testing.T) {
	testenv.Long(t)
	const pound, crash = "gbpusd_1981_1985/return_pct/", "sp500_1980_1987/close/"
	approximate, moves := framework.Options{"exact": false}, func(n int) framework.Options { return framework.Options{"path_moves": n} }
	cases := reference.SV(t)
	for _, run := range []struct {
		sampler, name string
		options       framework.Options
		thin          int
		slowest       bool
	}{
		{"gibbs", pound + "sv", nil, 14, false}, {"gibbs", pound + "sv-t", nil, 18, false}, {"gibbs", pound + "sv-leverage", nil, 14, false},
		{"block", pound + "sv", nil, 14, false}, {"block", pound + "sv-t", nil, 14, false}, {"block", pound + "sv-leverage", nil, 14, false},
		{"mixture", pound + "sv", nil, 6, false}, {"mixture", pound + "sv-t", nil, 6, false},
		{"mixture", pound + "sv", approximate, 6, false}, {"mixture", pound + "sv-t", approximate, 6, false},
		{"mixture", crash + "sv", nil, 6, false}, {"mixture", crash + "sv-t", nil, 6, false},
		{"sir", pound + "sv", nil, 3, false}, {"sir", pound + "sv-t", nil, 3, false}, {"sir", pound + "sv-leverage", nil, 3, false},
		{"mmala", pound + "sv", moves(5), 32, false}, {"mmala", pound + "sv-t", moves(20), 17, false}, {"mmala", pound + "sv-leverage", moves(5), 40, false},
		{"mala", pound + "sv", moves(2), 300, false}, {"mala", pound + "sv-t", moves(3), 600, true}, {"mala", pound + "sv-leverage", moves(2), 320, true},
		{"hybrid", pound + "sv", moves(10), 85, false}, {"hybrid", pound + "sv-t", moves(40), 50, true}, {"hybrid", pound + "sv-leverage", moves(10), 90, true},
	} {
		t.Run(run.sampler+"/"+run.name, func(t *testing.T) {
			if run.slowest && !*slowest {
				t.Skip("TestPosteriorsAgreeWithIntegration holds this pair to a shorter series: add -slowest to run it here")
			}
			c := cases[slices.IndexFunc(cases, func(c reference.Case) bool { return c.Name() == run.name })]
			schedule := framework.Schedule{Chains: 2, Warmup: max(700, 80*run.thin), Draws: 1200, Thin: run.thin}
			if run.sampler == "sir" {
				schedule.Chains = 1 // a second warm-up would cost a third as much again
			}
			sigma := agree(t, fit(t, sampler(run.sampler), c, framework.SampleOptions{Options: run.options, Schedule: schedule}), c, 50)
			floats.Scale(1.25, sigma.values)
			sigma.mustDisagree(t, c, "draws a quarter too large")
		})
	}
}

func TestLongDCSVAgreesWithStan(t *testing.T) {
	testenv.Long(t)
	var c struct {
		reference.Case
		Correlation map[string]reference.Marginal
	}
	reference.Load(t, "dcsv.json", &c)
	c.Model = "dcsv"
	posterior := samplertest.Converged(t, fit(t, sampler("transport"), c.Case, framework.SampleOptions{}))
	c.Check(t, posterior.Parameter, diagnostics.MinESS)
	if len(c.Correlation) == 0 {
		t.Fatal("the reference gives no correlation")
	}
	dates, correlation := c.Series(t).Dates, posterior.Outputs[2]
	for date, want := range c.Correlation {
		reference.Near(t, "the mean correlation on "+date, correlation.Mean[slices.Index(dates, date)], want.Mean, 0.2*want.SD)
	}
}
