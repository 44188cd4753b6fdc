package backtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
)

var percent = predictive.Percent

// A Card is a backtest of one or more models on the same days.
type Card struct {
	// Options has what the models share: the data, the days, the levels and the position.
	Options Options
	Data    *job.Data
	Models  []Model
	// Warnings starts with those of the data.
	Warnings verdict.Warnings
	Elapsed  time.Duration

	config config.Config
	// record is the text of the config that repeats it.
	record  []byte
	started time.Time
}

// A Model is one model's forecasts, and their Checks at each level.
type Model struct {
	Name, Method string
	*Result
	Checks []diagnostics.RiskCheck

	options Options
	plugins job.Used
}

// Run makes each model's forecasts, and judges them. It counts the days of all models to progress.
func (c *Card) Run(ctx context.Context, progress func(done, total int, model string)) (err error) {
	for i := range c.Models {
		m := &c.Models[i]
		m.options.Progress = func(done, total int) { progress(i*total+done, len(c.Models)*total, m.Name) }
		if m.Result, err = Run(ctx, m.options); err != nil {
			return m.plugins.Blame(err)
		}
	}
	err = c.judge()
	c.Elapsed = time.Since(c.started)
	return err
}

// judge keeps the days that every model has forecast, tests the forecasts, and adds the
// warnings. It fails if no such day has a return.
func (c *Card) judge() error {
	forecasts := map[int]int{}
	for _, m := range c.Models {
		for _, d := range m.Days {
			forecasts[d.Row]++
		}
	}
	unshared := func(row int) bool { return forecasts[row] < len(c.Models) }
	var lost []int
	for row := c.Options.Data.Len() - c.Options.Last; row < c.Options.Data.Len(); row++ {
		if unshared(row) {
			lost = append(lost, row)
		}
	}
	shared := c.Options.Last - len(lost)
	if shared == 0 {
		return errors.New("no day has a forecast from every model, as too many refits failed: backtest each model alone to see why")
	}
	if lost != nil {
		c.Warnings.Add("days_left_out", "the tests leave out %s from %s to %s, for which no refit so far had a usable forecast, and so may flatter the model: "+
			"see refits.csv, and try a longer window, a smaller --last or another model", align.Count(len(lost), "day"), c.date(lost[0]), c.date(lost[len(lost)-1]))
	}
	for i := range c.Models {
		m := &c.Models[i]
		m.Days = slices.DeleteFunc(m.Days, func(d Day) bool { return unshared(d.Row) })
		for t := range m.Days {
			if d := &m.Days[t]; c.missing(d.Row) {
				d.Return, d.PIT, d.LogDensity, d.Skipped = math.NaN(), math.NaN(), math.NaN(), false
			}
		}
		for l, level := range c.Options.Levels {
			days := lists.Of(m.Days, func(d Day) diagnostics.RiskDay { return c.riskDay(d, l) })
			m.Checks = append(m.Checks, diagnostics.CheckRisk(level, days))
		}
		c.doubt(*m)
	}
	if c.observed() == 0 {
		return fmt.Errorf("none of the last %s has a return to test against: raise --last, or check data.zeros", align.Count(shared, "day"))
	}
	if level := c.Options.Levels[len(c.Options.Levels)-1]; float64(c.observed())*(1-level) < 1 {
		c.Warnings.Add("few_days", "less than one hit is expected at %s%% in %s, so the tests can tell little: raise --last, or lower --level", percent(level), align.Count(c.observed(), "day"))
	}
	return nil
}

// missing reports whether the whole series' reading lacks a return of the position. It may
// lack zeros that a window kept, and a stale price is no test of a forecast.
func (c *Card) missing(row int) bool {
	for j, column := range c.Options.Data.Columns {
		if column.Explained() && math.IsNaN(column.Values[row]) && (c.Options.Weights == nil || c.Options.Weights[j] != 0) {
			return true
		}
	}
	return false
}

func (c *Card) doubt(m Model) {
	failed, unconverged := m.Troubles()
	if failed > 0 {
		c.Warnings.Add("failed_refits", "%d of the %s of %s failed on some or all of their days, and the last good one, if any, stood in: refits.csv has the reasons", failed, align.Count(len(m.Refits), "refit"), m.Name)
	}
	if unconverged > 0 {
		c.Warnings.Add("not_converged_refits", "%d of the %s of %s did not converge, and were used as they were: see refits.csv, and try more draws, a longer window or another method", unconverged, align.Count(len(m.Refits), "refit"), m.Name)
	}
	if t := slices.IndexFunc(m.Days, func(d Day) bool { return d.Skipped }); t >= 0 {
		c.Warnings.Add("impossible_return", "model %s gave no density to the return of %s, so it has no log score: check that return, or try heavier tails", m.Name, c.date(m.Days[t].Row))
	}
}

// Troubles counts the refits that failed, and those that were used without having converged.
func (m Model) Troubles() (failed, unconverged int) {
	failed = lists.Count(m.Refits, func(r Refit) bool { return r.Failure != "" })
	unconverged = lists.Count(m.Refits, func(r Refit) bool { return r.Failure == "" && !r.Converged })
	return failed, unconverged
}

// riskDay turns a return into the position's loss, at the l-th level.
func (c *Card) riskDay(d Day, l int) diagnostics.RiskDay {
	if c.Options.UpperTail {
		return diagnostics.RiskDay{Loss: d.Return, VaR: d.VaR[l], Tail: 1 - d.PIT, LogDensity: d.LogDensity}
	}
	return diagnostics.RiskDay{Loss: -d.Return, VaR: d.VaR[l], Tail: d.PIT, LogDensity: d.LogDensity}
}

// observed counts the days that have a return.
func (c *Card) observed() int { return c.Models[0].Checks[0].N }

// date names a row by its date, or else by its number from 1.
func (c *Card) date(row int) string {
	if dates := c.Options.Data.Dates; dates != nil {
		return dates[row]
	}
	return strconv.Itoa(row + 1)
}

// logScore is −Inf if it is undefined.
func (m Model) logScore() float64 {
	if score := m.Checks[0].LogScore; !math.IsNaN(score) {
		return score
	}
	return math.Inf(-1)
}

// scoreRank is one more than the number of models with a higher log score than m's.
func (c *Card) scoreRank(m Model) int {
	return 1 + lists.Count(c.Models, func(other Model) bool { return other.logScore() > m.logScore() })
}

// lossRank is the same for a lower quantile loss, at the l-th level.
func (c *Card) lossRank(m Model, l int) int {
	return 1 + lists.Count(c.Models, func(other Model) bool { return other.Checks[l].QuantileLoss < m.Checks[l].QuantileLoss })
}

// ranked puts first the model with the least quantile loss at the highest level.
func (c *Card) ranked() []Model {
	l := len(c.Options.Levels) - 1
	return slices.SortedStableFunc(slices.Values(c.Models), func(a, b Model) int {
		return cmp.Compare(a.Checks[l].QuantileLoss, b.Checks[l].QuantileLoss)
	})
}
