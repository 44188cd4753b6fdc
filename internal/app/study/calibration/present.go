package calibration

import (
	"fmt"
	"math"
	"strings"

	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
)

// Title is the verdict in two words.
func (v *Verdict) Title() string {
	if v.Passed {
		return "Calibration passed"
	}
	return "Calibration failed"
}

// Rule says how the verdict was reached.
func (v *Verdict) Rule() string {
	return fmt.Sprintf("To pass, all %d tests of uniform ranks need p ≥ %.2g, which correct samplers miss in at most %g%% of studies.", v.Tests, v.Threshold, 100*v.Level)
}

// Box returns the verdict for the top of a page.
func (v *Verdict) Box() page.Verdict {
	box := page.Verdict{Status: page.Good, Title: v.Title(), Text: v.Rule(), Items: v.Faults()}
	if !v.Passed {
		box.Status = page.Bad
	}
	return box
}

// Text returns a table of the tests, and their verdict.
func (v *Verdict) Text() string {
	rows := [][]string{{"method", "quantity", "p", "ranks"}}
	for _, t := range v.Methods {
		for _, q := range t.Quantities {
			rows = append(rows, []string{t.Label, q.Name, q.pValue(), q.finding()})
		}
	}
	lines := append(lists.Of(v.Methods, (*Tally).Effort), v.Rule(), strings.Join(append([]string{v.Title() + "."}, v.Faults()...), "\n  "))
	return align.Table("llrl", rows) + "\n" + strings.Join(lines, "\n") + "\n"
}

// pValue keeps digits down to the smallest threshold that a study is likely to have.
func (q Quantity) pValue() string {
	switch {
	case q.P == nil:
		return page.Number(math.NaN())
	case *q.P < 1e-5:
		return "<0.00001"
	case *q.P < 0.01:
		return page.Fixed(*q.P, 5)
	}
	return page.Fixed(*q.P, 2)
}

func (q Quantity) finding() string {
	switch {
	case q.P == nil:
		return "none"
	case q.Fault != "":
		return "fail: draws " + q.Fault
	}
	return "pass"
}

// Effort says how many of a sampler's fits had to be run longer.
func (t *Tally) Effort() string {
	return fmt.Sprintf("%s: %d replications ranked, of which %d were run longer to reach an ESS of %d.", t.Label, t.Ranked, t.Extended, Draws)
}

// Section returns the rank histograms and their tests.
func (v *Verdict) Section() page.Section {
	s := page.Section{Title: "Ranks"}
	s.Add(page.Paragraph(fmt.Sprintf("Each replication draws the parameters from the priors, simulates a series, fits it, and counts how many of %d nearly independent draws "+
		"lie below the truth. If the sampler is right, every rank is as likely as any other, and each histogram is flat. "+
		"`last_` marks a state on the last date. `%s` is that of the parameters, path and data together, and exposes a sampler that ignores the data.", Draws, density)),
		page.List{
			"High at both ends: the draws are too narrow, or still autocorrelated.",
			"High in the middle: the draws are too wide.",
			"High on the left: the draws are too high. High on the right: they are too low.",
		})
	table := page.Table{
		Title: "Tests of uniformity", Header: []string{"Method", "Quantity", "p", "Ranks"},
		Caption: "The test compares the running total of the bars with that of a flat histogram, so it can find a slope that no single bar shows. " + v.Rule(),
	}
	for _, t := range v.Methods {
		if t.Ranked > 0 {
			s.Add(t.histograms())
		}
		for _, q := range t.Quantities {
			status := page.Good
			if q.P == nil || q.Fault != "" {
				status = page.Bad
			}
			table.Rows = append(table.Rows, []page.Cell{page.Text(t.Label), page.Text(q.Name), page.Numeric(q.pValue()), page.Text(q.finding()).Marked(status)})
		}
	}
	s.Add(table)
	return s
}

func (t *Tally) histograms() page.Grid {
	grid := page.Grid{
		Title:   "Ranks of the truth: " + t.Label,
		Caption: fmt.Sprintf("%s A flat histogram keeps all its bars within the band at least %g%% of the time.", t.Effort(), 100*(1-Level)),
	}
	low, high := Band(t.Ranked, 1.0/Bins, Level/(2*Bins))
	for _, q := range t.Quantities {
		bars := page.Histogram{Edges: []float64{0}}
		for k, c := range q.Counts {
			bars.Edges, bars.Heights = append(bars.Edges, float64((k+1)*(Draws+1)/Bins)), append(bars.Heights, float64(c))
		}
		title := q.Name
		if q.Fault != "" {
			title, bars.Color = title+": "+q.Fault, page.Vermillion
		}
		grid.Charts = append(grid.Charts, page.Chart{
			Title: title, X: page.Axis{Label: "rank", Min: 0, Max: Draws + 1}, Y: page.Axis{Zero: true, Integer: true},
			Layers: []page.Layer{
				page.Band{Label: "Band of a flat histogram", X: []float64{0, Draws + 1}, Low: []float64{float64(low), float64(low)}, High: []float64{float64(high), float64(high)}, Color: page.Grey},
				bars,
				page.HLine{Label: "Expected count", Y: float64(t.Ranked) / Bins},
			},
		})
	}
	return grid
}
