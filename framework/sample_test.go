package framework_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/samplers/transport"
)

func schedule(chains, warmup, draws, thin int) framework.SampleOptions {
	return framework.SampleOptions{Schedule: framework.Schedule{Chains: chains, Warmup: warmup, Draws: draws, Thin: thin}}
}

func plainProblem() framework.Problem {
	return framework.Problem{Model: independent(), Data: series(1, 2, math.NaN(), 4.5), Fixed: map[string]float64{"sd": 1}}
}

// counter sets the position to the number of steps taken, and keeps what Adapt got.
type counter struct {
	chain  *framework.Chain
	steps  int
	warmup []framework.Warmup
}

func (c *counter) Step() float64 {
	c.steps++
	c.chain.State.Position[0], c.chain.State.LogDensity = float64(c.steps), -float64(c.steps)
	return 1 / float64(c.steps)
}

func (c *counter) Adapt(w framework.Warmup) { c.warmup = append(c.warmup, w) }

func count(t *testing.T, o framework.SampleOptions) (*counter, framework.Draws) {
	t.Helper()
	c := &counter{}
	posterior, err := framework.Sample(t.Context(), plainProblem(), sampler("counter", func(chain *framework.Chain) framework.Kernel {
		c.chain = chain
		return c
	}), o)
	must(t, err)
	return c, posterior.Chains[0]
}

func TestThinningKeepsEveryNthStepAfterWarmup(t *testing.T) {
	c, got := count(t, schedule(1, 10, 3, 5))
	got.WarmupTime, got.SamplingTime = 0, 0
	want := framework.Draws{
		Parameters: [][]float64{{15, 20, 25}, {1, 1, 1}}, LastState: [][]float64{},
		LogDensity: []float64{-15, -20, -25}, Acceptance: []float64{1.0 / 15, 1.0 / 20, 1.0 / 25},
	}
	if c.steps != 25 || !reflect.DeepEqual(got, want) {
		t.Errorf("%d steps kept %+v", c.steps, got)
	}
}

func TestWarmupWindows(t *testing.T) {
	for warmup, want := range map[int][]int{
		0: nil, 1: {1}, 20: {18}, 150: {135}, 200: {50, 180}, 1000: {50, 150, 350, 950}, 2000: {50, 150, 350, 750, 1950},
	} {
		c, _ := count(t, schedule(1, warmup, 2, 1))
		var ends []int
		for i, w := range c.warmup {
			if w.WindowEnd {
				ends = append(ends, i+1)
			}
			if w.Last != (i+1 == warmup) {
				t.Errorf("step %d of %d has Last = %v", i+1, warmup, w.Last)
			}
		}
		if len(c.warmup) != warmup || !slices.Equal(ends, want) {
			t.Errorf("a warm-up of %d adapted %d times, with windows ending at %v, not %v", warmup, len(c.warmup), ends, want)
		}
	}
}

func TestRandomWalkFindsTheConjugatePosterior(t *testing.T) {
	posterior := testenv.Must(framework.Sample(t.Context(), plainProblem(), randomWalk(), framework.SampleOptions{}))(t)
	draws := posterior.Parameter("mean")
	if len(draws) != 4 || len(draws[0]) != 2000 || posterior.States != nil || posterior.Parameter("nothing") != nil {
		t.Errorf("got %d chains of %d draws, and states %v", len(draws), len(draws[0]), posterior.States)
	}
	got := diagnostics.Summarise(draws)
	near(t, "mean", got.Mean, 7.5/4, 5*got.MCSE)
	near(t, "sd", got.SD, 0.5, 5*got.MCSE)
}

// onCores returns a posterior without its timings.
func onCores(t *testing.T, cores int, p framework.Problem, s framework.Sampler, o framework.SampleOptions) *framework.Posterior {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	posterior := testenv.Must(framework.Sample(t.Context(), p, s, o))(t)
	for i := range posterior.Chains {
		posterior.Chains[i].WarmupTime, posterior.Chains[i].SamplingTime = 0, 0
	}
	return posterior
}

func TestDrawsDependOnTheSeedAlone(t *testing.T) {
	problem, o := newFixture(t, linear(0.4), 12).problem, schedule(3, 60, 30, 1)
	run := func(cores int, seed uint64) *framework.Posterior {
		o.Seed, o.StateDraws = seed, 7
		return onCores(t, cores, problem, transport.Sampler(), o)
	}
	one := run(1, 5)
	if !reflect.DeepEqual(one, run(2, 5)) {
		t.Error("one core and two differ")
	}
	if reflect.DeepEqual(one.Chains[0], one.Chains[1]) || reflect.DeepEqual(one.Chains, run(2, 6).Chains) {
		t.Error("two chains or two seeds gave the same draws")
	}
}

func TestCancellationStopsAtTheNextStep(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	steps := 0
	s := sampler("stop", func(*framework.Chain) framework.Kernel {
		return step(func() float64 {
			if steps++; steps == 7 {
				cancel()
			}
			return 1
		})
	})
	for range 2 { // the second run finds ctx already ended
		if posterior, err := framework.Sample(ctx, plainProblem(), s, schedule(1, 5, 100, 1)); !errors.Is(err, context.Canceled) || posterior != nil || steps != 7 {
			t.Errorf("after %d steps got %v and %v", steps, posterior, err)
		}
	}
}

