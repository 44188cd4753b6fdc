// Package gmm estimates a stochastic-volatility model by the generalised method of
// moments (Shephard 1996, section 1.3). It matches the means of |y|^½ and |y|, the
// autocovariances of |y|, and with leverage the covariances of |y| with earlier y.
//
// The first step weights each moment by its own precision. The second weights them
// by the inverse of their long-run covariance, from a Bartlett kernel whose bandwidth
// suits the persistence that the first step found.
package gmm

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/estimators/internal/distance"
	"github.com/svfit/svfit/estimators/internal/factored"
	"github.com/svfit/svfit/estimators/internal/longrun"
	"github.com/svfit/svfit/framework"
)

// Estimator returns the estimator "gmm", whose standard errors are of the kind "hac".
// Its statistics are j_statistic, j_df and j_p_value if there are moments to spare,
// and bandwidth.
func Estimator() framework.Estimator {
	return framework.Estimator{
		Name: "gmm", Summary: "generalised method of moments, on |y| and its autocovariances",
		Needs: []framework.Capability{framework.FactoredReturns, framework.LogNormalVolatility},
		Options: []framework.Option{
			{Name: "lags", Summary: "longest lag; autocovariances are averaged over lags 1-2, 3-8, 9-32, …", Default: 32, Min: 1, Max: 1024},
			{Name: "bandwidth", Summary: "of the Bartlett kernel, in dates; 0 chooses it from the persistence", Default: 0, Max: 1e6},
		},
		Run: run,
	}
}

// A Bartlett estimate with bandwidth b is as noisy as a sum of termsPerWindow·n/b
// independent terms.
const termsPerWindow = 1.5

func run(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
	form, err := factored.Of(e.Target)
	if err != nil {
		return nil, err
	}
	m, err := newMoments(form, e.Target.Data().Series[0], e.Options.Int("lags"))
	if err != nil {
		return nil, err
	}
	count, n := len(m.sample), e.Target.Data().Len()
	if err := distance.CheckCount(e.Target, count, "moments", "raise lags"); err != nil {
		return nil, &framework.SettingError{Group: "options", Name: "lags", Err: err}
	}
	// The widest kernel leaves two terms for each moment.
	widest, bandwidth := int(termsPerWindow*float64(n)/float64(2*count)), e.Options.Int("bandwidth")
	if bandwidth > widest {
		return nil, &framework.SettingError{Group: "options", Name: "bandwidth", Err: fmt.Errorf(
			"%d is too wide to estimate the covariance of %d moments from %d dates: give at most %d, or 0 to have it chosen", bandwidth, count, n, widest)}
	}
	choose := func(theta []float64) int {
		return cmp.Or(bandwidth, longrun.Bandwidth(n, theta[form.Persistence], float64(widest)))
	}

	rough, variances := longrun.Bartlett(m.influence, choose(form.Guess())), mat.NewDiagDense(count, nil)
	variances.DiagFrom(rough)
	starts := form.Starts()
	first, err := distance.Minimise(ctx, e, m.gaps, variances, starts)
	if err != nil {
		return nil, err
	}
	bandwidth = choose(first.Theta)
	omega := longrun.Bartlett(m.influence, bandwidth)
	if len(first.Warnings) == 0 {
		starts = append(starts, first.Theta)
	}
	second, err := distance.Minimise(ctx, e, m.gaps, omega, starts)
	if err != nil {
		return nil, err
	}
	estimates := second.Estimates("hac", omega, termsPerWindow*float64(n)/float64(bandwidth))
	estimates.Statistics = append(estimates.Statistics, framework.Statistic{Name: "bandwidth", Summary: "of the Bartlett kernel, in dates", Value: float64(bandwidth)})
	return estimates, nil
}
