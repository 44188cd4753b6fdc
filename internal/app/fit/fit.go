// Package fit is svfit fit: it runs a job's sampler or estimator, and says what that found.
package fit

import (
	"context"
	"fmt"
	"time"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/infer/derived"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
)

// A Fit has the fields of svfit.FitResult, as plain figures in the model's order.
type Fit struct {
	job.Job
	Data *job.Data

	Parameters, LastStates []diagnostics.Summary
	Derived, LastOutputs   []derived.Figures
	States, Outputs        []framework.PathSummary
	Residuals              []diagnostics.Residuals
	Converged              bool
	Warnings               verdict.Warnings
	// One of these two is nil.
	Posterior *framework.Posterior
	Estimates *framework.Estimates
	Elapsed   time.Duration

	// record is the text of the folder's config.
	record []byte
	// normal holds the residuals that were checked, which the report draws.
	normal  [][]float64
	started time.Time
}

// Plan finds every fault of the input. It reads c's file, unless it is given the data.
func Plan(ctx context.Context, c *config.Config, l job.Library, data *job.Data) (_ *Fit, err error) {
	f := &Fit{Data: data, started: time.Now()}
	if f.Job, err = job.New(c, l); err != nil {
		return nil, err
	}
	if data == nil {
		if f.Data, err = job.Read(ctx, c, f.Problem.Model); err != nil {
			return nil, err
		}
	}
	if err := f.Take(f.Data); err != nil {
		return nil, err
	}
	own := f.Config
	own.Plugins = f.Plugins
	f.record, err = result.Record(own, f.dataSummary(), f.Settings, f.Estimator == nil)
	f.Warnings = f.Data.Doubts()
	return f, config.BadInput(err)
}

// Run does the whole of the work.
func (f *Fit) Run(ctx context.Context) error {
	for _, step := range []func(context.Context) error{f.Solve, f.review, f.describeStates, f.checkResiduals} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	f.Elapsed = time.Since(f.started)
	return nil
}

// Solve runs the method, and fills in the parameters, their functions and the verdict. It needs
// only a Job that has been posed.
func (f *Fit) Solve(ctx context.Context) error {
	if f.Estimator != nil {
		return f.estimate(ctx)
	}
	return f.sample(ctx)
}

// review adds what the model has to say about the centre.
func (f *Fit) review(context.Context) (err error) {
	var warnings verdict.Warnings
	if theta, outside := f.centre(); outside == nil {
		warnings, err = verdict.Review(f.Problem.Model, theta, f.Posterior != nil)
	}
	f.Warnings.Merge(warnings...)
	return err
}

// centre returns an estimator's estimate, or the posterior medians. It fails if
// that is no point of the model.
func (f *Fit) centre() ([]float64, error) {
	theta := make([]float64, len(f.Parameters))
	for i, p := range f.Problem.Model.Parameters {
		if theta[i] = f.Parameters[i].Q50; !p.Support.Contains(theta[i]) {
			return nil, fmt.Errorf("the estimate of %s lies outside the model: try another method", p.Name)
		}
	}
	return theta, nil
}

// summaryOf has no diagnostics.
func summaryOf(mean, sd, q05, q50, q95 float64) diagnostics.Summary {
	s := diagnostics.Summarise(nil)
	s.Mean, s.SD, s.Q05, s.Q50, s.Q95 = mean, sd, q05, q50, q95
	return s
}

func fixedAt(x float64) diagnostics.Summary { return summaryOf(x, 0, x, x, x) }