func TestProgressRisesToItsTotal(t *testing.T) {
	problem := plainProblem()
	problem.Data = series(make([]float64, 5000)...)
	var reports []framework.Progress
	o := schedule(3, 45, 21, 2)
	o.Progress = func(p framework.Progress) { reports = append(reports, p) }
	testenv.Must(framework.Sample(t.Context(), problem, randomWalk(), o))(t)
	if want := (framework.Progress{Done: 261, Total: 261}); !reports[0].Warmup || reports[len(reports)-1] != want {
		t.Errorf("got %v", reports)
	}
	for i, p := range reports[1:] {
		if p.Done <= reports[i].Done {
			t.Errorf("progress went from %v to %v", reports[i], p)
		}
	}
}

// brittle fails for good once its calls are used up.
type brittle struct {
	framework.Likelihood
	left int
}

var errBroken = errors.New("the pipe broke")

func (b *brittle) LogLikelihood(theta []float64, data framework.Data, terms []float64) float64 {
	if b.left--; b.left < 0 {
		return math.NaN()
	}
	return b.Likelihood.LogLikelihood(theta, data, terms)
}

func (b *brittle) Err() error {
	if b.left < 0 {
		return errBroken
	}
	return nil
}

func TestFaultsOfModelsAndSamplersAreErrors(t *testing.T) {
	run := func(s framework.Sampler, evaluator func() framework.Likelihood) error {
		problem := plainProblem()
		if evaluator != nil {
			problem.Model.Likelihood = evaluator
		}
		posterior, err := framework.Sample(t.Context(), problem, s, schedule(3, 20, 50, 1))
		if posterior != nil {
			t.Errorf("a posterior came with %v", err)
		}
		return err
	}
	for _, left := range []int{-1, 0, 10, 40} {
		if err := run(randomWalk(), func() framework.Likelihood { return &brittle{independent().Likelihood(), left} }); !errors.Is(err, errBroken) {
			t.Errorf("a failure after %d calls gave %v", left, err)
		}
	}
	with := func(l likelihood) func() framework.Likelihood { return func() framework.Likelihood { return l } }
	err := run(randomWalk(), with(func(theta []float64, _ float64) float64 { return theta[9] }))
	wantError(t, err, "sampler walk on model independent panicked")
	wantError(t, err, "sample_test.go")
	wantError(t, run(randomWalk(), with(func([]float64, float64) float64 { return math.NaN() })), "the model gave NaN")
	wantError(t, run(randomWalk(), with(func([]float64, float64) float64 { return math.Inf(-1) })), "no finite density")

	wantError(t, run(sampler("lost", func(c *framework.Chain) framework.Kernel {
		return step(func() float64 { c.State.Position[0] = math.NaN(); return 1 })
	}), nil), "not finite")
	wantError(t, run(sampler("unsure", func(*framework.Chain) framework.Kernel { return step(math.NaN) }), nil), "acceptance")
	wantError(t, run(sampler("empty", func(*framework.Chain) framework.Kernel { return nil }), nil), "no kernel")
	wantError(t, run(framework.Sampler{Name: "shy", Start: func(context.Context, *framework.Chain) (framework.Kernel, error) { return nil, errBroken }}, nil), errBroken.Error())
}

func TestNaNsAfterWarmupAreCounted(t *testing.T) {
	problem := plainProblem()
	problem.Model.Likelihood = func() framework.Likelihood {
		return likelihood(func(theta []float64, _ float64) float64 { return math.Log(theta[1]) })
	}
	posterior, err := framework.Sample(t.Context(), problem, sampler("probe", func(c *framework.Chain) framework.Kernel {
		return step(func() float64 {
			c.Target.LogDensity([]float64{0, -1}, nil) // NaN
			c.Target.LogDensity([]float64{0, 0}, nil)  // −Inf, which is legal
			return 0
		})
	}), schedule(2, 11, 5, 3))
	must(t, err)
	if posterior.NaNs != 30 {
		t.Errorf("counted %d, not 2 chains × 15 steps", posterior.NaNs)
	}
}

func TestAllParametersFixed(t *testing.T) {
	problem := newFixture(t, cauchy(), 10).problem
	problem.Fixed = map[string]float64{"width": 0.4}
	posterior := testenv.Must(framework.Sample(t.Context(), problem, transport.Sampler(), schedule(2, 50, 50, 1)))(t)
	if width := slices.Concat(posterior.Parameter("width")...); slices.Min(width) != 0.4 || slices.Max(width) != 0.4 || !(slices.Min(posterior.States[0].SD) > 0) {
		t.Errorf("width is %v and the states' sd %v", width, posterior.States[0].SD)
	}
}

// scatter draws paths far from 0 and of unlike spreads, about a centre for each chain.
func scatter() framework.Sampler {
	return sampler("scatter", func(c *framework.Chain) framework.Kernel {
		centre := 100 + c.Rand.Float64()*1e-4
		return step(func() float64 {
			c.Rand.Normals(c.State.Path)
			for i, z := range c.State.Path {
				c.State.Path[i] = centre + z*math.Pow(10, -float64(i))
			}
			return 1
		})
	})
}

