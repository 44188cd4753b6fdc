// Package outlook is svfit forecast: the figures of package forecast from a fit, with their dates.
package outlook

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/app/saved"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
)

// A Forecast is what the command prints.
type Forecast struct {
	From    saved.Departure
	Options forecast.Options
	*forecast.Forecast
	// Dates has that of each step, or is nil, and Calendar is a sentence on them.
	Dates    []string
	Calendar string
}

// Run looks ahead from the fit's last date. The seed is c's.
func Run(ctx context.Context, c *config.Config, l job.Library, from *saved.Fit, o forecast.Options) (_ *Forecast, err error) {
	if o.Levels, err = job.RiskLevels(o.Levels); err != nil {
		return nil, err
	}
	o.Seed, o.Weights = c.Seed, slices.Clone(o.Weights)
	f := &Forecast{Options: o}
	if f.From, err = from.Depart("forecast", c, l); err != nil {
		return nil, err
	}
	if err := o.Check(f.From.Origin.Model); err != nil {
		return nil, config.BadInput(err)
	}
	if f.Forecast, err = forecast.Run(ctx, f.From.Origin, o); err != nil {
		return nil, f.From.Plugins.Blame(err)
	}
	f.Dates, f.Calendar = series.Following(from.Dates, len(f.Steps))
	return f, f.From.Review(append(f.Warnings, job.LowLevel(o.Levels)...)...)
}

// String returns the tables, without the warnings.
func (f *Forecast) String() string {
	stored, origin, basis := f.From, f.From.LastDate(), "At one value of the parameters, whose own uncertainty is left out."
	if origin == "" {
		origin = "return " + strconv.Itoa(stored.N)
	}
	if f.Draws > 0 {
		basis = fmt.Sprintf("Over %s of the posterior, so with the uncertainty of the parameters and of the last state.", align.Count(f.Draws, "draw"))
	}
	parts := []string{fmt.Sprintf("Model %s, fitted by %s: %s ahead of %s\n%s\n%s\n", f.From.Origin.Model.Name, stored.Method, align.Count(len(f.Steps), "step"), origin, basis, f.Calendar)}
	for j := range f.From.Origin.Model.Series {
		title := fmt.Sprintf("Returns of %q, in %s", stored.Data.Settings.Columns[j], f.units(j))
		parts = append(parts, f.riskTable(title, func(p forecast.Period) forecast.Outlook { return p.Series[j] }))
	}
	if f.Total.Portfolio != nil {
		parts = append(parts, f.riskTable(fmt.Sprintf("Returns of the portfolio with weights %v", f.Options.Weights), func(p forecast.Period) forecast.Outlook { return *p.Portfolio }))
	}
	for i := range f.Total.Covariance {
		for j := i + 1; j < len(f.Total.Covariance); j++ {
			title := fmt.Sprintf("Returns of %q and %q together", stored.Data.Settings.Columns[i], stored.Data.Settings.Columns[j])
			parts = append(parts, f.stepTable(title, []string{"covariance", "correlation"}, true, func(p forecast.Period) []forecast.Figure {
				return []forecast.Figure{p.Covariance[i][j], p.Correlation[i][j]}
			}))
		}
	}
	for j := range f.Steps[0].Outputs {
		parts = append(parts, f.bandTable(j))
	}
	_, position := present.Side(f.Options.UpperTail)
	notes := fmt.Sprintf("A step's figures are for that period's return alone. VaR and ES are losses on a %s position, with any removed mean added back.\n", position)
	if slices.ContainsFunc(f.Steps[0].Outputs, func(b forecast.Band) bool { return b.Volatility }) {
		notes += "Annualised at " + f.From.Periods.DescribePeriods() + ".\n"
	}
	if f.Paths > 0 {
		notes += fmt.Sprintf("Figures with a Monte Carlo (MC) error come from %s, with seed %d. Any others are exact.\n", align.Count(f.Paths, "path"), f.Options.Seed)
	} else if f.Draws > 0 {
		notes += "The Monte Carlo (MC) error is that of the fit's draws.\n"
	}
	return strings.Join(append(parts, notes), "\n")
}

func (f *Forecast) riskTable(title string, of func(forecast.Period) forecast.Outlook) string {
	heads := append([]string{"variance"}, present.RiskHeads(of(f.Total))...)
	return f.stepTable(title, heads, true, func(p forecast.Period) []forecast.Figure {
		figures := []forecast.Figure{of(p).Variance}
		for _, r := range of(p).Risks {
			figures = append(figures, r.VaR, r.ES)
		}
		return figures
	})
}

func (f *Forecast) bandTable(j int) string {
	output, heads := f.Steps[0].Outputs[j], []string{"5%", "50%", "95%"}
	if output.Volatility {
		heads = append(heads, "annualised 5%", "50%", "95%")
	}
	return f.stepTable("Bands of "+output.Name, heads, false, func(p forecast.Period) []forecast.Figure {
		bands := f.bandFigures(forecast.Period{Outputs: p.Outputs[j : j+1]})
		return lists.Of(bands, func(x present.Figure) forecast.Figure { return x.Figure })
	})
}

// stepTable has a row for each step and one for their largest errors, and then if asked
// the same for the sum.
func (f *Forecast) stepTable(title string, heads []string, total bool, figures func(forecast.Period) []forecast.Figure) string {
	rows, largest := [][]string{append([]string{"step"}, heads...)}, make([]float64, len(heads))
	// Returns in decimals need more digits than those in percent.
	decimals := 4
	if math.Abs(figures(f.Steps[0])[0].Value) < 0.05 {
		decimals = 6
	}
	add := func(label string, p forecast.Period) {
		row := []string{label}
		for i, x := range figures(p) {
			if row = append(row, align.Decimal(x.Value, decimals)); !math.IsNaN(x.Value) {
				largest[i] = max(largest[i], x.MCSE)
			}
		}
		rows = append(rows, row)
	}
	addErrors := func(label string) {
		if slices.ContainsFunc(largest, func(e float64) bool { return e != 0 }) {
			cells := lists.Of(largest, func(e float64) string { return align.Decimal(e, decimals) })
			rows = append(rows, append([]string{label}, cells...))
		}
		clear(largest)
	}
	width := len(strconv.Itoa(len(f.Steps)))
	for t, p := range f.Steps {
		label := fmt.Sprintf("%*d", width, t+1)
		if f.Dates != nil {
			label += "  " + f.Dates[t]
		}
		add(label, p)
	}
	addErrors("  MC error, at most")
	if total && len(f.Steps) > 1 {
		add("sum of all "+strconv.Itoa(len(f.Steps)), f.Total)
		addErrors("  MC error")
	}
	return title + "\n" + align.Table("l"+strings.Repeat("r", len(heads)), rows)
}
