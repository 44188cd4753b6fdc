package compare

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/estimators/ml"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/text/lists"
)

// An Entry is one model with the data that all share, and what is found for it.
type Entry struct {
	framework.Problem
	Settings []framework.Setting
	// sampling is for the sampler "is", and has a whole Schedule.
	sampling framework.SampleOptions

	// Weights give the marginal likelihood, by Method, unless Err says why there is none.
	Weights  diagnostics.Weights
	Method   string
	Reliable bool
	Err      error
	// Maximum has no Theta if the search failed. Residuals are checked there.
	Maximum   framework.Estimates
	Residuals []diagnostics.Residuals
	Warnings  verdict.Warnings
}

// K counts the free parameters.
func (e Entry) K() int {
	return lists.Count(e.Settings, func(s framework.Setting) bool { return !s.Fixed })
}

// AIC is Akaike's criterion.
func (e Entry) AIC() float64 { return 2*float64(e.K()) - 2*e.Maximum.LogLikelihood }

// BIC is Schwarz's.
func (e Entry) BIC() float64 {
	return float64(e.K())*math.Log(float64(e.Observed())) - 2*e.Maximum.LogLikelihood
}

// Observed counts the dates on which any series has a value.
func (e Entry) Observed() (n int) {
	for t := range e.Data.Len() {
		if slices.ContainsFunc(e.Data.Series, func(y []float64) bool { return !math.IsNaN(y[t]) }) {
			n++
		}
	}
	return n
}

// assess leaves NaN for what it cannot find.
func (e *Entry) assess(ctx context.Context) {
	nan := math.NaN()
	e.Weights, e.Maximum.LogLikelihood = diagnostics.Weights{LogMean: nan, LogMeanMCSE: nan, ParetoK: nan, ESS: nan}, nan
	unmaximised := e.maximise(ctx)
	if unmaximised == nil {
		if err := e.check(ctx); err != nil {
			e.Warnings.Add("no_residuals", "there are no residual checks: %v", err)
		}
	}
	if e.Err = e.weigh(ctx); e.Err == nil && unmaximised != nil {
		e.Warnings.Add("no_maximum", "there is no maximum likelihood, and so no AIC, BIC or residual checks: %v", unmaximised)
	}
}

func (e *Entry) maximise(ctx context.Context) error {
	p := e.Problem
	p.Priors = nil
	estimates, err := framework.Estimate(ctx, p, ml.Estimator(), framework.EstimateOptions{Seed: e.sampling.Seed})
	if err != nil {
		return err
	}
	// A comparison has no standard errors to warn about.
	e.Maximum, e.Warnings = *estimates, verdict.Warnings(estimates.Warnings).Without("near_bound")
	for i, w := range e.Warnings {
		if where, _, found := strings.Cut(w.Message, ", so it has no standard error"); found && w.Code == "at_bound" {
			e.Warnings[i].Message = where + ": k still counts it, so AIC and BIC are only a rough guide"
		}
	}
	return nil
}

// check reviews the maximum, and filters the data there.
func (e *Entry) check(ctx context.Context) error {
	own, err := verdict.Review(e.Model, e.Maximum.Theta, false)
	if err != nil {
		return err
	}
	for _, w := range own {
		if !e.Warnings.Has(w.Code) {
			e.Warnings = append(e.Warnings, w)
		}
	}
	normal, err := filtering.Residuals(ctx, e.Model, e.Maximum.Theta, e.Data, e.sampling.Seed, nil)
	for _, residuals := range normal {
		e.Residuals = append(e.Residuals, diagnostics.CheckResiduals(residuals))
	}
	return err
}
