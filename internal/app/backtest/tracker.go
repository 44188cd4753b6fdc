package backtest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/text/lists"
)

// A tracker follows the days after a refit's window with that refit's parameters and means.
type tracker struct {
	engine *engine
	// index is that of the refit, and row that of the next day.
	index, row int
	fit
	seed uint64

	model     framework.Model
	equations framework.Equations
	// window is what was fitted, and since has the later days as the filters took them.
	window, since framework.Data
	// means has one for each of the model's Columns.
	means    []float64
	ensemble *filtering.Ensemble
	// margin serves a lone member, and errors has an entry for each of several. They are
	// made when first needed.
	margin *predictive.Margin
	errors []*predictive.ErrorLaw
	// next is the law of the next day's return, once it is known.
	next       law
	experience experience
	// broken is set once the filters have failed to take a day in, and so can go no further.
	broken bool
}

func newTracker(ctx context.Context, e *engine, index int, window *series.Set, p framework.Problem, f fit, seed uint64) (*tracker, error) {
	form, _ := p.Model.StateSpace()
	t := &tracker{
		engine: e, index: index, row: e.refits[index].To, fit: f, seed: seed, model: p.Model, equations: form.Equations(), window: p.Data,
		since:  framework.Data{Series: make([][]float64, len(form.Series)), Covariates: make([][]float64, len(form.Covariates))},
		means:  lists.Of(window.Columns, func(c series.Column) float64 { return c.Mean }),
		errors: make([]*predictive.ErrorLaw, len(f.members)),
	}
	for row := e.refits[index].From; row < t.row; row++ {
		t.note(row)
	}
	return t, t.restart(ctx)
}

// restart makes the ensemble anew, and brings it up to date.
func (t *tracker) restart(ctx context.Context) (err error) {
	t.ensemble, err = filtering.NewEnsemble(ctx, t.model, t.equations, t.members, t.window, t.seed)
	for i := 0; i < t.since.Len() && err == nil; i++ {
		if err = ctx.Err(); err == nil {
			_, err = t.ensemble.Step(t.since, i)
		}
	}
	return err
}

// dayAt takes in any days before the row, forecasts it, and only then reads its return
// and takes that in.
func (t *tracker) dayAt(ctx context.Context, row int) (d Day, err error) {
	defer guard.Recover(&err, "model "+t.model.Name)
	for t.row < row {
		if _, err = t.takeIn(ctx, t.withoutZeros(t.seen())); err != nil {
			return d, err
		}
	}
	if d, err = t.forecast(ctx); err != nil {
		return d, err
	}
	e, k, seen := t.engine, len(t.model.Series), t.seen()
	d.Return = t.held(func(j int) float64 { return e.Data.Undemeaned(j)[t.row] })
	d.PIT, d.LogDensity = math.NaN(), math.NaN()
	if y := t.held(func(j int) float64 { return seen[j] }); !math.IsNaN(y) {
		d.PIT = min(math.Exp(t.next.LogTail(y, predictive.Lower)), 1)
	}

	// The filters' own density reaches furthest into the tails. It will not do if they
	// take a zero as missing, or see the day's covariates.
	taken, own := t.withoutZeros(seen), len(seen) == k
	if own = own && slices.Equal(taken, seen); !own && !math.IsNaN(d.Return) {
		if d.LogDensity, err = t.logDensity(seen[:k]); err != nil {
			return d, err
		}
	}
	logDensity, err := t.takeIn(ctx, taken)
	if d.Skipped = math.IsInf(logDensity, -1); own || d.Skipped {
		d.LogDensity = logDensity
	}
	return d, err
}

// seen returns the next day's values, less the window's means.
func (t *tracker) seen() []float64 {
	seen := make([]float64, len(t.means))
	for j, mean := range t.means {
		seen[j] = t.engine.Data.Undemeaned(j)[t.row] - mean
	}
	return seen
}

