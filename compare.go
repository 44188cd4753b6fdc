package svfit

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/comparison"
	"github.com/svfit/svfit/internal/io/result"
)

// CompareOptions adjusts Compare. The zero value is ready.
type CompareOptions struct {
	// Models names the models. It defaults to sv, sv-t, sv-leverage, sv-t-leverage, garch,
	// garch-t, gjr-t and egarch-t, and any other that the config names.
	Models []string
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
	// Started, if set, is called once the settings and data are found to be in order,
	// before any model is fitted.
	Started func(*Data)
	// Progress, if set, counts the models, and is called as each is done.
	Progress func(Progress)
	// Output, if set, is checked before any work, and gets the result: see WriteOptions.
	Output *WriteOptions
}

// A CompareResult ranks models on the same rows of data. Its fields are for reading.
type CompareResult struct {
	// Models has the highest marginal likelihood first, and those that failed last.
	Models []CompareModel
	Data   *Data
	// Observed counts the dates that are not missing, and is the n of BIC.
	Observed int
	// Verdict says in sentences which model is best, and what should temper that.
	Verdict []string
	// Reliable reports whether every model is Reliable and Converged.
	Reliable bool
	// Warnings has those of Data, and then each model's, with its name.
	Warnings []Warning
	// Elapsed is the time that Compare took.
	Elapsed time.Duration
	// Dir is the folder that the options' Output asked for, or is empty without one.
	Dir string

	config  Config
	ranking comparison.Ranking
}

// A CompareModel holds one model's figures, with all their constants. A figure that is
// undefined is NaN.
type CompareModel struct {
	// Model is the member of its family that the options and the data chose.
	Model framework.Model
	// Settings gives the prior or fixed value of each parameter.
	Settings []framework.Setting
	// Err, unless nil, is why the model has no marginal likelihood.
	Err error

	// LogMarginalLikelihood is log p(y), given any fixed parameters, and MCSE is its Monte
	// Carlo standard error.
	LogMarginalLikelihood, MCSE float64
	// Method is "is", or "is-grid" if only the parameters were drawn, and the grid filter
	// gave the likelihood.
	Method string
	// ParetoK and ESS describe the importance weights. Unless they are Reliable, neither
	// the figure nor its error can be trusted.
	ParetoK, ESS float64
	Reliable     bool
	// LogBayesFactor is against the best model, and so at most 0. Probability is the
	// model's posterior probability, if all that did not fail had the same before.
	LogBayesFactor, Probability float64

	// Parameters follows Model.Parameters, and is where the estimator "ml" found the
	// maximum LogLikelihood. It is nil if that failed. Converged is its verdict.
	Parameters    []float64
	LogLikelihood float64
	Converged     bool
	// K counts the free parameters. AIC is 2K − 2·log L, and BIC is K·log n − 2·log L.
	K        int
	AIC, BIC float64
	// Residuals checks the one-step residuals of each of Model.Series, at Parameters. It is
	// nil if they could not be computed.
	Residuals []diagnostics.Residuals

	Warnings []Warning
}

// Compare reads the data once, and finds each model's marginal likelihood and maximum
// likelihood. Each entry of model.fixed and model.priors, and each option under [model],
// applies to every model that has that name.
//
// A model that fails does not stop the others, and it is an error only if all do.
func Compare(ctx context.Context, c *Config, o CompareOptions) (*CompareResult, error) {
	if err := c.checkOutput(result.Comparison, o.Output); err != nil {
		return nil, err
	}
	start, r := time.Now(), &CompareResult{config: *c}
	tasks, err := r.prepare(ctx, o)
	if err != nil {
		return nil, err
	}
	if o.Started != nil {
		o.Started(r.Data)
	}
	done := 0
	r.ranking, err = comparison.Run(ctx, tasks, func(model string) {
		if done++; o.Progress != nil {
			o.Progress(Progress{Done: done, Total: len(tasks), Model: model})
		}
	})
	if err != nil {
		return nil, err
	}
	r.Warnings = r.Data.Warnings()
	var failures []error
	for _, e := range r.ranking {
		r.Models = append(r.Models, CompareModel(e))
		if e.Err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", e.Model.Name, e.Err))
			r.Warnings = append(r.Warnings, Warning{Code: "model_failed", Message: failures[len(failures)-1].Error()})
		}
		for _, w := range e.Warnings {
			r.Warnings = append(r.Warnings, Warning{Code: w.Code, Message: e.Model.Name + ": " + w.Message})
		}
	}
	if len(failures) == len(tasks) {
		return nil, fmt.Errorf("every model failed:\n%w", errors.Join(failures...))
	}
	r.Observed, r.Verdict, r.Reliable = comparison.Observed(tasks[0].Problem.Data), r.ranking.Verdict(), r.ranking.Sound()
	r.Elapsed = time.Since(start)
	r.Dir, err = o.Output.deliver(ctx, r.Write)
	return r, err
}
