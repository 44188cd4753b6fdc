package batch

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/lists"
)

// Page returns the report.
func (s Summary) Page() page.Page {
	failures, warnings := page.Section{Title: "Failed"}, page.Section{Title: "Warnings"}
	var reasons, doubts page.Facts
	sources := page.Table{Header: []string{"Series", "Source", "Model", "How it was read"}}
	for _, w := range s.Warnings {
		doubts = append(doubts, page.Fact{Name: "The batch", Value: w.Message})
	}
	for _, e := range s.Entries {
		name := page.FileName(e.File)
		if e.File, e.Failure = name, strings.ReplaceAll(e.Failure, e.File, name); e.Failure != "" {
			reasons = append(reasons, page.Fact{Name: e.Name, Value: Printable(e.Failure)})
		}
		for _, w := range e.Warnings {
			doubts = append(doubts, page.Fact{Name: e.Name, Value: w.Message})
		}
		sources.Rows = append(sources.Rows, []page.Cell{page.Text(e.Name), page.Text(e.source()), page.Text(e.Model), page.Text(e.Reading)})
	}
	if reasons != nil {
		failures.Add(reasons)
	}
	if doubts != nil {
		warnings.Add(doubts)
	}
	data := page.Section{Title: "Data", Blocks: []page.Block{sources}}
	return page.Page{
		Title: "Batch of fits", Subtitle: s.title(), Verdict: s.box(), Footer: result.Footer(),
		Sections: []page.Section{{Title: "Summary", Blocks: append(s.chart(), s.table())}, failures, warnings, data},
	}
}

func (s Summary) box() page.Verdict {
	box := page.Verdict{Status: page.Good, Title: "Every fit converged"}
	if names := s.named(notConverged); len(names) > 0 {
		box.Status, box.Title = page.Caution, fmt.Sprintf("%d of %d series did not converge", len(names), len(s.Entries))
		box.Items = append(box.Items, "Do not rely on the figures of "+lists.Some(names)+". The warnings say what to do.")
	}
	if names := s.named(failed); len(names) > 0 {
		box.Status, box.Title = page.Bad, fmt.Sprintf("%d of %d series failed", len(names), len(s.Entries))
		box.Items = append(box.Items, "There are no figures for "+lists.Some(names)+". The reasons are below.")
	}
	return box
}

func (s Summary) table() page.Table {
	t, parameters := page.Table{Header: s.header(), Caption: strings.ReplaceAll(s.legend(), "\n", " ")}, s.parameters()
	marks := map[string]page.Status{converged: page.Good, notConverged: page.Caution, failed: page.Bad}
	for _, e := range s.Entries {
		for j, row := range s.rows(e, parameters, page.Number) {
			cells := lists.Of(row, page.Numeric)
			cells[0], cells[verdictColumn] = page.Text(row[0]), page.Text(row[verdictColumn]).Marked(marks[row[verdictColumn]])
			if j == 0 && e.Failure == "" && e.HasReport {
				cells[0].Link = e.folder() + "/" + result.ReportFile
			}
			t.Rows = append(t.Rows, cells)
		}
	}
	return t
}

// chart ranks the series by their VaR at the highest level, if two or more have one.
func (s Summary) chart() []page.Block {
	const most = 30
	last := len(s.Levels) - 1
	risk := func(e Entry) forecast.Risk { return e.Outlooks[0].Next.Risks[last] }
	ranked := slices.DeleteFunc(slices.Clone(s.Entries), func(e Entry) bool { return e.verdict() != converged || math.IsNaN(risk(e).VaR.Value) })
	if len(ranked) < 2 {
		return nil
	}
	slices.SortStableFunc(ranked, func(a, b Entry) int { return cmp.Compare(risk(b).VaR.Value, risk(a).VaR.Value) })
	c := page.Chart{
		Title: fmt.Sprintf("The next period's VaR and ES at %.10g%%", 100*s.Levels[last]), X: page.Axis{Label: "loss, in each series' units", Zero: true},
		Caption: fmt.Sprintf("The %d highest among the %d fits that converged.", min(most, len(ranked)), len(ranked)),
	}
	valueAtRisk, shortfall := page.Intervals{Label: "VaR"}, page.Intervals{Label: "ES", Color: page.Vermillion, Shape: page.Triangle}
	for _, e := range ranked[:min(most, len(ranked))] {
		c.Y.Categories = append(c.Y.Categories, e.Name)
		valueAtRisk.Mid, shortfall.Mid = append(valueAtRisk.Mid, risk(e).VaR.Value), append(shortfall.Mid, risk(e).ES.Value)
	}
	c.Layers = []page.Layer{valueAtRisk, shortfall}
	return []page.Block{c}
}