// forecast fills in what is known of the next day beforehand, or says why that is of no use.
func (t *tracker) forecast(ctx context.Context) (d Day, err error) {
	if t.next == nil {
		if t.next, err = t.predict(ctx); err != nil {
			t.next = nil
			return d, err
		}
	}
	shift, tail := t.held(func(j int) float64 { return t.means[j] }), predictive.TailOf(t.engine.UpperTail)
	mean, variance := t.next.Moments()
	d = Day{Row: t.row, Refit: t.index, Mean: mean + shift, Variance: variance}
	for _, level := range t.engine.Levels {
		valueAtRisk, shortfall := t.next.Risk(level, tail, shift)
		d.VaR, d.ES = append(d.VaR, valueAtRisk), append(d.ES, shortfall)
	}
	if !numeric.Finite(d.Mean + vec.Sum(d.VaR) + vec.Sum(d.ES)) {
		return d, fmt.Errorf("the forecast of model %s is not finite", t.model.Name)
	}
	return d, cmp.Or(ctx.Err(), t.experience.check(t.next))
}

// held returns the portfolio's value of something that each series has.
func (t *tracker) held(of func(series int) float64) (sum float64) {
	if len(t.engine.Weights) == 0 {
		return of(0)
	}
	for j, w := range t.engine.Weights {
		if w != 0 {
			sum += w * of(j)
		}
	}
	return sum
}

// withoutZeros returns the next day's values, with NaN for a zero that a fit to the rows
// up to that day would take as missing.
func (t *tracker) withoutZeros(seen []float64) []float64 {
	taken, data := slices.Clone(seen), t.engine.Data
	for j := range t.model.Series {
		if data.Undemeaned(j)[t.row] == 0 {
			if values := data.Window(t.engine.refits[t.index].From, t.row+1).Columns[j].Values; math.IsNaN(values[len(values)-1]) {
				taken[j] = math.NaN()
			}
		}
	}
	return taken
}

// takeIn steps the filters to the day after, and returns the day's log density. If none of
// them can take the day, that is −Inf, and they go on as if it were missing.
func (t *tracker) takeIn(ctx context.Context, values []float64) (logDensity float64, err error) {
	t.note(t.row)
	// A panic leaves it broken too.
	t.row, t.next, t.broken = t.row+1, nil, true
	last, k, covariates := t.since.Len(), len(t.since.Series), t.covariates()
	for j, c := range t.model.Columns()[k:] {
		covariates[slices.Index(t.model.Covariates, c.Name)] = values[k+j]
	}
	for j := range t.since.Series {
		t.since.Series[j] = append(t.since.Series[j], values[j])
	}
	for j := range t.since.Covariates {
		t.since.Covariates[j] = append(t.since.Covariates[j], covariates[j])
	}
	if logDensity, err = t.ensemble.Step(t.since, last); err != nil && !fatal(ctx, err) {
		for _, column := range t.since.Series {
			column[last] = math.NaN()
		}
		err = t.restart(ctx)
	}
	t.broken = err != nil
	return logDensity, cmp.Or(err, ctx.Err())
}

// covariates returns those that a forecast takes for the next day.
func (t *tracker) covariates() []float64 {
	if t.since.Len() == 0 {
		return filtering.NextCovariates(t.model, t.window)
	}
	return filtering.NextCovariates(t.model, t.since)
}

// batch pairs each state with the same values of the series, and the next day's covariates.
func (t *tracker) batch(state cloud.Cloud, values []float64) framework.Batch {
	row := slices.Concat(values, t.covariates())
	filled := columns.New(len(row), len(state.Weights))
	columns.Fill(filled, row)
	return framework.Batch{State: state.State, Series: filled[:len(values)], Covariates: filled[len(values):]}
}

// logDensity returns the log predictive density of the next day's series.
func (t *tracker) logDensity(values []float64) (float64, error) {
	var terms []float64
	err := t.ensemble.Predicted(func(member int, weight float64, state cloud.Cloud) error {
		logs := make([]float64, len(state.Weights))
		t.equations.Evaluate(t.members[member].Theta, t.batch(state, values), framework.Terms{LogDensity: logs})
		for i, w := range state.Weights {
			terms = append(terms, math.Log(weight*w)+logs[i])
		}
		return nil
	})
	if err = cmp.Or(err, guard.Err(t.equations)); err != nil {
		return 0, err
	}
	return floats.LogSumExp(terms), nil
}
