package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
)

// GewekeOptions holds the settings of Geweke. The zero value suits most samplers.
type GewekeOptions struct {
	Seed uint64
	// Dates is the length of the series, 12 by default. From 6 dates on, one
	// observation of each series is missing.
	Dates int
	// Cycles is how often the data is drawn afresh, 10,000 by default, and Steps
	// how many steps the kernel takes each time, 2 by default.
	Cycles, Steps int
	// Priors and Fixed are as in framework.Problem. A parameter in neither gets
	// a tight prior about the median of its default one.
	Priors map[string]string
	Fixed  map[string]float64
	// Options holds the sampler's own settings.
	Options framework.Options
}

// Geweke runs the joint-distribution test of Geweke (2004) on a sampler and a model
// with a latent state or a Recursion. It returns nil if they pass.
//
// Drawing (h, y) given θ, then moving (θ, h) given y with the sampler, leaves the
// joint law invariant only if the sampler is exact and the model's simulator agrees
// with its density. The test compares the means and variances of functions of
// (θ, h, y) along that chain with those of independent draws. The kernel is tuned
// on one simulated series and then frozen. Each difference of more than 5 standard
// errors is an error, and so is a chain that moves too little to tell.
//
// Parameters that break a limit, or at which a Recursion's first state is NaN, lie outside
// the model, and the test's prior leaves them out.
func Geweke(ctx context.Context, m framework.Model, s framework.Sampler, o GewekeOptions) error {
	o.Dates, o.Cycles, o.Steps = cmp.Or(o.Dates, 12), cmp.Or(o.Cycles, 10_000), cmp.Or(o.Steps, 2)
	if o.Dates < 2 || o.Cycles < 1000 || o.Steps < 1 {
		return fmt.Errorf("the Geweke test needs at least 2 dates, 1000 cycles and 1 step, not %d, %d and %d", o.Dates, o.Cycles, o.Steps)
	}
	if s.Weighted {
		return fmt.Errorf("the Geweke test is for Markov chains, and sampler %s gives weighted draws: "+
			"test it on a model whose posterior and marginal likelihood are known", s.Name)
	}
	if _, ok := m.StateSpace(); !ok {
		return fmt.Errorf("the Geweke test needs %s or a Recursion, which model %s lacks", framework.LatentState, m.Name)
	}
	rng := framework.NewRand(o.Seed, 0, "geweke")
	j, err := newJoint(m, o, rng)
	if err != nil {
		return err
	}
	independent, err := j.independent(ctx, 2*o.Cycles)
	if err != nil {
		return err
	}
	successive, err := j.successive(ctx, s, o)
	if err != nil {
		return err
	}
	if err := compareMoments(j.names(), independent, successive); err != nil {
		return fmt.Errorf("sampler %s on model %s fails the Geweke test:\n%w", s.Name, m.Name, err)
	}
	return nil
}

// A joint draws from p(θ, h, y).
type joint struct {
	target                         *framework.Target
	rng                            *framework.Rand
	theta, observation, transition []float64
}

func newJoint(m framework.Model, o GewekeOptions, rng *framework.Rand) (*joint, error) {
	problem := framework.Problem{Model: m, Priors: o.Priors, Fixed: o.Fixed}
	settings, err := problem.Settings()
	if err != nil {
		return nil, err
	}
	centre := make([]float64, len(settings))
	if err := fromPrior(m, settings, centre, median, rng); err != nil {
		return nil, err
	}
	problem.Priors = map[string]string{}
	for i, s := range settings {
		if !s.Fixed {
			problem.Priors[s.Parameter.Name] = tightPrior(s, centre[i])
		}
	}
	maps.Copy(problem.Priors, o.Priors)
	gap := 2
	problem.Data = newData(m, o.Dates, rng, func(series []float64) {
		if gap++; o.Dates >= 6 {
			series[gap%o.Dates] = math.NaN()
		}
	})
	target, err := framework.NewTarget(problem)
	if err != nil {
		return nil, err
	}
	return &joint{target, rng, target.NewTheta(), make([]float64, o.Dates), make([]float64, o.Dates)}, nil
}

// tightPrior returns a prior about a centre, with light tails on the unconstrained
// scale, so that a short chain sees all of it.
func tightPrior(s framework.Setting, centre float64) string {
	support := s.Parameter.Support
	switch {
	case math.IsInf(support.Lower, -1):
		return fmt.Sprintf("normal(%v, %v)", centre, min((s.Prior.Quantile(0.75)-s.Prior.Quantile(0.25))/4, 0.3))
	case math.IsInf(support.Upper, 1):
		return fmt.Sprintf("gamma(20, %v)", 20/(centre-support.Lower))
	}
	share := (centre - support.Lower) / (support.Upper - support.Lower)
	return fmt.Sprintf("beta(%v, %v)", 8/(1-share), 8/share)
}

// place gives a state the position of fromPrior.
func (j *joint) place(state *framework.State, level func(*framework.Rand) float64) error {
	err := fromPrior(j.target.Model(), j.target.Settings(), j.theta, level, j.rng)
	j.target.Unconstrain(state.Position, j.theta)
	return err
}