func TestSummariesAreThoseOfTheStoredPaths(t *testing.T) {
	const n, total = 3, 1800
	o := schedule(3, 0, total/3, 1)
	o.StateDraws = total
	posterior := testenv.Must(framework.Sample(t.Context(), newFixture(t, restless(), n).problem, scatter(), o))(t)
	for j, state := range posterior.States {
		for date := range n {
			var values []float64
			for _, p := range posterior.Paths {
				values = append(values, p.States[j][date])
				if last := posterior.Chains[p.Chain].LastState[j][p.Draw]; last != p.States[j][n-1] {
					t.Fatalf("LastState is %v in draw %d, whose path is %v", last, p.Draw, p.States[j])
				}
			}
			where := fmt.Sprintf(" of %s at %d", state.Name, date)
			mean, sd := stat.MeanStdDev(values, nil)
			near(t, "mean"+where, state.Mean[date], mean, 1e-11)
			near(t, "sd"+where, state.SD[date], sd, 1e-8*sd)
			if j > 0 {
				continue
			}
			output, levels := posterior.Outputs[0], make([]float64, total)
			for i, v := range values {
				levels[i] = math.Exp(v)
			}
			mean, sd = stat.MeanStdDev(levels, nil)
			near(t, "output's mean"+where, output.Mean[date], mean, 1e-11*mean)
			near(t, "output's sd"+where, output.SD[date], sd, 1e-8*sd)
			// The histogram has at least 32 bins over the range of the logs.
			slices.Sort(values)
			for level, got := range map[float64][]float64{0.05: output.Q05, 0.5: output.Q50, 0.95: output.Q95} {
				near(t, fmt.Sprint("log quantile ", level, where), math.Log(got[date]), stat.Quantile(level, stat.Empirical, values, nil), (values[total-1]-values[0])/31)
			}
		}
	}
}

func TestStateDrawsAreSpreadOverTheChains(t *testing.T) {
	for asked, want := range map[int][][2]int{0: nil, 1: {{2, 3}}, 3: {{0, 3}, {1, 3}, {2, 3}}, 4: {{0, 2}, {1, 1}, {2, 0}, {2, 3}}} {
		o := schedule(3, 0, 4, 2)
		o.StateDraws = asked
		posterior := testenv.Must(framework.Sample(t.Context(), newFixture(t, cauchy(), 2).problem, scatter(), o))(t)
		var got [][2]int
		for _, p := range posterior.Paths {
			got = append(got, [2]int{p.Chain, p.Draw})
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d paths are draws %v, not %v", asked, got, want)
		}
	}
}

func TestSampleNamesTheSettingAtFault(t *testing.T) {
	for want, change := range map[string]func(*framework.SampleOptions){
		"schedule.chains":      func(o *framework.SampleOptions) { o.Schedule.Chains = 0 },
		"schedule.warmup":      func(o *framework.SampleOptions) { o.Schedule.Warmup = -1 },
		"schedule.draws":       func(o *framework.SampleOptions) { o.Schedule.Draws = math.MaxInt32 },
		"schedule.thin":        func(o *framework.SampleOptions) { o.Schedule.Thin = 0 },
		"schedule.state_draws": func(o *framework.SampleOptions) { o.StateDraws = 21 },
		"options.stride":       func(o *framework.SampleOptions) { o.Options = framework.Options{"stride": 1} },
	} {
		o := schedule(2, 5, 10, 1)
		change(&o)
		_, err := framework.Sample(t.Context(), plainProblem(), randomWalk(), o)
		wantSetting(t, err, want)
	}
	_, err := framework.Sample(t.Context(), plainProblem(), transport.Sampler(), framework.SampleOptions{})
	wantError(t, err, "needs a latent state, which model independent lacks")
}

func TestStreams(t *testing.T) {
	const n = 20_000
	normals := func(seed uint64, unit int, purpose string) []float64 {
		z := make([]float64, n)
		framework.NewRand(seed, unit, purpose).Normals(z)
		return z
	}
	z := normals(1, 11, "a")
	if !slices.Equal(z, normals(1, 11, "a")) {
		t.Error("a stream does not repeat")
	}
	for _, other := range [][]float64{normals(2, 11, "a"), normals(1, 12, "a"), normals(1, 11, "b"), normals(11, 1, "a")} {
		near(t, "correlation", vec.Dot(z, other)/n, 0, 5/math.Sqrt(n))
	}
	rng := framework.NewRand(1, 0, "accept")
	for _, c := range [][2]float64{{1, 1}, {math.Inf(1), 1}, {math.Log(0.3), 0.3}, {math.Inf(-1), 0}, {math.NaN(), 0}} {
		share := 0.0
		for range n {
			accepted, probability := rng.Accept(c[0])
			if near(t, "probability", probability, c[1], 1e-15); accepted {
				share++
			}
		}
		near(t, "share accepted", share/n, c[1], 5*math.Sqrt(c[1]*(1-c[1])/n))
	}
}
