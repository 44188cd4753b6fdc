package backtest

import (
	"bufio"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/io/result"
)

// A line is an item of one model's.
type line[T any] struct {
	model Model
	// number counts the model's items from 1.
	number int
	item   T
}

// newSheet gives each model a run of rows.
func newSheet[T any](models []Model, items func(Model) []T) *result.Sheet[line[T]] {
	s := &result.Sheet[line[T]]{}
	for _, m := range models {
		for i, item := range items(m) {
			s.Items = append(s.Items, line[T]{m, i + 1, item})
		}
	}
	return s
}

func (c *Card) indexName() string { return result.Index(c.Options.Data.Dates).Name }

// WriteDaily writes a row for each day of each model.
func (c *Card) WriteDaily(w *bufio.Writer) error {
	type day = line[Day]
	s := newSheet(c.Models, func(m Model) []Day { return m.Days })
	s.Text(c.indexName(), func(d day) string { return c.date(d.item.Row) })
	if len(c.Models) > 1 {
		s.Text("model", func(d day) string { return d.model.Name })
	}
	s.Number("return", func(d day) float64 { return d.item.Return })
	for l, level := range c.Options.Levels {
		valueAtRisk, shortfall := predictive.RiskKeys(level)
		s.Number(valueAtRisk, func(d day) float64 { return d.item.VaR[l] })
		s.Number(shortfall, func(d day) float64 { return d.item.ES[l] })
		s.Number("hit_"+percent(level), func(d day) float64 {
			if math.IsNaN(d.item.Return) {
				return math.NaN()
			}
			return indicator(c.riskDay(d.item, l).Hit())
		})
	}
	s.Number("mean", func(d day) float64 { return d.item.Mean })
	s.Number("variance", func(d day) float64 { return d.item.Variance })
	s.Number("pit", func(d day) float64 { return d.item.PIT })
	s.Number("log_density", func(d day) float64 { return d.item.LogDensity })
	s.Number("refit", func(d day) float64 { return float64(d.item.Refit + 1) })
	return s.Write(w)
}

// WriteRefits writes a row for each refit of each model.
func (c *Card) WriteRefits(w *bufio.Writer) error {
	type refit = line[Refit]
	s := newSheet(c.Models, func(m Model) []Refit { return m.Refits })
	s.Text(c.indexName(), func(r refit) string { return c.date(r.item.To) })
	if len(c.Models) > 1 {
		s.Text("model", func(r refit) string { return r.model.Name })
	}
	s.Number("refit", func(r refit) float64 { return float64(r.number) })
	s.Text("window_from", func(r refit) string { return c.date(r.item.From) })
	s.Text("window_to", func(r refit) string { return c.date(r.item.To - 1) })
	s.Number("failed", func(r refit) float64 { return indicator(r.item.Failure != "") })
	s.Number("stand_in", func(r refit) float64 {
		if r.item.StandIn < 0 {
			return math.NaN()
		}
		return float64(r.item.StandIn + 1)
	})
	s.Number("converged", func(r refit) float64 { return indicator(r.item.Converged) })
	s.Number("warm", func(r refit) float64 { return indicator(r.item.Warm) })
	s.Text("draws", func(r refit) string { return strconv.Itoa(r.item.Draws) })
	s.Number("ess", func(r refit) float64 { return math.Floor(r.item.ESS) })
	for _, name := range parameters(c.Models...) {
		s.Number("estimate_"+name, func(r refit) float64 { return estimate(r.item, name) })
	}
	s.Text("note", func(r refit) string {
		if r.item.Failure != "" || r.item.Converged && len(r.item.Warnings) == 0 {
			return r.item.Failure
		}
		return doubts(r.item)
	})
	return s.Write(w)
}

// doubts gives an estimator's warnings, or else how far a sampler got.
func doubts(r Refit) string {
	messages := r.Warnings.Messages()
	if r.Draws > 0 {
		messages = append(messages, fmt.Sprintf("ESS %.0f from %d draws", math.Floor(r.ESS), r.Draws))
	}
	return strings.Join(messages, "; ")
}

// parameters names all that any refit has estimated.
func parameters(models ...Model) (names []string) {
	for _, m := range models {
		for _, r := range m.Refits {
			for _, name := range r.Parameters {
				if !slices.Contains(names, name) {
					names = append(names, name)
				}
			}
		}
	}
	return names
}

// estimate is NaN if the refit has none of that name.
func estimate(r Refit, name string) float64 {
	if i := slices.Index(r.Parameters, name); i >= 0 {
		return r.Estimates[i]
	}
	return math.NaN()
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
