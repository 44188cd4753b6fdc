package outlook

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/text/ordered"
)

func (f *Forecast) bandFigures(p forecast.Period) (figures []present.Figure) {
	add := func(name string, b forecast.Band, scale float64) {
		for i, q := range []forecast.Figure{b.Q05, b.Q50, b.Q95} {
			figures = append(figures, present.Figure{Key: name + [...]string{"_q05", "_q50", "_q95"}[i], Figure: forecast.Figure{Value: scale * q.Value, MCSE: scale * q.MCSE}})
		}
	}
	for _, b := range p.Outputs {
		if add(b.Name, b, 1); b.Volatility {
			add(b.Name+"_annualised", b, math.Sqrt(f.From.Periods.PeriodsPerYear))
		}
	}
	return figures
}

// withFigures adds the figures to an object, and then their errors under "mcse".
func withFigures(object ordered.Object, figures []present.Figure) ordered.Object {
	var errors ordered.Object
	for _, x := range figures {
		object, errors = object.With(x.Key, x.Value), errors.With(x.Key, x.MCSE)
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
	data := f.From.Data
	for j, name := range f.seriesNames() {
		columns = append(columns, ordered.Object{}.With("name", name).With("column", data.Settings.Columns[j]).
			With("units", f.units(j)).With("removed_mean", *data.Series[j].Mean))
	}
	for t, p := range f.Steps {
		steps = append(steps, f.periodJSON(ordered.Object{}.With("step", t+1).With("date", f.date(t)), p))
	}
	horizon := len(f.Steps)
	tail, _ := present.Side(f.Options.UpperTail)
	return ordered.Object{}.
		With("model", f.From.Origin.Model.Name).With("method", f.From.Method).With("converged", f.From.Converged).
		With("origin", ordered.OrNull(f.From.LastDate())).With("horizon", horizon).With("calendar", f.Calendar).
		With("periods_per_year", f.From.Periods.PeriodsPerYear).With("periods_per_year_source", f.From.Periods.PeriodsSource).
		With("tail", tail).With("series", columns).With("weights", weights).
		With("paths", f.Paths).With("draws", f.Draws).With("seed", f.Options.Seed).
		With("steps", steps).
		With("total", f.periodJSON(ordered.Object{}.With("steps", horizon).With("first_date", f.date(0)).With("last_date", f.date(horizon-1)), f.Total)).
		With("warnings", f.From.Warnings.JSON()).
		MarshalJSON()
}

func (f *Forecast) date(t int) *string {
	if f.Dates == nil {
		return nil
	}
	return &f.Dates[t]
}

func (f *Forecast) seriesNames() []string {
	return result.DataNames(f.From.Origin.Model)[:len(f.From.Origin.Model.Series)]
}

func (f *Forecast) units(j int) string { return present.UnitsOf(f.From.Data.Series[j].Kind) }

// periodJSON puts the portfolio's figures at the top if there is one, and else the first series'.
func (f *Forecast) periodJSON(object ordered.Object, p forecast.Period) ordered.Object {
	names := f.seriesNames()
	subject, main := names[0], p.Series[0]
	if p.Portfolio != nil {
		subject, main = "portfolio", *p.Portfolio
	}
	object = withFigures(object.With("of", subject), append(present.Figures(main), f.bandFigures(p)...))
	if p.Portfolio == nil && len(names) == 1 {
		return object
	}
	var all []ordered.Object
	for j, name := range names {
		all = append(all, withFigures(ordered.Object{}.With("name", name), present.Figures(p.Series[j])))
	}
	if object = object.With("series", all); p.Portfolio != nil {
		object = object.With("portfolio", withFigures(ordered.Object{}, present.Figures(main)))
	}
	if len(names) == 1 {
		return object
	}
	return withMatrix(withMatrix(object, "covariance", p.Covariance), "correlation", p.Correlation)
}

func withMatrix(object ordered.Object, key string, matrix [][]forecast.Figure) ordered.Object {
	values, errors := make([][]summary.Number, len(matrix)), make([][]summary.Number, len(matrix))
	for i, row := range matrix {
		for _, x := range row {
			values[i], errors[i] = append(values[i], summary.Of(x.Value)), append(errors[i], summary.Of(x.MCSE))
		}
	}
	return object.With(key, values).With(key+"_mcse", errors)
}

// flatFigures returns a period's row of the CSV. The bands, which a total lacks, come last.
func (f *Forecast) flatFigures(p forecast.Period) (figures []present.Figure) {
	add := func(prefix string, o forecast.Outlook) {
		for _, x := range present.Figures(o) {
			figures = append(figures, present.Figure{Key: prefix + x.Key, Figure: x.Figure})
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
			figures = append(figures, present.Figure{Key: "covariance" + pair, Figure: p.Covariance[i][j]}, present.Figure{Key: "correlation" + pair, Figure: p.Correlation[i][j]})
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
		values, errors = append(values, result.Exact(x.Key, value)), append(errors, result.Exact(x.Key+"_mcse", mcse))
		cells = append(cells, [2][]float64{value, mcse})
	}
	for t, p := range append(slices.Clip(f.Steps), f.Total) {
		for j, x := range f.flatFigures(p) {
			cells[j][0][t], cells[j][1][t] = x.Value, x.MCSE
		}
	}
	return result.WriteCSV(w, slices.Concat([]result.Column{step, result.Index(dates)}, values, errors), rows)
}
