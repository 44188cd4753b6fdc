package backtest

import (
	"bufio"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

// Write saves the folder, and returns its name.
func (c *Card) Write(ctx context.Context, dir string, force bool) (string, error) {
	return result.Place(&c.config, result.Backtest, dir, force).Save(ctx, "backtest", c, c.files())
}

// files returns all of the folder but its summary, which lists them.
func (c *Card) files() []result.File {
	files := []result.File{result.Bytes(result.ConfigFile, c.record), {Name: "daily.csv", Write: c.WriteDaily}, {Name: "refits.csv", Write: c.WriteRefits}}
	if c.config.Output.Report {
		files = append(files, result.Page(c.Page))
	}
	return files
}

// MarshalJSON returns the summary. One model's figures are at the top level, and
// those of several are listed under "models", best first.
func (c *Card) MarshalJSON() ([]byte, error) {
	o, days := c.Options, c.Models[0].Days
	var window, first, last any
	if o.Window > 0 {
		window = o.Window
	}
	if o.Data.Dates != nil {
		first, last = c.date(days[0].Row), c.date(days[len(days)-1].Row)
	}
	tail, _ := present.Side(o.UpperTail)
	manifest := result.NewManifest(result.Backtest, result.Names(c.files())...)
	summary := manifest.Head().
		With("n", len(days)).With("observed", c.observed()).With("first_date", first).With("last_date", last).
		With("refit", o.Refit).With("window", window).With("tail", tail).With("weights", o.Weights).With("seed", o.Seed)
	if len(c.Models) == 1 {
		summary = c.modelJSON(summary, c.Models[0])
	} else {
		summary = summary.With("models", lists.Of(c.ranked(), func(m Model) ordered.Object { return c.modelJSON(nil, m) }))
	}
	return summary.With("data", o.Data.Summary()).With("files", manifest.Files).With("seconds", c.Elapsed.Seconds()).With("warnings", c.Warnings.JSON()).MarshalJSON()
}

func (c *Card) modelJSON(object ordered.Object, m Model) ordered.Object {
	several := len(c.Models) > 1
	var levels []ordered.Object
	for l, check := range m.Checks {
		level := checkJSON(check)
		if several {
			level = level.With("quantile_loss_rank", c.lossRank(m, l))
		}
		levels = append(levels, level)
	}
	failures := []ordered.Object{}
	for _, r := range m.Refits {
		if r.Failure != "" {
			var standIn any
			if r.StandIn >= 0 {
				standIn = c.date(m.Refits[r.StandIn].To)
			}
			failures = append(failures, ordered.Object{}.With("date", c.date(r.To)).With("reason", r.Failure).With("stand_in", standIn))
		}
	}
	failed, unconverged := m.Troubles()
	object = object.With("model", m.Name).With("method", m.Method).
		With("refits", len(m.Refits)).With("failed_refits", failed).With("not_converged_refits", unconverged).With("failures", failures).
		With("levels", levels).With("log_score", m.logScore())
	if several {
		object = object.With("n", len(m.Days)).With("log_score_rank", c.scoreRank(m))
	}
	return object
}

func checkJSON(c diagnostics.RiskCheck) ordered.Object {
	object := ordered.Object{}.With("level", c.Level).With("hits", c.Hits).With("expected_hits", expected(c))
	for _, t := range tests {
		object = object.With(t.key+"_statistic", t.of(c).Statistic).With(t.key+"_p", t.of(c).P)
	}
	return object.With("traffic_light", c.Zone).With("quantile_loss", c.QuantileLoss)
}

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
