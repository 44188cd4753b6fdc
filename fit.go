package svfit

import (
	"context"
	"math"
	"time"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/fit"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/ordered"
)

// FitOptions adjusts Fit. The zero value is ready.
type FitOptions struct {
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
	// Started, if set, is called once the settings and data are found to be in
	// order, before the method runs.
	Started func(*Data)
	// Progress, if set, counts a sampler's steps over all chains. An estimator has none.
	Progress func(Progress)
	// Output, if set, is checked before any work, and gets the result: see WriteOptions.
	Output *WriteOptions
}

// A FitResult is a finished fit. Its fields are for reading.
type FitResult struct {
	// Model is the member of its family that the options and the data chose.
	Model framework.Model
	// Method is the name of the sampler or estimator.
	Method string
	Data   *Data

	// Parameters and Derived follow Model's fields of those names.
	Parameters []Estimate
	Derived    []Interval
	// States and Outputs describe those of Model.StateSpace at every date, given all
	// the data: over the posterior, or at an estimator's estimate. They are nil, with
	// a warning, if they could not be computed.
	States, Outputs []framework.PathSummary
	// LastStates and LastOutputs give them on the last date.
	LastStates  []Estimate
	LastOutputs []Interval
	// Residuals checks the one-step residuals of each of Model.Series, at the estimate
	// or the posterior medians. It is nil, with a warning, if they could not be computed.
	Residuals []diagnostics.Residuals

	// Converged reports whether every free parameter has an R-hat below 1.01 and
	// bulk and tail ESS of at least 400. If none is free, LastStates must.
	// Weighted draws have no R-hat, and need a reliable Pareto k instead. An
	// estimator gives its own verdict.
	Converged bool
	// Warnings starts with those of Data.
	Warnings []Warning

	// Posterior holds a sampler's draws, and is nil after an estimator. After a
	// weighted sampler, its Weighted field has the log marginal likelihood.
	Posterior *framework.Posterior
	// Estimates holds an estimator's covariance, log likelihood and statistics, and
	// is nil after a sampler.
	Estimates *framework.Estimates
	// Elapsed is the time that Fit took.
	Elapsed time.Duration
	// Dir is the folder that the options' Output asked for, or is empty without one.
	Dir string

	fit *fit.Fit
}

// An Estimate describes a parameter, or a state on the last date. A figure that
// is undefined is NaN, as the diagnostics of a fixed parameter are. After an
// estimator, a parameter's Mean and Q50 are the estimate, SD is its standard error,
// and Q05 and Q95 are those of framework.Estimates.Quantile.
type Estimate struct {
	Name string
	// Fixed marks a parameter that was held at Mean.
	Fixed bool
	diagnostics.Summary
}

// An Interval gives the posterior median and 90% interval of a function of the
// parameters or of the state. These may have no mean: a half-life has none.
// After an estimator, a function of the parameters has its value at the estimate in
// Q50, and SD in place of an interval. A figure that is undefined is NaN.
type Interval struct {
	Name          string
	Q05, Q50, Q95 float64
	// SD is a standard error by the delta method.
	SD float64
	// Undefined is the share of the posterior at which the function has no value.
	// The quantiles are those of the rest.
	Undefined float64
	// Volatility marks a standard deviation for one period, in the units of the
	// returns, which FitResult.Annualised can convert.
	Volatility bool
}

// Fit reads the data, runs the sampler or estimator and summarises what it found.
// A run that does not converge is a FitResult and not an error.
func Fit(ctx context.Context, c *Config, o FitOptions) (*FitResult, error) {
	if err := c.checkOutput(result.Fit, o.Output); err != nil {
		return nil, err
	}
	f, err := fit.Plan(ctx, &c.settings, library(o.Registry, o.Plugins), nil)
	if err != nil {
		return nil, err
	}
	data := announce(f.Data, o.Started)
	if o.Progress != nil {
		f.Options.Progress = func(p framework.Progress) { o.Progress(Progress{Done: p.Done, Total: p.Total, Warmup: p.Warmup}) }
	}
	if err := f.Run(ctx); err != nil {
		return nil, err
	}
	r := newFitResult(f, data)
	r.Dir, err = o.Output.deliver(ctx, r.Write)
	return r, err
}

func newFitResult(f *fit.Fit, data *Data) *FitResult {
	r := &FitResult{
		Model: f.Problem.Model, Method: f.Method().Name, Data: data, States: f.States, Outputs: f.Outputs, Residuals: f.Residuals,
		Converged: f.Converged, Warnings: f.Warnings, Posterior: f.Posterior, Estimates: f.Estimates, Elapsed: f.Elapsed, fit: f,
	}
	form, _ := r.Model.StateSpace()
	for i, s := range f.Settings {
		r.Parameters = append(r.Parameters, Estimate{s.Parameter.Name, s.Fixed, f.Parameters[i]})
	}
	for j, s := range f.LastStates {
		r.LastStates = append(r.LastStates, Estimate{form.States[j], false, s})
	}
	for i, x := range f.Derived {
		r.Derived = append(r.Derived, Interval{r.Model.Derived[i].Name, x.Q05, x.Q50, x.Q95, x.SD, x.Undefined, r.Model.Derived[i].Volatility})
	}
	for j, x := range f.LastOutputs {
		r.LastOutputs = append(r.LastOutputs, Interval{form.Outputs[j].Name, x.Q05, x.Q50, x.Q95, x.SD, x.Undefined, form.Outputs[j].Volatility})
	}
	return r
}

// Annualised returns a volatility over a year, by multiplying it by the square
// root of data.periods_per_year. Any other interval is returned as it is.
func (r *FitResult) Annualised(i Interval) Interval {
	if !i.Volatility {
		return i
	}
	scale := math.Sqrt(r.Data.read.PeriodsPerYear)
	return Interval{Name: i.Name, Q05: scale * i.Q05, Q50: scale * i.Q50, Q95: scale * i.Q95, SD: scale * i.SD, Undefined: i.Undefined}
}

// String returns the tables and the verdict that svfit fit prints, without the
// warnings. It is for people: the layout may change.
func (r *FitResult) String() string { return r.fit.String() }

// MarshalJSON returns the content of a result's summary.json, in which what is
// undefined is null. Later releases may add members, but change or drop none.
// The file docs/summary.schema.json describes each.
func (r *FitResult) MarshalJSON() ([]byte, error) { return ordered.Indented(r.fit.Summary()) }

// Write saves the result as a folder, and returns the folder's name. The folder
// appears whole or not at all, and depends on no file outside it but the plugins
// that the fit used. Those must still be open, or the report leaves out the
// sections that need a plugin's model.
func (r *FitResult) Write(ctx context.Context, o WriteOptions) (string, error) {
	return r.fit.Write(ctx, o.Dir, o.Force)
}
