package metropolis_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/garch"
	"github.com/svfit/svfit/samplers/importance"
	"github.com/svfit/svfit/samplers/metropolis"
)

func problem(t *testing.T, name string, options framework.Options, returns []float64, scale float64) framework.Problem {
	t.Helper()
	data := samplertest.Returns(floats.ScaleTo(make([]float64, len(returns)), scale, returns)...)
	return framework.Problem{Model: samplertest.Configured(t, samplertest.Model(name), options, data), Data: data}
}

func simulated(t *testing.T, name string, n int, theta ...float64) []float64 {
	return samplertest.Simulate(t, samplertest.Model(name), n, theta...).Data.Series[0]
}

func converged(t *testing.T, p framework.Problem, o framework.SampleOptions) *framework.Posterior {
	t.Helper()
	return samplertest.Converged(t, samplertest.Sample(t, p, metropolis.Sampler(), o))
}

var brief = framework.SampleOptions{Seed: 1, Schedule: framework.Schedule{Chains: 2, Warmup: 500, Draws: 1000, Thin: 1}}

func TestUnitsDoNotMatter(t *testing.T) {
	testenv.Statistical(t)
	y := simulated(t, "gjr", 500, 0.05, 0.05, 0.85, 0.1)
	for _, name := range []string{"garch", "egarch"} {
		want := converged(t, problem(t, name, nil, y, 1), brief)
		for _, scale := range []float64{100, 1e-4} {
			got := converged(t, problem(t, name, nil, y, scale), brief)
			for _, parameter := range []string{"alpha", "beta"} {
				samplertest.SameMean(t, name+" "+parameter, diagnostics.Summarise(got.Parameter(parameter)), diagnostics.Summarise(want.Parameter(parameter)))
			}
		}
	}
}

func TestAPeakOnAWall(t *testing.T) {
	testenv.Statistical(t)
	// Here a fall lowers the variance, which gjr would need alpha + gamma < 0 for.
	converged(t, problem(t, "gjr", nil, simulated(t, "egarch", 2000, 0, 0.1, 0.97, 0.15), 1), brief)
}

func TestARidgeBetweenBoundedParameters(t *testing.T) {
	testenv.Statistical(t)
	converged(t, problem(t, "garch", framework.Options{"garch_order": 2}, simulated(t, "garch", 1000, 0.05, 0.1, 0.85), 1), brief)
}

func TestShortSeriesAndFixedParameters(t *testing.T) {
	for _, name := range []string{"garch", "gjr"} {
		converged(t, problem(t, name, nil, []float64{1}, 1), brief)
		converged(t, problem(t, name, nil, []float64{math.NaN(), -2}, 1), brief)
	}
	p := problem(t, "arch", nil, []float64{1, 2}, 1)
	p.Fixed = map[string]float64{"omega": 1, "alpha": 0.5}
	if got := samplertest.Sample(t, p, metropolis.Sampler(), brief).Parameter("alpha")[0]; floats.Min(got) != 0.5 || floats.Max(got) != 0.5 {
		t.Error("a fixed parameter moved")
	}
}

func TestStepsDoNotAllocateAndNoticeCancellation(t *testing.T) {
	target := testenv.Must(framework.NewTarget(problem(t, "gjr-t", nil, simulated(t, "garch", 100, 0.05, 0.1, 0.85), 1)))(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	rng := framework.NewRand(1, 0, "chain")
	chain, kernel, err := framework.StartChain(ctx, target, metropolis.Sampler(), framework.Options{"moves": 100}, rng)
	if err != nil {
		t.Fatal(err)
	}
	if allocations := testenv.Allocations(func() { kernel.Step() }); allocations > 0 {
		t.Errorf("a step made %v allocations", allocations)
	}
	cancel()
	before := slices.Clone(chain.State.Position)
	if kernel.Step(); !slices.Equal(before, chain.State.Position) {
		t.Error("the chain moved after it was cancelled")
	}
	if _, _, err := framework.StartChain(ctx, target, metropolis.Sampler(), nil, rng); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled start gave %v", err)
	}
}

func TestLongEveryModelConvergesOnThePound(t *testing.T) {
	testenv.Long(t)
	y, defaults := reference.Case{File: "gbpusd_1981_1985.csv"}.Data(t).Series[0], framework.SampleOptions{Seed: 1, Schedule: framework.DefaultSchedule()}
	samplertest.Each(t, metropolis.Sampler(), garch.Models(), func(t *testing.T, m framework.Model) {
		p := problem(t, m.Name, nil, y, 1)
		posterior := converged(t, p, defaults)
		if !slices.Contains([]string{"arch-t", "garch", "garch-ged", "igarch-t", "gjr", "egarch"}, m.Name) {
			return
		}
		weighted := samplertest.Sample(t, p, importance.Sampler(), defaults).Weighted
		if !weighted.Weights.Reliable() {
			t.Fatalf("importance sampling has a Pareto k of %v", weighted.Weights.ParetoK)
		}
		for i, parameter := range m.Parameters {
			samplertest.SameMean(t, parameter.Name, diagnostics.Summarise(posterior.Parameter(parameter.Name)), weighted.Weights.Summarise(weighted.Parameters[i]))
		}
	})
}
