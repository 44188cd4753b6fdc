package calibration

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// scaled is the model y ~ N(0, scale²), whose posterior costs next to nothing.
type scaled struct{}

func (scaled) LogLikelihood(theta []float64, data framework.Data, _ []float64) (sum float64) {
	for _, y := range data.Series[0] {
		sum -= math.Log(theta[0]) + y*y/(2*theta[0]*theta[0])
	}
	return sum
}

var toy = framework.Model{
	Name: "toy", Summary: "normal", Series: []string{"y"},
	Parameters: []framework.Parameter{{Name: "scale", Support: framework.Above(0), Prior: "lognormal(0, 1)"}},
	Likelihood: func() framework.Likelihood { return scaled{} },
}

type step func() float64

func (s step) Step() float64 { return s() }

// walk is a random walk in x = log scale, on whatever target makes of the log prior and the log
// likelihood. It reports the true log density, as a sampler with such a bug would.
func walk(size float64, target func(x, prior, likelihood float64) float64) framework.Sampler {
	return framework.Sampler{Name: "walk", Summary: "random walk", Start: func(_ context.Context, c *framework.Chain) (framework.Kernel, error) {
		theta, position, current := c.Target.NewTheta(), []float64{0}, math.Inf(-1)
		return step(func() float64 {
			position[0] = c.State.Position[0] + size*c.Rand.NormFloat64()
			prior := c.Target.Constrain(theta, position)
			likelihood := c.Target.LogDensity(theta, nil)
			proposed := target(position[0], prior, likelihood)
			accepted, probability := c.Rand.Accept(proposed - current)
			if accepted {
				current, c.State.Position[0], c.State.LogDensity = proposed, position[0], prior+likelihood
			}
			return probability
		}), nil
	}}
}

// weighted draws from the prior, with the likelihood to that power for a weight.
func weighted(power float64) framework.Sampler {
	return framework.Sampler{Name: "weighted", Summary: "draws from the prior", Weighted: true, Start: func(_ context.Context, c *framework.Chain) (framework.Kernel, error) {
		theta := c.Target.NewTheta()
		return step(func() float64 {
			c.State.Position[0] = c.Rand.NormFloat64()
			prior := c.Target.Constrain(theta, c.State.Position)
			likelihood := c.Target.LogDensity(theta, nil)
			c.State.LogDensity, c.State.LogWeight = prior+likelihood, power*likelihood
			return 1
		}), nil
	}}
}

func posterior(_, prior, likelihood float64) float64 { return prior + likelihood }

func calibrate(t *testing.T, s framework.Sampler, replications, draws int) *Verdict {
	t.Helper()
	settings := testenv.Must(framework.Problem{Model: toy}.Settings())(t)
	tally := NewTally(s.Name, Quantities(toy, settings))
	schedule := framework.Schedule{Chains: 1, Warmup: 100, Draws: draws, Thin: 4}
	if s.Weighted {
		schedule.Warmup, schedule.Thin = 0, 1
	}
	for i := range replications {
		rng, y := framework.NewRand(1, i, "test"), make([]float64, 2)
		theta := testenv.Must(DrawTruth(toy, settings, rng))(t)
		for j := range y {
			y[j] = theta[0] * rng.NormFloat64()
		}
		r := Replication{
			Theta: theta, Sampler: s, Problem: framework.Problem{Model: toy, Data: framework.Data{Series: [][]float64{y}}},
			Options: framework.SampleOptions{Seed: rng.Uint64(), Schedule: schedule},
		}
		first := testenv.Must(framework.Sample(t.Context(), r.Problem, s, r.Options))(t)
		ranks := testenv.Must(r.Rank(t.Context(), first))(t)
		tally.Add(&ranks)
	}
	return Judge([]*Tally{tally})
}

func TestPlantedFaultsFailAndCorrectSamplersPass(t *testing.T) {
	for _, c := range []struct {
		name    string
		sampler framework.Sampler
		// The faults of scale and of the log density, of which "any" may be any or none.
		faults [2]string
	}{
		{"correct", walk(1.2, posterior), [2]string{"", ""}},
		{"correct and weighted", weighted(1), [2]string{"", ""}},
		{"dropped Jacobian", walk(1.2, func(x, p, l float64) float64 { return p + l - x }), [2]string{"too low", "any"}},
		{"too narrow", walk(0.8, func(_, p, l float64) float64 { return 2.5 * (p + l) }), [2]string{"too narrow", "any"}},
		{"too wide", walk(2, func(_, p, l float64) float64 { return (p + l) / 3 }), [2]string{"any", "too low"}},
		{"the prior alone", walk(2, func(_, p, _ float64) float64 { return p }), [2]string{"", "too low"}},
		{"weights ignored", weighted(0), [2]string{"", "too low"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			v := calibrate(t, c.sampler, 300, 300)
			for i, q := range v.Methods[0].Quantities {
				if c.faults[i] != "any" && q.Fault != c.faults[i] {
					t.Errorf("%s has fault %q at p = %.2g, want %q: %v", q.Name, q.Fault, *q.P, c.faults[i], q.Counts)
				}
			}
			if want := c.faults == [2]string{}; v.Passed != want {
				t.Errorf("passed = %v, want %v", v.Passed, want)
			}
		})
	}
}

func TestSlowChainsRunLongerAndStuckOnesAreReported(t *testing.T) {
	slow := calibrate(t, walk(0.2, posterior), 40, 200)
	if m := slow.Methods[0]; m.Ranked != 40 || m.Extended != 40 || !slow.Passed {
		t.Errorf("a slow chain gave %+v", m)
	}
	stuck := calibrate(t, walk(0, posterior), 20, 200)
	if m := stuck.Methods[0]; m.Ranked != 20 || m.Short != 20 || stuck.Passed || !strings.Contains(stuck.Doubts()[0].Message, "in 20 of 20") {
		t.Errorf("a stuck chain gave %+v and %q", m, stuck.Doubts())
	}
}

func TestTiesAreBrokenAtRandom(t *testing.T) {
	tally, rng := NewTally("constant", []string{"x"}), framework.NewRand(1, 0, "ties")
	for range 1000 {
		tally.Add(&Ranks{Values: []int{rank(3, slices.Repeat([]float64{3}, 200), rng.Float64(), rng)}})
	}
	if !Judge([]*Tally{tally}).Passed {
		t.Errorf("ranks among equal draws are not uniform: %v", tally.Quantities[0].Counts)
	}
}
