package svfit

import (
	"context"
	"errors"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/derived"
)

// estimate runs the job's estimator, and fills in what follows from the estimate alone.
func (r *FitResult) estimate(ctx context.Context) (err error) {
	r.Estimates, err = framework.Estimate(ctx, r.problem, *r.estimator, r.estimateOptions())
	if _, ok := errors.AsType[*framework.SettingError](err); ok {
		return r.config.blame(err)
	} else if err != nil {
		return namePlugins(err, r.plugins)
	}
	e := r.Estimates
	for i, s := range r.settings {
		p := s.Parameter
		one := fixedEstimate(p.Name, s.Value)
		if !s.Fixed {
			one = Estimate{Name: p.Name, Summary: diagnostics.Summarise(nil)}
			one.Mean, one.SD = e.Theta[i], e.StandardError(i)
			one.Q05, one.Q50, one.Q95 = e.Quantile(i, p.Support, 0.05), e.Theta[i], e.Quantile(i, p.Support, 0.95)
		}
		r.Parameters = append(r.Parameters, one)
	}
	_, outside := r.centre()
	for _, d := range r.Model.Derived {
		figures := derived.None()
		if outside == nil {
			if figures, err = derived.AtEstimate(d, r.Model, e); err != nil {
				return err
			}
		}
		r.Derived = append(r.Derived, intervalOf(d, figures))
	}
	r.Converged = e.Converged
	r.warn(e.Warnings...)
	return nil
}
