package fit

import (
	"context"
	"errors"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/derived"
)

// estimate runs the job's estimator, and fills in what follows from the estimate alone.
func (f *Fit) estimate(ctx context.Context) (err error) {
	f.Estimates, err = framework.Estimate(ctx, f.Problem, *f.Estimator, f.EstimateOptions())
	if _, ok := errors.AsType[*framework.SettingError](err); ok {
		return f.Config.Blame(err)
	} else if err != nil {
		return f.Plugins.Blame(err)
	}
	e := f.Estimates
	for i, s := range f.Settings {
		one := fixedAt(s.Value)
		if support := s.Parameter.Support; !s.Fixed {
			one = summaryOf(e.Theta[i], e.StandardError(i), e.Quantile(i, support, 0.05), e.Theta[i], e.Quantile(i, support, 0.95))
		}
		f.Parameters = append(f.Parameters, one)
	}
	_, outside := f.centre()
	for _, d := range f.Problem.Model.Derived {
		figures := derived.None()
		if outside == nil {
			if figures, err = derived.AtEstimate(d, f.Problem.Model, e); err != nil {
				return err
			}
		}
		f.Derived = append(f.Derived, figures)
	}
	f.Converged = e.Converged
	f.Warnings.Merge(e.Warnings...)
	return nil
}
