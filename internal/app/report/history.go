package report

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/summary"
)

// An output is a function of the state, with its median and 90% interval by date.
type output struct {
	name string
	role framework.OutputRole
	// series is the one that it describes, and with the other of a correlation. They count
	// from 0, and are −1 if there is none.
	series, with int
	// main marks the first volatility of a series, which is drawn with its returns and forecast.
	main           bool
	last           summary.Output
	low, mid, high []float64
}

func (f *fit) outputs() (all []output) {
	taken := map[int]bool{-1: true}
	for _, m := range f.LastOutputs {
		r := f.Roles.Outputs.Get(m.Name)
		o := output{m.Name, r.Role, r.Series - 1, r.With - 1, false, m.Value, f.States.Get(m.Name + "_q05"), f.States.Get(m.Name + "_q50"), f.States.Get(m.Name + "_q95")}
		if o.role == framework.Volatility {
			o.main, taken[o.series] = !taken[o.series], true
		}
		all = append(all, o)
	}
	return all
}

// volatilityOf returns an output with no values if series j has no volatility.
func (f *fit) volatilityOf(j int) output {
	all := f.outputs()
	if i := slices.IndexFunc(all, func(o output) bool { return o.main && o.series == j }); i >= 0 {
		return all[i]
	}
	return output{}
}

// nameOf labels an output by its role, and by its name only where that is not enough.
func (f *fit) nameOf(o output) string {
	switch {
	case o.main:
		return f.titled(o.series, "volatility")
	case o.role == framework.Volatility:
		return "Volatility " + o.name
	case o.role != framework.Correlation:
		return capital(o.name)
	case f.series() > 2:
		return f.pairOf(o)
	}
	return "Correlation"
}

func (f *fit) pairOf(o output) string {
	return "Correlation of " + f.column(o.series) + " and " + f.column(o.with)
}

func (f *fit) timeAxis() page.Axis {
	if f.Dates == nil {
		return page.Axis{Label: "Return number", Integer: true}
	}
	return page.Axis{Dates: f.Dates}
}

// times places the rows on that axis. Undated ones count from 1, as in the tables.
func (f *fit) times() []float64 {
	x := make([]float64, f.N)
	for t := range x {
		x[t] = float64(t)
	}
	if f.Dates == nil {
		floats.AddConst(1, x)
	}
	return x
}

func (f *fit) history(context.Context) (blocks []page.Block, err error) {
	for j := range f.series() {
		blocks = append(blocks, f.returnsChart(j))
		if o := f.volatilityOf(j); o.mid != nil {
			blocks = append(blocks, f.volatilityChart(o))
		}
	}
	for _, o := range f.outputs() {
		if o.role == framework.Volatility && !o.main {
			blocks = append(blocks, f.volatilityChart(o))
		}
	}
	if len(blocks) == f.series() {
		err = errors.New("the result holds no volatility by date: either the model marks no output as one, or a warning above says why")
	}
	return blocks, err
}

func (f *fit) volatilityChart(o output) page.Chart {
	u := f.unitOf(o.series)
	return page.Chart{
		Title: f.nameOf(o) + ", annualised", X: f.timeAxis(), Y: page.Axis{Label: "Annualised volatility", Suffix: string(u), Zero: true},
		Layers: o.layers("Volatility", math.Sqrt(f.Data.PeriodsPerYear), f.times()),
		Caption: "Volatility is the standard deviation of a return" + u.remark() + ", not its variance. Here it is scaled to a year, at " +
			f.periods() + ". " + f.bandCaption(o),
	}
}

func (f *fit) returnsChart(j int) page.Chart {
	x := f.times()
	c := page.Chart{
		Title: f.titled(j, "returns"), X: f.timeAxis(), Y: f.unitOf(j).axis("Return"),
		Layers:  []page.Layer{returnsLine(x, f.Columns[j])},
		Caption: "Each period's return as it was modelled, so less any removed mean.",
	}
	if o := f.volatilityOf(j); o.mid != nil {
		up, down := scaled(o.mid, 2), scaled(o.mid, -2)
		c.Title = f.titled(j, "returns and the volatility band")
		c.Layers = []page.Layer{
			page.Band{Label: "± 2 × volatility", X: x, Low: down, High: up}, c.Layers[0], page.Line{X: x, Y: up, Thin: true}, page.Line{X: x, Y: down, Thin: true},
		}
		c.Caption += " The band is twice that period's volatility on either side of 0: about 19 returns in 20 should lie inside it, in calm and in crisis alike."
	}
	if n := f.Data.Series[j].Missing; n > 0 {
		c.Caption += " Missing returns, of which there are " + page.Count(n) + ", are not drawn."
	}
	return c
}

// returnsLine bridges the gaps that are too narrow to see, which would otherwise break
// a long series into thousands of pieces.
func returnsLine(x, returns []float64) page.Line {
	const pixels = 800
	line, gap := page.Line{Label: "Return", Color: page.Grey, Thin: true}, 0
	for t, y := range returns {
		if gap++; !math.IsNaN(y) {
			gap = 0
		}
		if gap == 0 || gap == len(returns)/pixels+1 {
			line.X, line.Y = append(line.X, x[t]), append(line.Y, y)
		}
	}
	return line
}

func (o output) uncertain() bool { return !slices.Equal(o.low, o.high) }

func (o output) layers(label string, scale float64, x []float64) (layers []page.Layer) {
	if o.uncertain() {
		layers = append(layers, page.Band{Label: "90% interval", X: x, Low: scaled(o.low, scale), High: scaled(o.high, scale)})
	}
	const crowded = 1000
	return append(layers, page.Line{Label: label, X: x, Y: scaled(o.mid, scale), Thin: len(x) > crowded})
}

func (f *fit) bandCaption(o output) string {
	switch {
	case !o.uncertain():
		return "The line follows from the earlier returns and the parameters, whose own error is left out."
	case f.Sampler == nil:
		return "The line is the median given all the data, later dates included, and the band a 90% interval. Both leave out the error of the parameters."
	}
	return "The line is the posterior median given all the data, later dates included. The true value lies in the band with probability 90%."
}

// otherOutputs draws those that are no volatility, such as a correlation.
func (f *fit) otherOutputs() (sections []page.Section) {
	for _, o := range f.outputs() {
		if o.role == framework.Volatility {
			continue
		}
		c := page.Chart{
			X: f.timeAxis(), Y: page.Axis{Label: o.name}, Layers: o.layers(o.name, 1, f.times()),
			Caption: "The model's output of this name, by date. " + f.bandCaption(o),
		}
		if o.role == framework.Correlation {
			c.Title, c.Y = f.pairOf(o), page.Axis{Label: "Correlation", Zero: true}
			c.Layers = o.layers("Correlation", 1, f.times())
			c.Caption = "The correlation of the two returns in each period. The nearer it is to 1, the less is gained by holding both. " + f.bandCaption(o)
		}
		sections = append(sections, page.Section{Title: f.nameOf(o), Blocks: []page.Block{c}})
	}
	return sections
}

func scaled(values []float64, by float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), by, values)
}