// redraw replaces the path and the data by a draw given the parameters.
func (j *joint) redraw(state *framework.State) error {
	logPrior := j.target.Constrain(j.theta, state.Position)
	simulation, err := j.target.Simulate(j.theta, j.rng)
	if err != nil {
		return err
	}
	j.target.SetData(simulation.Data)
	copy(state.Path, slices.Concat(simulation.States...))
	state.LogDensity = logPrior + j.target.LogDensity(j.theta, state.Path)
	return j.target.Err()
}

func (j *joint) newState() *framework.State {
	free, n, d := j.target.Dims()
	return &framework.State{Position: make([]float64, free), Path: make([]float64, n*d)}
}

func (j *joint) independent(ctx context.Context, count int) (rows [][]float64, err error) {
	state := j.newState()
	for range count {
		// After this many draws outside the model, redraw says what is wrong.
		for range 100 {
			if err := j.place(state, uniform); err != nil {
				return nil, err
			}
			if !outside(j.target.Model(), j.theta) {
				break
			}
		}
		if err := cmp.Or(ctx.Err(), j.redraw(state)); err != nil {
			return nil, err
		}
		rows = append(rows, j.functions(state))
	}
	return rows, nil
}

func (j *joint) successive(ctx context.Context, s framework.Sampler, o GewekeOptions) (rows [][]float64, err error) {
	typical := j.newState()
	if err := cmp.Or(j.place(typical, median), j.redraw(typical)); err != nil {
		return nil, err
	}
	chain, kernel, err := framework.StartChain(ctx, j.target, s, o.Options, framework.NewRand(o.Seed, 0, "chain"))
	if err != nil {
		return nil, err
	}
	if adapter, ok := kernel.(framework.Adapter); ok {
		schedule := framework.Schedule{Warmup: 400}
		for i := range schedule.Warmup {
			kernel.Step()
			adapter.Adapt(schedule.WarmupAt(i))
		}
	}
	state := &chain.State
	copy(state.Position, typical.Position)
	for cycle := range o.Cycles {
		if err := cmp.Or(ctx.Err(), j.redraw(state)); err != nil {
			return nil, err
		}
		if refresher, ok := kernel.(framework.Refresher); ok {
			refresher.Refresh()
		}
		for range o.Steps {
			kernel.Step()
		}
		if want := j.target.Constrain(j.theta, state.Position) + j.target.LogDensity(j.theta, state.Path); !(math.Abs(state.LogDensity-want) < 1e-6*(1+math.Abs(want))) {
			return nil, cmp.Or(j.target.Err(), fmt.Errorf("sampler %s on model %s: in cycle %d State.LogDensity is %v, but the density there is %v", s.Name, j.target.Model().Name, cycle+1, state.LogDensity, want))
		}
		rows = append(rows, j.functions(state))
	}
	return rows, nil
}

// names labels what functions returns.
func (j *joint) names() []string {
	var names []string
	for _, s := range j.target.Settings() {
		if !s.Fixed {
			names = append(names, s.Parameter.Name+" (unconstrained)")
		}
	}
	for _, state := range j.target.Model().States {
		names = append(names, "the first "+state, "the last "+state, "the average "+state, "the mean absolute change of "+state)
	}
	if j.target.Equations() == nil {
		return append(names, "log p(y)")
	}
	return append(names, "log p(y | h)", "log p(h)")
}

func (j *joint) functions(state *framework.State) []float64 {
	values := slices.Clone(state.Position)
	n := len(j.observation)
	for h := range slices.Chunk(state.Path, n) {
		change := 0.0
		for t := range n - 1 {
			change += math.Abs(h[t+1]-h[t]) / float64(n-1)
		}
		values = append(values, h[0], h[n-1], stat.Mean(h, nil), change)
	}
	j.target.Constrain(j.theta, state.Position)
	if j.target.Equations() == nil {
		return append(values, j.target.LogDensity(j.theta, nil))
	}
	j.target.SiteLogDensities(j.theta, state.Path, j.observation, j.transition)
	return append(values, stat.Mean(j.observation, nil), stat.Mean(j.transition, nil))
}

// compareMoments tests the mean and variance of each column of the rows.
func compareMoments(names []string, independent, successive [][]float64) error {
	const mostErrors, leastESS = 5, 100
	var faults []error
	for f, name := range names {
		entry := func(row []float64) float64 { return row[f] }
		a, b := lists.Of(independent, entry), lists.Of(successive, entry)
		for _, moment := range []string{"mean", "variance"} {
			want, sd := stat.MeanStdDev(a, nil)
			got := diagnostics.Summarise([][]float64{b})
			z := (got.Mean - want) / math.Hypot(got.MCSE, sd/math.Sqrt(float64(len(a))))
			switch {
			case math.Abs(z) > mostErrors:
				faults = append(faults, fmt.Errorf("the %s of %s is %.4g along the chain but %.4g in the joint law: %.1f standard errors apart", moment, name, got.Mean, want, math.Abs(z)))
			case !(got.ESSBulk >= leastESS):
				faults = append(faults, fmt.Errorf("the %s of %s rests on %.0f effective draws, too few to tell: the chain drifts or sticks, or needs more Cycles or Steps", moment, name, got.ESSBulk))
			}
			for _, column := range [][]float64{a, b} {
				for i, v := range column {
					column[i] = (v - want) * (v - want)
				}
			}
		}
	}
	return errors.Join(faults...)
}
