package svfit

import (
	"context"
	"slices"
	"time"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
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

	job
	// record is the text of the folder's config.
	record []byte
	// normal holds the residuals that were checked, which the report draws.
	normal [][]float64
	// plugins are those that gave the model and the method.
	plugins []config.Plugin
}

// Fit reads the data, runs the sampler or estimator and summarises what it found.
// A run that does not converge is a FitResult and not an error.
func Fit(ctx context.Context, c *Config, o FitOptions) (*FitResult, error) {
	return fitData(ctx, c, o, readData)
}

// fitData is Fit with another source of the data.
func fitData(ctx context.Context, c *Config, o FitOptions, read func(context.Context, *Config, framework.Model) (*Data, error)) (*FitResult, error) {
	if err := c.checkOutput(result.Fit, o.Output); err != nil {
		return nil, err
	}
	start := time.Now()
	registry, err := c.registry(o.Registry, o.Plugins)
	if err != nil {
		return nil, err
	}
	j, err := newJob(c, registry)
	if err != nil {
		return nil, err
	}
	r := &FitResult{Method: j.method().name, job: j}
	r.plugins = o.Plugins.record(o.Plugins.OfModel(j.problem.Model.Name), o.Plugins.giving(j.method()))
	if r.Data, err = read(ctx, c, j.problem.Model); err != nil {
		return nil, err
	}
	if err := r.take(r.Data); err != nil {
		return nil, err
	}
	r.Model, r.Warnings = r.problem.Model, r.Data.Warnings()
	if r.record, err = r.recordConfig(); err != nil {
		return nil, badInput(err)
	}

	if o.Started != nil {
		o.Started(r.Data)
	}
	if o.Progress != nil {
		r.options.Progress = func(p framework.Progress) { o.Progress(Progress{Done: p.Done, Total: p.Total, Warmup: p.Warmup}) }
	}
	run := r.sample
	if r.estimator != nil {
		run = r.estimate
	}
	for _, step := range []func(context.Context) error{run, r.review, r.describeStates, r.checkResiduals} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	r.Elapsed = time.Since(start)
	r.Dir, err = o.Output.deliver(ctx, r.Write)
	return r, err
}

// review adds what the model has to say about the centre.
func (r *FitResult) review(context.Context) (err error) {
	defer guard.Recover(&err, "the review of model "+r.Model.Name)
	var warnings []Warning
	if theta, outside := r.centre(); outside == nil && r.Model.Review != nil {
		warnings = r.Model.Review(theta)
	}
	for _, w := range warnings {
		if r.Posterior != nil {
			w.Message = "at the posterior medians, " + w.Message
		}
		r.warn(w)
	}
	return nil
}

// warn adds those warnings that the result does not have yet.
func (r *FitResult) warn(warnings ...Warning) {
	for _, w := range warnings {
		if !slices.Contains(r.Warnings, w) {
			r.Warnings = append(r.Warnings, w)
		}
	}
}
