package report

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/text/lists"
)

const (
	// horizon is the holding period of the Basel rules, for daily returns.
	horizon = 10
	// paths leaves an error of about 2% in a 99% VaR of the sum, which the table states.
	paths = 10_000
	// recent is the number of past rows that the fan is joined to.
	recent = 50
)

// levels ends with the one of the key figures.
var levels = []float64{0.95, 0.975, 0.99}

func (f *fit) outlook(ctx context.Context) (blocks []page.Block, err error) {
	if f.Absent != nil {
		return nil, f.Absent
	}
	ahead, err := forecast.Run(ctx, f.Origin, forecast.Options{Horizon: horizon, Levels: levels, Paths: paths, Seed: f.Seed})
	if err != nil {
		return nil, err
	}
	f.ahead = ahead
	for j := range f.series() {
		if o := f.volatilityOf(j); o.mid != nil {
			blocks = append(blocks, f.fan(o))
		}
		blocks = append(blocks, f.riskTable(j))
	}
	if len(ahead.Warnings) > 0 {
		blocks = append(blocks, page.Verdict{Status: page.Caution, Items: lists.Of(verdict.Warnings(ahead.Warnings).Messages(), sentence)})
	}
	return append(blocks, page.Note("`svfit forecast` gives other horizons and levels, short positions and portfolios, from more paths.")), nil
}

// fan counts periods from the last row, since the calendar of those to come is unknown.
func (f *fit) fan(o output) page.Chart {
	scale, last := math.Sqrt(f.Data.PeriodsPerYear), len(o.mid)-1
	first := max(last-recent, 0)
	x := make([]float64, last-first+1+horizon)
	floats.Span(x, float64(first-last), horizon)
	low, mid, high := scaled(o.low[first:], scale), scaled(o.mid[first:], scale), scaled(o.high[first:], scale)
	now := len(mid) - 1
	for _, step := range f.ahead.Steps {
		if i := slices.IndexFunc(step.Outputs, func(b forecast.Band) bool { return b.Name == o.name }); i >= 0 {
			b := step.Outputs[i]
			low, mid, high = append(low, scale*b.Q05.Value), append(mid, scale*b.Q50.Value), append(high, scale*b.Q95.Value)
		}
	}
	origin := "the last return"
	if f.Dates != nil {
		origin = date(f.Dates[last])
	}
	c := page.Chart{
		Title: f.nameOf(o) + ", recent and forecast",
		X:     page.Axis{Label: "Periods after " + origin, Integer: true},
		Y:     page.Axis{Label: "Annualised volatility", Suffix: string(f.unitOf(o.series)), Zero: true},
		Caption: "To the right of 0, the median volatility of each coming period, and the range that holds it with probability 90%. " +
			"It is annualised at " + f.periods() + ". " + f.uncertainty(),
	}
	if o.uncertain() {
		c.Layers = []page.Layer{page.Band{Label: "Its 90% interval", X: x[:now+1], Low: low[:now+1], High: high[:now+1]}}
	}
	c.Layers = append([]page.Layer{page.Line{Label: "Past volatility", X: x[:now+1], Y: mid[:now+1]}}, append(c.Layers,
		page.Line{Label: "Forecast", X: x[now:], Y: mid[now:], Color: page.Vermillion, Dash: page.Dashed},
		page.Band{Label: "Its 90% interval", X: x[now:], Low: low[now:], High: high[now:], Color: page.Vermillion},
		page.VLine{Solid: true})...)
	return c
}

func (f *fit) uncertainty() string {
	if f.Origin.Chains != nil {
		return "The forecast allows for the uncertainty of the parameters."
	}
	return "The forecast takes the parameters as known."
}

func (f *fit) riskTable(j int) page.Table {
	u, next, total := f.unitOf(j), f.ahead.Steps[0].Series[j], f.ahead.Total.Series[j]
	t := page.Table{
		Title:  f.titled(j, "losses on a long position"),
		Header: []string{"", "Next period", fmt.Sprintf("Sum of %d periods", horizon)},
		Caption: "The value at risk (VaR) at 99% is the loss that is exceeded one time in 100, and the expected shortfall (ES) is the mean loss when it is. " +
			"They are losses over the stated time" + u.remark() + ", not annualised. After ± is the standard error that comes from simulation.",
	}
	if u == percent {
		t.Caption += " A loss is a log return, so a large one overstates the fall in price: 20% is a fall of 18.1%."
	}
	cell := func(x forecast.Figure) page.Cell {
		if x.MCSE > 0 {
			return page.Numeric(u.format(x.Value) + " ± " + page.Significant(x.MCSE, 1))
		}
		return page.Numeric(u.format(x.Value))
	}
	for i, level := range levels {
		a, b := next.Risks[i], total.Risks[i]
		t.Rows = append(t.Rows,
			[]page.Cell{page.Text(fmt.Sprintf("VaR %g%%", 100*level)), cell(a.VaR), cell(b.VaR)},
			[]page.Cell{page.Text(fmt.Sprintf("ES %g%%", 100*level)), cell(a.ES), cell(b.ES)})
	}
	return t
}

// nextRisk gives the key figures of series j.
func (f *fit) nextRisk(j int) page.Figures {
	if f.ahead == nil {
		return page.Figures{{Label: f.titled(j, "next period's VaR and ES"), Value: "None", Note: "the section “Forecast” says why"}}
	}
	u, r := f.unitOf(j), f.ahead.Steps[0].Series[j].Risks[len(levels)-1]
	note := func(meaning string, x forecast.Figure) string {
		if meaning += u.remark(); x.MCSE > 0 {
			meaning += "; ± " + page.Significant(x.MCSE, 1) + " from simulation"
		}
		return meaning
	}
	return page.Figures{
		{Label: f.titled(j, "next period's 99% VaR"), Value: u.format(r.VaR.Value), Note: note("a long position's loss, exceeded 1 time in 100", r.VaR)},
		{Label: f.titled(j, "next period's 99% ES"), Value: u.format(r.ES.Value), Note: note("the mean loss beyond that VaR", r.ES)},
	}
}

func (f *fit) news(ctx context.Context) ([]page.Block, error) {
	if f.series() > 1 {
		return []page.Block{page.Note("A news impact curve is for a model of one series. Fit each series alone to see its curve.")}, nil
	}
	if f.Absent != nil {
		return nil, f.Absent
	}
	n, err := forecast.NewsImpact(ctx, f.Origin, forecast.NewsOptions{})
	if err != nil {
		return nil, err
	}
	u, curve := f.unitOf(0), n.Volatility
	c := page.Chart{
		X: u.axis("This period's return"), Y: page.Axis{Label: "Next period's volatility", Suffix: string(u), Zero: true},
		Layers: []page.Layer{page.Line{Label: "Expected volatility", X: n.Returns, Y: curve.Q50}, page.VLine{}},
		Caption: "The volatility to expect in the next period, not annualised, if only this period's return is known. " +
			"A curve that is higher on the left means that falls raise volatility more than rises do, which only a model with leverage can show. " + present.Assumption(n.Baseline),
	}
	if n.Draws > 1 {
		c.Layers = append(c.Layers, page.Band{Label: "90% interval, from the parameters", X: n.Returns, Low: curve.Q05, High: curve.Q95})
	}
	return []page.Block{c}, nil
}
