package backtest

import (
	"context"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/internal/app/present"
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
