package conformance

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
)

// A trial is the checks at one value of the parameters.
type trial struct {
	ctx   context.Context
	model framework.Model
	rng   *framework.Rand
	// other is a second value of the parameters, for calls that must leave no trace.
	theta, other []float64
	data         framework.Data
	// states has a column for each state, drawn along with the data.
	states    [][]float64
	equations framework.Equations
	// openEnds makes the first and last dates missing.
	openEnds bool
	// recursive is set if model is the state-space form of a Recursion.
	recursive bool
}

// trialDates is the length of a simulated series.
const trialDates = 8

// newTrials returns one for each of the two values of the parameters.
func newTrials(ctx context.Context, m framework.Model, o Options) ([]*trial, error) {
	rng := framework.NewRand(o.Seed, 0, "conformance")
	if o.Data.Series == nil {
		o.Data = newData(m, 200, rng, rng.Normals)
	}
	target, err := framework.NewTarget(framework.Problem{Model: m, Data: o.Data, Fixed: o.Values})
	if err != nil {
		return nil, err
	}
	above, below := chooseTheta(target, 1), chooseTheta(target, -1)
	settings := target.Settings()
	if err := cmp.Or(keepLimits(m, settings, above, rng), keepLimits(m, settings, below, rng)); err != nil {
		return nil, err
	}
	return []*trial{
		{ctx: ctx, model: m, rng: rng, theta: above, other: below, data: o.Data},
		{ctx: ctx, model: m, rng: rng, theta: below, other: above, data: o.Data, openEnds: true},
	}, target.Err()
}

// newData has series that fill writes, and covariates between 0.5 and 1.5.
func newData(m framework.Model, dates int, rng *framework.Rand, fill func(series []float64)) framework.Data {
	given := columns.New(len(m.Columns()), dates)
	for j, column := range given {
		if j < len(m.Series) {
			fill(column)
			continue
		}
		for t := range column {
			column[t] = 0.5 + rng.Float64()
		}
	}
	return m.NewData(given)
}

// supplied returns the columns of the data that are no lags, as Model.NewData takes them.
func supplied(m framework.Model, data framework.Data) [][]float64 {
	given := slices.Clone(data.Series)
	for _, c := range m.Columns()[len(m.Series):] {
		given = append(given, data.Covariates[slices.Index(m.Covariates, c.Name)])
	}
	return given
}

// chooseTheta steps off the guess to one side, since a guess such as rho = 0 hides
// whole terms. Each parameter moves by a different amount, so that two which are
// mixed up do not agree. Steps shrink until the limits hold and the data has a finite
// density, and for a Likelihood, one that is not far below the guess's, as it is when a
// recursion explodes.
func chooseTheta(target *framework.Target, side float64) []float64 {
	free, n, d := target.Dims()
	theta, path := target.NewTheta(), make([]float64, n*d)
	var quartiles [2][]float64
	for q, level := range []float64{0.25, 0.75} {
		for i, s := range target.Settings() {
			theta[i] = s.Prior.Quantile(level)
		}
		quartiles[q] = make([]float64, free)
		target.Unconstrain(quartiles[q], theta)
	}
	guess, position := target.Guess(), make([]float64, free)
	floor := math.Inf(-1)
	if d == 0 {
		target.Constrain(theta, guess)
		floor = target.LogDensity(theta, nil) - float64(n)
	}
	for range 10 {
		for k, u := range guess {
			position[k] = u + side*min(1, quartiles[1][k]-quartiles[0][k])*(0.3+0.3*float64(k)/float64(free))
		}
		if !math.IsInf(target.Constrain(theta, position), -1) && target.FlatPath(theta, path) > floor {
			break
		}
		side /= 2
	}
	return theta
}

func (t *trial) simulate() error {
	dates := firstDates(trialDates)
	for i := range dates {
		dates[i] %= t.data.Len()
	}
	covariates := columns.Pick(supplied(t.model, t.data)[len(t.model.Series):], dates)
	simulation, err := framework.Simulate(t.model, t.theta, trialDates, covariates, t.rng)
	if err != nil {
		return err
	}
	t.data, t.states, t.equations = simulation.Data, simulation.States, t.model.Equations()
	for j, column := range t.data.Series {
		gaps := []int{3, 4 + j%3}
		if t.openEnds {
			gaps = []int{0, 2 + j%3, trialDates - 1}
		}
		for _, date := range gaps {
			column[date] = math.NaN()
		}
	}
	t.data = t.model.NewData(supplied(t.model, t.data))
	return nil
}

// batch returns a copy of the points at the given dates.
func (t *trial) batch(dates ...int) framework.Batch {
	return framework.Batch{State: columns.Pick(t.states, dates), Series: columns.Pick(t.data.Series, dates), Covariates: columns.Pick(t.data.Covariates, dates)}
}

// copies returns a batch that holds one date's point n times.
func (t *trial) copies(date, n int) framework.Batch {
	return t.batch(slices.Repeat([]int{date}, n)...)
}

func firstDates(n int) []int {
	dates := make([]int, n)
	for i := range dates {
		dates[i] = i
	}
	return dates
}

// observed counts the series that are observed at a date.
func (t *trial) observed(date int) (count int) {
	for _, column := range t.data.Series {
		if !math.IsNaN(column[date]) {
			count++
		}
	}
	return count
}
