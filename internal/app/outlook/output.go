package present

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/ordered"
)

// A Forecast is what svfit forecast prints.
type Forecast struct {
	Source
	Options forecast.Options
	// Steps, Total, Paths and Draws are as in forecast.Forecast.
	Steps        []forecast.Period
	Total        forecast.Period
	Paths, Draws int
	// Dates has that of each step, or is nil, and Calendar is a sentence on them.
	Dates    []string
	Calendar string
}

func (f *Forecast) bandFigures(p forecast.Period) (figures []namedFigure) {
	add := func(name string, b forecast.Band, scale float64) {
		for i, q := range []forecast.Figure{b.Q05, b.Q50, b.Q95} {
			figures = append(figures, namedFigure{name + [...]string{"_q05", "_q50", "_q95"}[i], forecast.Figure{Value: scale * q.Value, MCSE: scale * q.MCSE}})
		}
	}
	for _, b := range p.Outputs {
		if add(b.Name, b, 1); b.Volatility {
			add(b.Name+"_annualised", b, math.Sqrt(f.Periods.PeriodsPerYear))
		}
	}
	return figures
}

// withFigures adds the figures to an object, and then their errors under "mcse".
func withFigures(object ordered.Object, figures []namedFigure) ordered.Object {
	var errors ordered.Object
	for _, x := range figures {
		object, errors = object.With(x.key, x.Value), errors.With(x.key, x.MCSE)
	}
	return object.With("mcse", errors)
}

// MarshalJSON returns what --json prints.
func (f *Forecast) MarshalJSON() ([]byte, error) {
	var weights any
	if len(f.Options.Weights) > 0 {
		weights = f.Options.Weights
	}
	var columns, steps []ordered.Object
	data := f.Stored.Data
	for j, name := range f.seriesNames() {
		columns = append(columns, ordered.Object{}.With("name", name).With("column", data.Settings.Columns[j]).
			With("units", f.units(j)).With("removed_mean", *data.Series[j].Mean))
	}
	for t, p := range f.Steps {
		steps = append(steps, f.periodJSON(ordered.Object{}.With("step", t+1).With("date", f.date(t)), p))
	}
	horizon := len(f.Steps)
	tail, _ := side(f.Options.UpperTail)
	return ordered.Object{}.
		With("model", f.Model.Name).With("method", f.Stored.Method).With("converged", f.Stored.Converged).
		With("origin", ordered.OrNull(f.LastDate())).With("horizon", horizon).With("calendar", f.Calendar).
		With("periods_per_year", f.Periods.PeriodsPerYear).With("periods_per_year_source", f.Periods.PeriodsSource).
		With("tail", tail).With("series", columns).With("weights", weights).
		With("paths", f.Paths).With("draws", f.Draws).With("seed", f.Options.Seed).
		With("steps", steps).
		With("total", f.periodJSON(ordered.Object{}.With("steps", horizon).With("first_date", f.date(0)).With("last_date", f.date(horizon-1)), f.Total)).
		With("warnings", append([]framework.Warning{}, f.Warnings...)).
		MarshalJSON()
}

func (f *Forecast) date(t int) *string {
	if f.Dates == nil {
		return nil
	}
	return &f.Dates[t]
}

func (f *Forecast) seriesNames() []string {
	return result.DataNames(f.Model)[:len(f.Model.Series)]
}

func (f *Forecast) units(j int) string { return unitsOf(f.Stored.Data.Series[j].Kind) }

// periodJSON puts the portfolio's figures at the top if there is one, and else the first series'.
func (f *Forecast) periodJSON(object ordered.Object, p forecast.Period) ordered.Object {
	names := f.seriesNames()
	subject, main := names[0], p.Series[0]
	if p.Portfolio != nil {
		subject, main = "portfolio", *p.Portfolio
	}
	object = withFigures(object.With("of", subject), append(outlookFigures(main), f.bandFigures(p)...))
	if p.Portfolio == nil && len(names) == 1 {
		return object
	}
	var all []ordered.Object
	for j, name := range names {
		all = append(all, withFigures(ordered.Object{}.With("name", name), outlookFigures(p.Series[j])))
	}
	if object = object.With("series", all); p.Portfolio != nil {
		object = object.With("portfolio", withFigures(ordered.Object{}, outlookFigures(main)))
	}
	if len(names) == 1 {
		return object
	}
	return withMatrix(withMatrix(object, "covariance", p.Covariance), "correlation", p.Correlation)
}

func withMatrix(object ordered.Object, key string, matrix [][]forecast.Figure) ordered.Object {
	defined := func(x float64) *float64 {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return nil
		}
		return &x
	}
	values, errors := make([][]*float64, len(matrix)), make([][]*float64, len(matrix))
	for i, row := range matrix {
		for _, x := range row {
			values[i], errors[i] = append(values[i], defined(x.Value)), append(errors[i], defined(x.MCSE))
		}
	}
	return object.With(key, values).With(key+"_mcse", errors)
}

// flatFigures returns a period's row of the CSV. The bands, which a total lacks, come last.
func (f *Forecast) flatFigures(p forecast.Period) (figures []namedFigure) {
	add := func(prefix string, o forecast.Outlook) {
		for _, x := range outlookFigures(o) {
			figures = append(figures, namedFigure{prefix + x.key, x.Figure})
		}
	}
	for j, name := range f.seriesNames() {
		if name += "_"; len(p.Series) == 1 {
			name = ""
		}
		add(name, p.Series[j])
	}
	if p.Portfolio != nil {
		add("portfolio_", *p.Portfolio)
	}
	for i := range p.Covariance {
		for j := i + 1; j < len(p.Covariance); j++ {
			pair := fmt.Sprintf("_%d_%d", i+1, j+1)
			figures = append(figures, namedFigure{"covariance" + pair, p.Covariance[i][j]}, namedFigure{"correlation" + pair, p.Correlation[i][j]})
		}
	}
	return append(figures, f.bandFigures(p)...)
}

// WriteCSV writes the table of --out.
func (f *Forecast) WriteCSV(w io.Writer) error {
	rows := len(f.Steps) + 1
	steps, dates := slices.Repeat([]string{"total"}, rows), slices.Repeat([]string{"NA"}, rows)
	for t := range f.Steps {
		steps[t] = strconv.Itoa(t + 1)
	}
	copy(dates, f.Dates)
	step := result.Index(steps)
	step.Name = "step"
	var values, errors []result.Column
	var cells [][2][]float64
	for _, x := range f.flatFigures(f.Steps[0]) {
		value, mcse := slices.Repeat([]float64{math.NaN()}, rows), slices.Repeat([]float64{math.NaN()}, rows)
		values, errors = append(values, result.Exact(x.key, value)), append(errors, result.Exact(x.key+"_mcse", mcse))
		cells = append(cells, [2][]float64{value, mcse})
	}
	for t, p := range append(slices.Clip(f.Steps), f.Total) {
		for j, x := range f.flatFigures(p) {
			cells[j][0][t], cells[j][1][t] = x.Value, x.MCSE
		}
	}
	return result.WriteCSV(w, slices.Concat([]result.Column{step, result.Index(dates)}, values, errors), rows)
}
