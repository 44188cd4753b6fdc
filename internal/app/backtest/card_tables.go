package backtest

import (
	"bufio"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/lists"
)

// startRow names the date, and the model if there are several.
func (c *Card) startRow(m Model, row int) result.Row {
	line := result.Row{}.Text(result.Index(c.Options.Data.Dates).Name, c.date(row))
	if len(c.Models) > 1 {
		return line.Text("model", m.Name)
	}
	return line
}

// WriteDaily writes a row for each day of each model.
func (c *Card) WriteDaily(w *bufio.Writer) error {
	write := result.Records(w)
	for _, m := range c.Models {
		for _, d := range m.Days {
			line := c.startRow(m, d.Row).Number("return", d.Return)
			for l, level := range c.Options.Levels {
				valueAtRisk, shortfall := predictive.RiskKeys(level)
				hit := indicator(c.riskDay(d, l).Hit())
				if math.IsNaN(d.Return) {
					hit = math.NaN()
				}
				line = line.Number(valueAtRisk, d.VaR[l]).Number(shortfall, d.ES[l]).Number("hit_"+percent(level), hit)
			}
			write(line.Number("mean", d.Mean).Number("variance", d.Variance).Number("pit", d.PIT).Number("log_density", d.LogDensity).Text("refit", d.Refit+1))
		}
	}
	return nil
}

// WriteRefits writes a row for each refit of each model.
func (c *Card) WriteRefits(w *bufio.Writer) error {
	write, names := result.Records(w), parameters(c.Models...)
	for _, m := range c.Models {
		for i, r := range m.Refits {
			standIn, note := math.NaN(), r.Failure
			if r.StandIn >= 0 {
				standIn = float64(r.StandIn + 1)
			}
			if note == "" && (!r.Converged || len(r.Warnings) > 0) {
				note = doubts(r)
			}
			line := c.startRow(m, r.To).Text("refit", i+1).Text("window_from", c.date(r.From)).Text("window_to", c.date(r.To-1)).
				Number("failed", indicator(r.Failure != "")).Number("stand_in", standIn).Number("converged", indicator(r.Converged)).
				Number("warm", indicator(r.Warm)).Text("draws", r.Draws).Number("ess", math.Floor(r.ESS))
			for _, name := range names {
				line = line.Number("estimate_"+name, estimate(r, name))
			}
			write(line.Text("note", note))
		}
	}
	return nil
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
			names = lists.Union(names, r.Parameters...)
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
