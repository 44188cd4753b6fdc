// Package backtest is svfit backtest. Run forecasts each of a series' last days from the days
// before it alone: it refits a model on a schedule, and filters between the refits. A Card, from
// Plan, does so for each model, and then judges and presents the forecasts.
package backtest

import (
	"fmt"
	"slices"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/num/numeric"
)

// Options describes a backtest.
type Options struct {
	// Data has the model's Columns, read by their roles. Only the values as read are
	// used: each window has its own mean and its own policy for zeros.
	Data *series.Set

	// Family and ModelOptions are as the user gave them. Options that a family has
	// resolved from the whole series would let every window see the future.
	Family       framework.Model
	ModelOptions framework.Options
	Priors       map[string]string
	Fixed        map[string]float64

	// Estimator is used if it is set, and else Sampler. MethodOptions are its settings.
	Estimator     *framework.Estimator
	Sampler       framework.Sampler
	MethodOptions framework.Options
	Schedule      Schedule
	Seed          uint64
	// Cold turns warm starts off.
	Cold bool

	// Last is the number of days to forecast, and Refit the days between refits. Window is
	// the number of rows that a refit takes, or 0 for all that came before.
	Last, Refit, Window int

	// Levels are those of the value at risk, such as 0.99. UpperTail is for a short position.
	Levels    []float64
	UpperTail bool
	// Weights has a portfolio's holding of each series. A model of several needs it.
	Weights []float64

	// Progress, if set, is told how many of the days are done. Calls never overlap.
	Progress func(done, total int)
}

// A Schedule holds what the user chose of a framework.Schedule. Each refit chooses the
// rest: a nil Warmup, and any other field that is 0.
type Schedule struct {
	Chains, Draws, Thin int
	Warmup              *int
}

// A Result is a finished backtest.
type Result struct {
	// Days is in order of time. It leaves out those of Options.Last for which no refit had a
	// forecast, as before any has succeeded.
	Days   []Day
	Refits []Refit
}

// A Day is one return with the forecast that was made for it the day before. Figures are
// of the return as read, with its mean, or with Options.Weights, of the portfolio's.
type Day struct {
	// Row counts the rows of the data from 0.
	Row int
	// Return is NaN if it is missing, and then so are PIT and LogDensity.
	Return         float64
	Mean, Variance float64
	// VaR and ES are losses, one for each of Options.Levels.
	VaR, ES []float64
	// PIT is the forecast probability of a return no greater than Return, whatever the tail.
	PIT float64
	// LogDensity is the log predictive density of the day's observation: with several
	// series, their joint one.
	LogDensity float64
	// Refit is the index in Result.Refits of the fit that served the day.
	Refit int
	// Skipped is set if the return had no density at the fit's parameters, so that
	// LogDensity is −Inf and the filter went on as if the return were missing.
	Skipped bool
}

// A Refit is the record of one fit.
type Refit struct {
	// Its window is rows From to To−1, and To is the first row that it is to forecast.
	From, To int
	// Warm is set if it started from an earlier refit.
	Warm bool
	// Converged is an estimator's own verdict. A sampler's needs an ESS of TargetESS and an
	// R-hat below 1.01, or for weighted draws a reliable Pareto k.
	Converged bool
	// ESS is the least bulk or tail ESS of a free parameter, or if none is free, of the last
	// state. It is NaN after an estimator. Draws counts those of all chains in the last of
	// the sampler's Runs.
	ESS         float64
	Draws, Runs int
	// Estimates has the posterior mean or the estimate of each of Parameters. Both are nil
	// if the method gave none.
	Parameters []string
	Estimates  []float64
	// Warnings are an estimator's.
	Warnings verdict.Warnings
	// Failure is empty, or says why the fit could not be used, on all of its days or some.
	// StandIn is the index of the first refit to serve one of those, or −1 if none did.
	Failure string
	StandIn int
}

// TargetESS is the effective sample size that a refit by a sampler aims at.
const TargetESS = diagnostics.MinESS

// Check reports a fault in the options, as a *framework.SettingError. The group of
// Last, Refit, Window, Levels and Weights is "backtest", with the name of the flag.
func (o Options) Check() error {
	fault := func(name, format string, args ...any) error {
		return &framework.SettingError{Group: "backtest", Name: name, Err: fmt.Errorf(format, args...)}
	}
	m := series.Outline(o.Family, o.ModelOptions)
	n, k, noun := o.Data.Len(), len(m.Series), o.Data.Noun()
	switch _, forecasts := m.StateSpace(); {
	case !forecasts:
		return fault("model", "model %s has neither a latent state nor a Recursion, so it cannot forecast: choose another", o.Family.Name)
	case len(o.Data.Columns) != len(m.Columns()):
		return fault("column", "model %s takes %d columns, not %d", o.Family.Name, len(m.Columns()), len(o.Data.Columns))
	case n <= series.FewestToFit:
		return fault("last", "the series has %d %ss, and the first fit alone needs %d: use a longer series", n, noun, series.FewestToFit)
	case o.Last < 1 || o.Last > n-series.FewestToFit:
		return fault("last", "must be from 1 to %d, which leaves %d of the %d %ss for the first fit, not %d", n-series.FewestToFit, series.FewestToFit, n, noun, o.Last)
	case o.Refit < 1:
		return fault("refit", "must be at least 1, not %d", o.Refit)
	case o.Window != 0 && (o.Window < series.FewestToFit || o.Window > n-o.Last):
		return fault("window", "must be from %d to the %d %ss before the first forecast, not %d", series.FewestToFit, n-o.Last, noun, o.Window)
	case len(o.Levels) == 0 || slices.ContainsFunc(o.Levels, func(l float64) bool { return !(l > 0 && l < 1) }):
		return fault("level", "give levels between 0 and 1, such as 0.99")
	case len(o.Weights) != k && (k > 1 || len(o.Weights) > 0):
		return fault("weights", "model %s has %d series: give a portfolio's weight for each, not %d", o.Family.Name, k, len(o.Weights))
	case !numeric.AllFinite(o.Weights), len(o.Weights) > 0 && !slices.ContainsFunc(o.Weights, func(w float64) bool { return w != 0 }):
		return fault("weights", "must be finite, and not all 0")
	}
	return nil
}
