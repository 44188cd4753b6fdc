package compare

import (
	"fmt"
	"math"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/lists"
)

// page returns the report, with what is said of the run as a whole.
func (r Ranking) page(subtitle, reading string, doubts []string) page.Page {
	ranking := page.Section{Title: "Ranking", Blocks: []page.Block{r.rankTable()}}
	if len(r) > 1 {
		ranking.Add(r.chart())
	}
	residuals, warnings := page.Section{Title: "Residual checks"}, page.Section{Title: "Warnings"}
	if rows := r.residualRows(page.Fixed); len(rows) > 1 {
		residuals.Add(table(rows, residualLegend+" A small p shows autocorrelation that the model has missed, in the returns or in their size. A normal law has skewness 0 and kurtosis 3."))
	}
	if len(doubts) > 0 {
		warnings.Add(page.List(doubts))
	}
	return page.Page{
		Title: "Comparison of models", Subtitle: subtitle, Verdict: r.box(), Footer: result.Footer(),
		Sections: []page.Section{
			ranking, warnings, residuals,
			{Title: "Models and priors", Blocks: []page.Block{r.parameterTable(), r.samplingTable()}},
			{Title: "Data", Blocks: []page.Block{page.Facts{{Name: "How it was read", Value: reading}}}},
		},
	}
}

func (r Ranking) box() page.Verdict {
	sentences := r.Verdict()
	box := page.Verdict{Status: page.Good, Title: r[0].Model.Name + " ranks first", Text: sentences[0], Items: sentences[1:]}
	switch {
	case !r.Sound():
		box.Status, box.Title = page.Caution, box.Title+", but some figures are missing or in doubt"
	case r.tied():
		box.Status, box.Title = page.Caution, "The best two models are tied"
	case r.best(Entry.AIC) != r[0].Model.Name || r.best(Entry.BIC) != r[0].Model.Name:
		box.Status, box.Title = page.Caution, box.Title+", but the criteria disagree"
	case len(r) > 1 && -r.LogBayesFactor(r[1]) < strongLead:
		box.Status, box.Title = page.Neutral, box.Title+", by a small margin"
	}
	return box
}

// table takes a header and rows, each of a name and then figures.
func table(rows [][]string, caption string) page.Table {
	t := page.Table{Header: rows[0], Caption: caption}
	for _, row := range rows[1:] {
		cells := lists.Of(row, page.Numeric)
		cells[0] = page.Text(row[0])
		t.Rows = append(t.Rows, cells)
	}
	return t
}

func (r Ranking) rankTable() page.Table {
	t := table(r.rankRows(page.Fixed), strings.ReplaceAll(rankLegend, "\n", " ")+" The choice of each criterion is in bold.")
	best := map[string]string{"log ML": r[0].Model.Name, "AIC": r.best(Entry.AIC), "BIC": r.best(Entry.BIC)}
	for i, e := range r {
		for j, header := range t.Header {
			if cell := &t.Rows[i][j]; header == "Note" && cell.Text != "" {
				*cell = page.Text(cell.Text).Marked(page.Caution)
			} else {
				cell.Strong, cell.Numeric = best[header] == e.Model.Name, cell.Numeric && header != "Note"
			}
		}
	}
	return t
}

// chart puts the three criteria on the scale of a log likelihood.
func (r Ranking) chart() page.Chart {
	c := page.Chart{
		Title: "Distance from the best model, by each criterion", X: page.Axis{Label: "log likelihood units; 0 is the best", Zero: true},
		Caption: "AIC and BIC are halved, which puts them on the scale of the log Bayes factor. A distance of 3 stands for odds of 20 to 1.",
	}
	c.Y.Categories = lists.Of(r, func(e Entry) string { return e.Model.Name })
	for k, criterion := range []struct {
		label string
		value func(Entry) float64
	}{{"Marginal likelihood", func(e Entry) float64 { return -2 * e.Weights.LogMean }}, {"AIC", Entry.AIC}, {"BIC", Entry.BIC}} {
		layer, least := page.Intervals{Label: criterion.label, Color: page.Palette(k), Shape: page.Shapes(k)}, math.Inf(1)
		for _, e := range r {
			if value := criterion.value(e); value < least {
				least = value
			}
		}
		for i, e := range r {
			layer.At, layer.Mid = append(layer.At, float64(i)+0.22*float64(k-1)), append(layer.Mid, (least-criterion.value(e))/2)
		}
		c.Layers = append(c.Layers, layer)
	}
	return c
}

func (r Ranking) parameterTable() page.Table {
	t := page.Table{Header: []string{"Model", "Parameter", "At the maximum", "Prior"}, Caption: "The priors enter only the marginal likelihood."}
	for _, e := range r {
		name := e.Model.Name
		for i, s := range e.Settings {
			value, prior := math.NaN(), page.Prior(s.Prior.String())
			if s.Fixed {
				value, prior = s.Value, "fixed"
			} else if e.Maximum.Theta != nil {
				value = e.Maximum.Theta[i]
			}
			cell := page.Num(value)
			if bound, ok := e.bound(s.Parameter); ok {
				cell = page.Numeric(bound + " (bound)")
			}
			t.Rows, name = append(t.Rows, []page.Cell{page.Text(name), page.Text(s.Parameter.Name), cell, page.Text(prior)}), ""
		}
	}
	return t
}

// bound returns the end of its support at which the maximum has a parameter, if it does. A
// search stops just short of that.
func (e Entry) bound(p framework.Parameter) (string, bool) {
	for _, w := range e.Warnings {
		where, _, _ := strings.Cut(w.Message, ",")
		if where, ok := strings.CutPrefix(where, p.Name+" "); ok && w.Code == "at_bound" {
			return strings.NewReplacer("is at its bound of ", "", "runs to ", "", "minus ", "−", "-", "−", "infinity", "∞").Replace(where), true
		}
	}
	return "", false
}

func (r Ranking) samplingTable() page.Table {
	t := page.Table{
		Title: "Importance sampling", Header: []string{"Model", "Description", "Method", "Pareto k", "ESS"},
		Caption: fmt.Sprintf("`%s` draws the parameters with any latent path, and `%s` integrates the path out on a grid. "+
			"A figure is reliable if Pareto k is below about 0.7 and the effective sample size (ESS) is at least %d.", direct, onGrid, leastESS),
	}
	for _, e := range r {
		t.Rows = append(t.Rows, []page.Cell{
			page.Text(e.Model.Name), page.Text(e.Model.Summary), page.Text(e.Method), page.Numeric(page.Fixed(e.Weights.ParetoK, 2)), page.Numeric(page.Fixed(e.Weights.ESS, 0)),
		})
	}
	return t
}
