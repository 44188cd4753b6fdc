package block

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/sv"
)

var (
	short     = framework.Options{"block_length": 3}
	conjugate = map[string]string{"phi": "normal(0.7, 0.2)", "sigma": "sqrt_inv_gamma(5, 1)"}
	// Large shocks make the Gaussian a poor proposal, so its correction matters.
	wild = map[string]string{"phi": "beta(20, 10)", "sigma": "lognormal(0.5, 0.2)"}
)

// regression has a covariate, and no analytic derivatives.
func regression() framework.Model {
	return sv.New(sv.Spec{Name: "regression", Leverage: true, Mean: sv.Mean{
		Parameters: []framework.Parameter{{Name: "beta", Support: framework.Real(), Prior: "normal(0.5, 1)"}},
		Covariates: []string{"x"},
		Value:      func(p []float64, _ float64, x []float64) float64 { return p[0] * x[0] },
	}})
}

func TestGeweke(t *testing.T) {
	plain := samplertest.Models("sv")
	for i, c := range []struct {
		name    string
		models  []framework.Model
		priors  map[string]string
		options framework.Options
	}{
		{"conjugate, tuned", plain, conjugate, nil},
		{"large shocks", plain, wild, short},
		{"not conjugate", append(samplertest.Models("sv-t-leverage", "dcsv"), regression()), nil, short},
	} {
		if testing.Short() && i > 0 {
			break
		}
		t.Run(c.name, func(t *testing.T) {
			samplertest.Geweke(t, Sampler(), c.models, conformance.GewekeOptions{Seed: 1, Cycles: 4000, Priors: c.priors, Options: c.options})
		})
	}
}

func TestLongGeweke(t *testing.T) {
	testenv.Long(t)
	for name, c := range map[string]struct {
		models  []framework.Model
		priors  map[string]string
		options framework.Options
	}{
		"not conjugate":    {samplertest.Models(), nil, short},
		"conjugate, tuned": {samplertest.Models("sv", "sv-leverage"), conjugate, nil},
		"large shocks":     {samplertest.Models("sv", "sv-leverage"), wild, short},
	} {
		t.Run(name, func(t *testing.T) {
			samplertest.Geweke(t, Sampler(), c.models, conformance.GewekeOptions{Seed: 2, Cycles: 30_000, Dates: 20, Priors: c.priors, Options: c.options})
		})
	}
}

func TestLongPound(t *testing.T) {
	testenv.Long(t)
	samplertest.Pound(t, Sampler(), framework.SampleOptions{Seed: 1, Schedule: framework.Schedule{Chains: 2, Warmup: 2000, Draws: 2500, Thin: 30}})
}

func TestKnotsLeaveBlocksOfTheMeanLengthAndFreeEveryDate(t *testing.T) {
	const rounds = 2000
	rng := framework.NewRand(1, 0, "knots")
	for _, c := range []struct{ n, length int }{{1, 1}, {2, 1}, {2, 2}, {3, 1}, {50, 50}, {99, 1}, {109, 10}, {100, 2}} {
		pinned, blocks := make([]float64, c.n), 0.0
		for range rounds {
			knots := drawKnots(nil, c.n, float64(c.length), rng)
			for i, date := range knots {
				if pinned[date] += 1.0 / rounds; i > 0 && date <= knots[i-1] {
					t.Fatalf("%+v: knots %v do not increase", c, knots)
				}
			}
			blocks += float64(len(knots)+1) / rounds
		}
		if most := slices.Max(pinned); most > 0.5+5*0.5/math.Sqrt(rounds) {
			t.Errorf("%+v: a date is a knot %.2f of the time", c, most)
		}
		// Rounding moves the count by up to a half, and two knots may fall on one date,
		// in at most a quarter of the pairs of stretches that share one.
		want := float64(c.n+1) / float64(c.length+1)
		if shared := want / 4 / float64((c.length+1)*(c.length+1)); math.Abs(blocks-want) > 0.501+shared {
			t.Errorf("%+v: %.1f blocks, want %.1f", c, blocks, want)
		}
	}
}

func TestTuningShortensBlocksWhereTheGaussianIsPoor(t *testing.T) {
	var lengths []float64
	for _, sigma := range []float64{0.1, 1} {
		m := samplertest.Model("sv")
		simulation, err := framework.Simulate(m, []float64{0, 0.9, sigma}, 1000, nil, framework.NewRand(1, 0, "data"))
		if err != nil {
			t.Fatal(err)
		}
		target, err := framework.NewTarget(framework.Problem{Model: m, Data: simulation.Data, Fixed: map[string]float64{"sigma": sigma}})
		if err != nil {
			t.Fatal(err)
		}
		_, started, err := framework.StartChain(t.Context(), target, Sampler(), nil, framework.NewRand(1, 0, "chain"))
		if err != nil {
			t.Fatal(err)
		}
		k, schedule := started.(*kernel), framework.Schedule{Warmup: 500}
		for i := range schedule.Warmup {
			k.Step()
			k.Adapt(schedule.WarmupAt(i))
		}
		lengths = append(lengths, k.length.Size())
	}
	if !(lengths[0] > firstLength && lengths[1] < firstLength) {
		t.Errorf("the lengths are %v for sigma 0.1 and 1, want either side of %v", lengths, firstLength)
	}
}

func TestVeryShortSeriesMove(t *testing.T) {
	for _, m := range samplertest.Models("sv-t-leverage", "dcsv") {
		for _, n := range []int{1, 2} {
			t.Run(fmt.Sprint(m.Name, "/", n), func(t *testing.T) {
				problem := framework.Problem{Model: m}
				for range m.Series {
					problem.Data.Series = append(problem.Data.Series, []float64{0.7, -1.2}[:n])
				}
				o := framework.SampleOptions{Seed: 1, Schedule: framework.Schedule{Chains: 1, Draws: 200, Thin: 1}}
				draws := samplertest.Sample(t, problem, Sampler(), o).Chains[0]
				for j, column := range slices.Concat(draws.Parameters, draws.LastState) {
					if values := len(slices.Compact(column)); values < 20 {
						t.Errorf("column %d took %d values in 200 steps", j, values)
					}
				}
			})
		}
	}
}

func TestAStepDoesNotAllocate(t *testing.T) { samplertest.NoAllocation(t, Sampler(), nil) }
