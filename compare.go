package svfit

import (
	"context"
	"time"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/compare"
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

	comparison *compare.Comparison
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
	comparison, err := compare.Plan(ctx, &c.settings, library(o.Registry, o.Plugins), o.Models)
	if err != nil {
		return nil, err
	}
	data := announce(comparison.Data, o.Started)
	if err := comparison.Run(ctx, byModel(o.Progress)); err != nil {
		return nil, err
	}
	all := comparison.Ranking
	r := &CompareResult{
		Data: data, Observed: all[0].Observed(), Verdict: all.Verdict(), Reliable: all.Sound(),
		Warnings: comparison.Warnings, Elapsed: comparison.Elapsed, comparison: comparison,
	}
	for _, e := range all {
		r.Models = append(r.Models, CompareModel{
			Model: e.Model, Settings: e.Settings, Err: e.Err, LogMarginalLikelihood: e.Weights.LogMean, MCSE: e.Weights.LogMeanMCSE, Method: e.Method,
			ParetoK: e.Weights.ParetoK, ESS: e.Weights.ESS, Reliable: e.Reliable, LogBayesFactor: all.LogBayesFactor(e), Probability: all.Probability(e),
			Parameters: e.Maximum.Theta, LogLikelihood: e.Maximum.LogLikelihood, Converged: e.Maximum.Converged,
			K: e.K(), AIC: e.AIC(), BIC: e.BIC(), Residuals: e.Residuals, Warnings: e.Warnings,
		})
	}
	r.Dir, err = o.Output.deliver(ctx, r.Write)
	return r, err
}

// String returns the tables and the verdict that svfit compare prints, without the
// warnings. It is for people: the layout may change.
func (r *CompareResult) String() string { return r.comparison.String() }

// MarshalJSON returns what svfit compare --json prints, and its folder's summary.json, in
// which what is undefined is null. Later releases may add members, but change or drop none.
func (r *CompareResult) MarshalJSON() ([]byte, error) { return r.comparison.MarshalJSON() }

// Write saves summary.json, models.csv and report.html as a folder, whole or not at all, and
// returns its name.
func (r *CompareResult) Write(ctx context.Context, o WriteOptions) (string, error) {
	return r.comparison.Write(ctx, o.Dir, o.Force)
}
