// Package smm estimates a model by the simulated method of moments (Bos 2011, section
// 2.3). It fits a GARCH model to the data, and seeks the parameters whose simulated
// returns give that fit the same mean score s as the data do, by minimising
//
//	(s(θ) − s(data))ᵀ·I⁻¹·(s(θ) − s(data))
//
// with I the mean outer product of the data's scores. s(data) is 0 unless the GARCH
// fit is at a bound. The model need only be simulated.
package smm

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/svfit/svfit/estimators/internal/distance"
	"github.com/svfit/svfit/estimators/internal/longrun"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// Estimator returns the estimator "smm", whose standard errors are of the kind
// "simulated_moments" and include the noise of the simulation. Its statistics are
// j_statistic, j_df and j_p_value if there are scores to spare, simulated_dates, and the
// auxiliary model's parameters.
func Estimator() framework.Estimator {
	return framework.Estimator{
		Name: "smm", Summary: "simulated method of moments, on the score of a GARCH model",
		Needs: []framework.Capability{framework.LatentState, framework.ScalarState},
		Options: []framework.Option{
			{
				Name: "auxiliary", Summary: "the model whose score is matched; auto is garch-t, or gjr-t if the sign of a return matters",
				Default: "auto", Choices: []string{"auto", "garch", "garch-t", "gjr", "gjr-t"},
			},
			{Name: "length", Summary: "dates to simulate; 0 is 10 times the data's, and at least 20,000", Default: 0, Max: 1e7},
		},
		Run: run,
	}
}

func run(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
	if m := e.Target.Model(); len(m.Series) != 1 {
		return nil, fmt.Errorf("smm has an auxiliary model of one series, and model %s has %d: choose ml", m.Name, len(m.Series))
	}
	returns := e.Target.Data().Series[0]
	const least = 50
	square, observed := numeric.MeanSquare(returns)
	if observed < least || square == 0 {
		return nil, fmt.Errorf("smm needs at least %d observed returns, not all 0, to fit its auxiliary model, and there are %d: use a longer series, or choose ml", least, observed)
	}
	a, err := chooseAuxiliary(e.Target, e.Options.String("auxiliary"), math.Sqrt(square))
	if err != nil {
		return nil, &framework.SettingError{Group: "options", Name: "auxiliary", Err: err}
	}
	if err := checkCommonNumbers(e.Target, e.Seed); err != nil {
		return nil, err
	}
	if err := a.fit(ctx, e); err != nil {
		return nil, err
	}

	n := len(returns)
	sim := newSimulation(e, cmp.Or(e.Options.Int("length"), max(10*n, 20000)), a.memory())
	sample, influence := a.sample(returns)
	gaps := func(theta, gaps []float64) {
		a.meanScore(gaps, sim, theta, ctx.Err)
		vec.Combine(gaps, 1, gaps, -1, sample)
	}
	fit, err := distance.Minimise(ctx, e, gaps, longrun.Bartlett(influence, 1), nil)
	if err != nil {
		return nil, err
	}

	// The auxiliary model is not the true one, so its scores are a little autocorrelated.
	// The simulation adds its own error, which is independent of the data's.
	omega := longrun.Bartlett(influence, longrun.Bandwidth(n, 0, float64(n)))
	omega.ScaleSym(1+float64(n)/float64(sim.dates()), omega)
	estimates := fit.Estimates("simulated_moments", omega, math.Inf(1))
	estimates.Statistics = append(estimates.Statistics, framework.Statistic{Name: "simulated_dates", Summary: "dates whose scores are averaged", Value: float64(sim.dates())})
	estimates.Statistics = append(estimates.Statistics, a.statistics()...)
	return estimates, nil
}
