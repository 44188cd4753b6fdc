package block

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/samplertest"
)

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
		data := samplertest.Simulate(t, m, 1000, 0, 0.9, sigma).Data
		_, k := samplertest.Start(t, framework.Problem{Model: m, Data: data, Fixed: map[string]float64{"sigma": sigma}}, Sampler(), nil)
		samplertest.WarmUp(k, 500)
		lengths = append(lengths, k.(*kernel).length.Size())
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
