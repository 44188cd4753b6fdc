package backtest

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/lists"
)

// Page returns the report.
func (c *Card) Page() page.Page {
	headline, findings, failing := c.findings()
	verdict := page.Verdict{Status: page.Good, Title: headline, Items: findings, Text: "A pass is no proof: with few hits, the tests miss moderate faults."}
	if failing > 0 {
		verdict.Status, verdict.Text = page.Caution, "A right model fails each test about one time in twenty. For a VaR or ES that is too low, try heavier tails or leverage; for hits in runs, refit more often."
	}
	if failing == len(c.Models) {
		verdict.Status = page.Bad
	}
	troubles, more := c.troubleRows(100)
	refits := page.Section{Title: "Refits"}
	if troubles == nil {
		refits.Add(page.Paragraph("Every refit succeeded and converged."))
	} else {
		refits.Add(table("Refits that failed or did not converge", "A refit is named by the first day that it was to forecast. "+more, troubles, false))
		verdict.Items = append(verdict.Items, "Some refits failed or did not converge: see Refits.")
		verdict.Status = max(verdict.Status, page.Caution)
	}

	meanings := page.Facts(lists.Of(tests, func(t test) page.Fact { return page.Fact{Name: t.heading, Value: t.meaning} }))
	judged := page.Section{Title: "Tests"}
	judged.Add(table("", hitMeaning+" "+zoneMeaning, c.testRows(), true), page.Paragraph("A p-value below 0.05 says:"), meanings,
		table("Scores", scoreMeaning, c.scoreRows(), true))

	returns, hits := page.Section{Title: "Returns against VaR"}, page.Section{Title: "Hits over time"}
	pits := page.Grid{Caption: "Where each return fell in its forecast, from 0 (the lowest) to 1. Right forecasts give level bars, " +
		"each within the dashed lines 95% of the time. Tall bars at the ends mean forecasts that are too narrow."}
	for _, m := range c.ranked() {
		returns.Add(c.returnsChart(m))
		pits.Charts = append(pits.Charts, c.pitChart(m))
		if len(m.Refits) > 1 {
			refits.Add(c.parameterGrid(m))
		}
	}
	for l := range slices.Backward(c.Options.Levels) {
		hits.Add(c.hitsChart(l))
	}

	record := page.Section{Title: "Data and settings"}
	record.Add(page.Paragraph("The data: "+c.Options.Data.Describe()+"."),
		page.Note("That describes the whole series. Each refit takes its mean, and its treatment of zeros, from its own window."))
	if len(c.Warnings) > 0 {
		record.Add(page.Heading("Warnings"), page.List(c.Warnings.Messages()))
	}
	record.Add(page.Note("This is the backtest's `config.toml`. Paths are shown without their folders."), page.Config(string(c.record)))
	return page.Page{
		Title: c.subject(), Subtitle: c.design(), Verdict: verdict, Footer: result.Footer(),
		Sections: []page.Section{judged, returns, hits, {Title: "Calibration", Blocks: []page.Block{pits}}, refits, record},
	}
}

// table takes the first row for a header.
func table(title, caption string, rows [][]string, numeric bool) page.Table {
	zones := map[string]page.Status{"green": page.Good, "yellow": page.Caution, "red": page.Bad}
	t := page.Table{Title: title, Caption: caption, Header: lists.Of(rows[0], func(h string) string { return strings.ToUpper(h[:1]) + h[1:] })}
	for _, row := range rows[1:] {
		cells := lists.Of(row, page.Text)
		for j := 1; numeric && j < len(row); j++ {
			zone, isZone := zones[row[j]]
			cells[j].Status, cells[j].Numeric = zone, !isZone
		}
		t.Rows = append(t.Rows, cells)
	}
	return t
}

// timeAxis returns the axis on which place puts a row of the data.
func (c *Card) timeAxis() (axis page.Axis, place func(row int) float64) {
	if dates := c.Options.Data.Dates; dates != nil {
		return page.Axis{Dates: dates}, func(row int) float64 { return float64(row) }
	}
	return page.Axis{Label: "Row", Integer: true}, func(row int) float64 { return float64(row + 1) }
}

// dayAxis returns the axis of time, and the places of the days on it.
func (c *Card) dayAxis() (page.Axis, []float64) {
	axis, place := c.timeAxis()
	return axis, lists.Of(c.Models[0].Days, func(d Day) float64 { return place(d.Row) })
}

