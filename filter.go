package svfit

import (
	"context"
	"io"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/filter"
	"github.com/svfit/svfit/internal/app/saved"
)

// FilterOptions adjusts Filter. The zero value is ready.
type FilterOptions struct {
	// From, if set, gives the model with its options, the parameters (its point estimates
	// or posterior means), the means to remove and the way to read the data. What the
	// config gives overrides it, and its last date does not carry over. The model is looked up
	// again by its name, so give the Registry and Plugins that the fit had.
	From Fitted
	// Levels are those of the VaR and ES, each between 0 and 1. They default to 0.95 and 0.99.
	Levels []float64
	// UpperTail asks for the risk of a short position.
	UpperTail bool
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
	// Started, if set, is called once the settings and data are found to be in order,
	// before the filter runs.
	Started func(*Data)
}

// A FilterResult is a series filtered at given parameters. Its fields are for reading.
type FilterResult struct {
	Model framework.Model
	// Parameters follows Model.Parameters.
	Parameters []float64
	// Method is "grid", "recursion" or the name of a particle filter, the only kind that
	// has any Particles.
	Method    string
	Particles int
	Data      *Data
	// FittedRows counts the rows at the start of Data that FilterOptions.From was fitted to.
	FittedRows int

	// LogLikelihood has all its constants, and is the sum of Increments, each date's log
	// density given those before. Its Monte Carlo error is 0 without particles.
	LogLikelihood, LogLikelihoodMCSE float64
	Increments                       []float64
	// States and Outputs describe those of Model.StateSpace at each date, given the
	// dates up to and including it.
	States, Outputs []framework.PathSummary
	// Series follows Model.Series.
	Series []FilterSeries
	// Warnings starts with the doubts about the data.
	Warnings []Warning

	filter *filter.Filter
}

// A FilterSeries sets one series, taken alone, against its one-step forecasts.
type FilterSeries struct {
	// Uniform is each date's probability, given the dates before, of a value no greater
	// than the one seen. Residuals is its standard normal quantile, and is accurate also
	// where Uniform rounds to 0 or 1. Both are NaN at a missing value.
	Uniform, Residuals []float64
	Checks             diagnostics.Residuals
	// Next is the forecast for the date after the last, with any removed mean added back.
	// Its Monte Carlo errors are not known after a particle filter, and are then NaN.
	Next forecast.Outlook
}

// Filter reads the data and filters it, with no fit. Each parameter needs a value, from
// model.fixed or o.From. The config's file may also hold what only a fit uses.
func Filter(ctx context.Context, c *Config, o FilterOptions) (*FilterResult, error) {
	from := savedOf(o.From)
	if from == nil && o.From != nil {
		return nil, saved.ErrNone
	}
	f, err := filter.Plan(ctx, &c.settings, library(o.Registry, o.Plugins), from, o.Levels, o.UpperTail)
	if err != nil {
		return nil, err
	}
	data := announce(f.Data, o.Started)
	if err := f.Run(ctx); err != nil {
		return nil, err
	}
	r := &FilterResult{
		Model: f.Model, Parameters: f.Parameters, Method: f.Method, Particles: f.Particles, Data: data, FittedRows: f.FittedRows,
		LogLikelihood: f.LogLikelihood, LogLikelihoodMCSE: f.MonteCarloError, Increments: f.Increments,
		States: f.States, Outputs: f.Outputs, Warnings: f.Warnings, filter: f,
	}
	for j, next := range f.Outlooks {
		r.Series = append(r.Series, FilterSeries{f.Uniform[j], f.Normal[j], f.Checks[j], next})
	}
	return r, nil
}

// String returns the tables that svfit filter prints, without the warnings. It is for
// people: the layout may change.
func (f *FilterResult) String() string { return f.filter.String() }

// MarshalJSON returns what svfit filter --json prints, in which what is undefined is
// null. Later releases may add members, but change or drop none.
func (f *FilterResult) MarshalJSON() ([]byte, error) { return f.filter.MarshalJSON() }

// WriteCSV writes a row for each date: the series with their means added back, the states
// and outputs as in a result's states.csv, the date's log likelihood, and each series'
// residuals, as pit (Uniform) and residual.
func (f *FilterResult) WriteCSV(w io.Writer) error { return f.filter.WriteCSV(w) }
