package em

import (
	"cmp"
	"context"
	"fmt"

	"github.com/svfit/svfit/estimators/internal/simlik"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/grid"
)

// addLogLikelihood evaluates the likelihood, which EM itself never does. The estimates
// do not rest on it, so a failure is a warning.
func addLogLikelihood(ctx context.Context, e *framework.Estimation, estimates *framework.Estimates) error {
	if _, _, d := e.Target.Dims(); d > 1 {
		at := simlik.New(ctx, e, simlik.Improved, simlik.DefaultPairs).At(estimates.Theta)
		estimates.LogLikelihood = defined(at.LogLikelihood)
		estimates.Statistics = append(estimates.Statistics, at.Statistics()...)
		if !at.Reliable() {
			estimates.Warnings = append(estimates.Warnings, at.Warning("the log likelihood may be too low, though the estimates do not depend on it",
				"to compare models, run ml-iis with these parameters fixed and more draws"))
		}
		return ctx.Err()
	}
	filter, err := grid.New(e.Target.Model(), e.Target.Equations())
	if err != nil {
		return err
	}
	filter.Poll = func() error {
		e.Tick()
		return nil
	}
	logLikelihood, err := filter.Run(ctx, estimates.Theta, e.Target.Data())
	if estimates.LogLikelihood = defined(logLikelihood); err != nil {
		estimates.Warnings = append(estimates.Warnings, framework.Warning{
			Code: "no_likelihood", Message: fmt.Sprintf("the log likelihood at the estimates is unknown: %v", err),
		})
	}
	return cmp.Or(ctx.Err(), e.Target.Err())
}