func (c *Card) returnsChart(m Model) page.Chart {
	axis, x := c.dayAxis()
	sign, levels := float64(predictive.TailOf(c.Options.UpperTail)), c.Options.Levels
	layers := []page.Layer{page.Bars{Label: "Return", X: x, Y: lists.Of(m.Days, func(d Day) float64 { return d.Return }), Color: page.Grey, Stems: true}}
	for l, level := range slices.Backward(levels) {
		// The highest level takes the first warm colour, and each hit is marked at the highest that it passed.
		style := len(levels) - 1 - l
		color := []page.Color{page.Vermillion, page.Blue, page.Green, page.Purple}[style%4]
		marks := page.Points{Label: "Hit at " + percent(level) + "%", Color: color, Shape: page.Shapes(style)}
		for t, d := range m.Days {
			if c.riskDay(d, l).Hit() && (style == 0 || !c.riskDay(d, l+1).Hit()) {
				marks.X, marks.Y = append(marks.X, x[t]), append(marks.Y, d.Return)
			}
		}
		limit := lists.Of(m.Days, func(d Day) float64 { return sign * d.VaR[l] })
		layers = append(layers, page.Line{Label: "VaR " + percent(level) + "%", X: x, Y: limit, Color: color, Dash: page.Dashes(style)})
		if marks.X != nil {
			layers = append(layers, marks)
		}
	}
	return page.Chart{Title: m.Name, X: axis, Y: page.Axis{Label: "Return"}, Layers: layers,
		Caption: "Each VaR was forecast the day before. A hit is marked at the highest level that it passed."}
}

func (c *Card) hitsChart(l int) page.Chart {
	axis, x := c.dayAxis()
	level := c.Options.Levels[l]
	band, mean := page.Band{Label: "95% range", X: x, Color: page.Grey}, page.Line{Label: "Expected", X: x, Color: page.Black, Dash: page.Dotted, Thin: true}
	var n, low, high float64
	for _, d := range c.Models[0].Days {
		if !math.IsNaN(d.Return) {
			n++
			hits := distuv.Binomial{N: n, P: 1 - level}
			low, high = quantileFrom(low, hits, 0.025), quantileFrom(high, hits, 0.975)
		}
		band.Low, band.High, mean.Y = append(band.Low, low), append(band.High, high), append(mean.Y, n*(1-level))
	}
	layers := []page.Layer{band, mean}
	for i, m := range c.ranked() {
		total := 0.0
		running := lists.Of(m.Days, func(d Day) float64 { total += indicator(c.riskDay(d, l).Hit()); return total })
		layers = append(layers, page.Line{Label: m.Name, X: x, Y: running, Color: page.Palette(i), Dash: page.Dashes(i)})
	}
	return page.Chart{Title: "Hits so far at " + percent(level) + "%", X: axis, Y: page.Axis{Label: "Hits", Zero: true, Integer: true}, Layers: layers, Short: true,
		Caption: "On any one day, the count of a right VaR is in the band at least 95% of the time."}
}

// quantileFrom returns the p-quantile, given that it is at least k.
func quantileFrom(k float64, law distuv.Binomial, p float64) float64 {
	for law.CDF(k) < p {
		k++
	}
	return k
}

func (c *Card) pitChart(m Model) page.Chart {
	bins := 10
	if c.observed() >= 500 {
		bins = 20
	}
	bars := page.Histogram{Edges: make([]float64, bins+1), Heights: make([]float64, bins)}
	for i := range bars.Edges {
		bars.Edges[i] = float64(i) / float64(bins)
	}
	for _, d := range m.Days {
		if d.PIT >= 0 {
			bars.Heights[min(int(d.PIT*float64(bins)), bins-1)]++
		}
	}
	count := distuv.Binomial{N: float64(c.observed()), P: 1 / float64(bins)}
	return page.Chart{Title: m.Name, X: page.Axis{Label: "Probability integral transform", Min: 0, Max: 1}, Y: page.Axis{Label: "Days", Zero: true, Integer: true},
		Layers: []page.Layer{bars, page.HLine{Y: count.Mean(), Solid: true}, page.HLine{Y: quantileFrom(0, count, 0.025)}, page.HLine{Y: quantileFrom(0, count, 0.975)}}}
}

func (c *Card) parameterGrid(m Model) page.Grid {
	axis, place := c.timeAxis()
	x := lists.Of(m.Refits, func(r Refit) float64 { return place(r.To) })
	grid := page.Grid{Title: fmt.Sprintf("Parameters of %s over the refits", m.Name), Caption: "The estimate or posterior mean. A failed refit leaves a gap."}
	for _, name := range parameters(m) {
		y := lists.Of(m.Refits, func(r Refit) float64 {
			if r.Failure != "" {
				return math.NaN()
			}
			return estimate(r, name)
		})
		grid.Charts = append(grid.Charts, page.Chart{Title: name, X: axis, Layers: []page.Layer{page.Line{X: x, Y: y}}})
	}
	return grid
}
