// Package comparison ranks models of one series by their marginal likelihoods, sets
// information criteria and residual checks beside those, and says what follows.
package comparison

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/estimators/ml"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/filtering"
)

// A Task is one model with the data that all share.
type Task struct {
	Problem  framework.Problem
	Settings []framework.Setting
	// Sampling is for the sampler "is", and has a whole Schedule.
	Sampling framework.SampleOptions
	// Remote marks a model in another process.
	Remote bool
}

// An Entry has the fields of svfit.CompareModel, which describes them.
type Entry struct {
	Model    framework.Model
	Settings []framework.Setting
	Err      error

	LogMarginalLikelihood, MCSE float64
	Method                      string
	ParetoK, ESS                float64
	Reliable                    bool
	LogBayesFactor, Probability float64

	Parameters    []float64
	LogLikelihood float64
	Converged     bool
	K             int
	AIC, BIC      float64
	Residuals     []diagnostics.Residuals

	Warnings []framework.Warning
}

// A Ranking has the best model first, and those that failed last.
type Ranking []Entry

// Run does the tasks in parallel, and tells finished of each, one at a time. A model's
// failure goes in its entry, so the only error is the context's.
func Run(ctx context.Context, tasks []Task, finished func(model string)) (Ranking, error) {
	var (
		group errgroup.Group
		turn  sync.Mutex
	)
	group.SetLimit(runtime.GOMAXPROCS(0))
	r := make(Ranking, len(tasks))
	for i, task := range tasks {
		group.Go(func() error {
			if ctx.Err() == nil {
				r[i] = assess(ctx, task)
			}
			if ctx.Err() == nil && finished != nil {
				turn.Lock()
				defer turn.Unlock()
				finished(task.Problem.Model.Name)
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	r.rank()
	return r, nil
}

// Observed counts the dates on which any series has a value.
func Observed(data framework.Data) (n int) {
	for t := range data.Len() {
		if slices.ContainsFunc(data.Series, func(y []float64) bool { return !math.IsNaN(y[t]) }) {
			n++
		}
	}
	return n
}

func assess(ctx context.Context, task Task) Entry {
	nan := math.NaN()
	e := Entry{
		Model: task.Problem.Model, Settings: task.Settings,
		LogMarginalLikelihood: nan, MCSE: nan, ParetoK: nan, ESS: nan, LogLikelihood: nan,
	}
	for _, s := range task.Settings {
		if !s.Fixed {
			e.K++
		}
	}
	unmaximised := e.maximise(ctx, task)
	if unmaximised == nil {
		if err := e.check(ctx, task); err != nil {
			e.warn("no_residuals", "there are no residual checks: %v", err)
		}
	}
	if e.Err = e.weigh(ctx, task); e.Err == nil && unmaximised != nil {
		e.warn("no_maximum", "there is no maximum likelihood, and so no AIC, BIC or residual checks: %v", unmaximised)
	}
	k := float64(e.K)
	e.AIC, e.BIC = 2*k-2*e.LogLikelihood, k*math.Log(float64(Observed(task.Problem.Data)))-2*e.LogLikelihood
	return e
}

func (e *Entry) maximise(ctx context.Context, task Task) error {
	p := task.Problem
	p.Priors = nil
	estimates, err := framework.Estimate(ctx, p, ml.Estimator(), framework.EstimateOptions{Seed: task.Sampling.Seed})
	if err != nil {
		return err
	}
	e.Parameters, e.LogLikelihood, e.Converged = estimates.Theta, estimates.LogLikelihood, estimates.Converged
	// A comparison has no standard errors to warn about.
	e.Warnings = slices.DeleteFunc(estimates.Warnings, func(w framework.Warning) bool { return w.Code == "near_bound" })
	for i, w := range e.Warnings {
		if where, _, found := strings.Cut(w.Message, ", so it has no standard error"); found && w.Code == "at_bound" {
			e.Warnings[i].Message = where + ": k still counts it, so AIC and BIC are only a rough guide"
		}
	}
	return nil
}

// check reviews the maximum, and filters the data there.
func (e *Entry) check(ctx context.Context, task Task) (err error) {
	defer guard.Recover(&err, "the review of model "+e.Model.Name)
	if e.Model.Review != nil {
		for _, w := range e.Model.Review(e.Parameters) {
			if !e.warns(w.Code) {
				e.Warnings = append(e.Warnings, w)
			}
		}
	}
	normal, err := filtering.Residuals(ctx, e.Model, e.Parameters, task.Problem.Data, task.Sampling.Seed, nil)
	for _, residuals := range normal {
		e.Residuals = append(e.Residuals, diagnostics.CheckResiduals(residuals))
	}
	return err
}

func (e *Entry) warn(code, format string, args ...any) {
	e.Warnings = append(e.Warnings, framework.Warning{Code: code, Message: fmt.Sprintf(format, args...)})
}

func (e *Entry) warns(code string) bool {
	return slices.ContainsFunc(e.Warnings, func(w framework.Warning) bool { return w.Code == code })
}

// rank sorts, and gives each model that did not fail the same prior probability.
func (r Ranking) rank() {
	// Compare takes NaN for the least.
	slices.SortStableFunc(r, func(a, b Entry) int { return cmp.Compare(b.LogMarginalLikelihood, a.LogMarginalLikelihood) })
	total := 0.0
	for i := range r {
		if r[i].LogBayesFactor = r[i].LogMarginalLikelihood - r[0].LogMarginalLikelihood; r[i].Err == nil {
			total += math.Exp(r[i].LogBayesFactor)
		}
	}
	for i := range r {
		r[i].Probability = math.Exp(r[i].LogBayesFactor) / total
	}
}

// Sound reports whether every model has all its figures, and they can be trusted.
func (r Ranking) Sound() bool {
	return !slices.ContainsFunc(r, func(e Entry) bool { return !e.Reliable || !e.Converged })
}
