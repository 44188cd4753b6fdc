package svfit

import (
	"context"
	"io"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/outlook"
)

// ForecastOptions adjusts Forecast. Only From is required.
type ForecastOptions struct {
	// From is the fit whose last date is the origin.
	From Fitted
	// Horizon, Levels, UpperTail, Weights and Paths are as in forecast.Options, but the
	// levels are put in order.
	Horizon   int
	Levels    []float64
	UpperTail bool
	Weights   []float64
	Paths     int
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
}

// A ForecastResult is a forecast from a fit, with its dates. Its fields are for reading.
type ForecastResult struct {
	Model framework.Model
	// Origin is the fit's last date, or empty if the data had none. Dates has that of each
	// step, or is nil if the data follow no calendar. Holidays are not known.
	Origin string
	Dates  []string
	// Steps describes each coming period's return on its own, and Total their sum.
	Steps []forecast.Period
	Total forecast.Period
	// Paths and Draws are as in forecast.Forecast.
	Paths, Draws int
	// PeriodsPerYear annualises a volatility, by its square root.
	PeriodsPerYear float64
	// Converged is the fit's verdict.
	Converged bool
	Warnings  []Warning

	view *outlook.Forecast
}

// Forecast gives the volatility, VaR and ES of each step after a fit's last date, and of
// their sum. Of the config it uses the seed, data.periods_per_year and the plugins.
func Forecast(ctx context.Context, c *Config, o ForecastOptions) (*ForecastResult, error) {
	f, err := outlook.Run(ctx, &c.settings, library(o.Registry, o.Plugins), savedOf(o.From),
		forecast.Options{Horizon: o.Horizon, Levels: o.Levels, UpperTail: o.UpperTail, Weights: o.Weights, Paths: o.Paths})
	if err != nil {
		return nil, err
	}
	return &ForecastResult{
		Model: f.From.Origin.Model, Origin: f.From.LastDate(), Dates: f.Dates, Steps: f.Steps, Total: f.Total, Paths: f.Paths, Draws: f.Draws,
		PeriodsPerYear: f.From.Periods.PeriodsPerYear, Converged: f.From.Converged, Warnings: f.From.Warnings, view: f,
	}, nil
}

// String returns the tables that svfit forecast prints, without the warnings. It is for
// people: the layout may change.
func (f *ForecastResult) String() string { return f.view.String() }

// MarshalJSON returns what svfit forecast --json prints, in which what is undefined is
// null. Later releases may add members, but change or drop none.
func (f *ForecastResult) MarshalJSON() ([]byte, error) { return f.view.MarshalJSON() }

// WriteCSV writes a row for each step, and a last one for their sum, whose step is "total".
// The figures are followed by their Monte Carlo errors. What is undefined is NA.
func (f *ForecastResult) WriteCSV(w io.Writer) error { return f.view.WriteCSV(w) }
