// Package qml estimates a stochastic-volatility model by quasi-maximum likelihood
// (Bos 2011, section 2.1; Shephard 1996, section 1.3). The model is linear in
//
//	log yₜ² = hₜ + log εₜ²
//
// and the Kalman filter gives the likelihood that this would have if log ε² were
// normal. It is not, so the estimate is consistent but not efficient, and its
// standard errors are a sandwich. Leverage is seen through the signs of the returns.
package qml

import (
	"context"
	"fmt"
	"slices"

	"github.com/svfit/svfit/estimators/internal/factored"
	"github.com/svfit/svfit/estimators/internal/optimum"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/numeric"
)

const noiseOption, modelNoise, freeNoise = "noise_variance", "model", "free"

// Estimator returns the estimator "qml". Its log likelihood is the Gaussian one of
// log y², which cannot be compared with a likelihood of y. A return of exactly 0
// counts as missing, with the warning zeros_as_missing.
//
// The mean and variance of log ε² are those of the model's error law, and a wrong law
// biases every estimate. The statistic noise_p_value tests that variance, with the
// warning noise_rejected. The option noise_variance = "free" estimates it (Harvey, Ruiz
// and Shephard 1994), which mends φ and σ, but not μ.
func Estimator() framework.Estimator {
	return framework.Estimator{
		Name: "qml", Summary: "quasi-maximum likelihood, by the Kalman filter on log y²",
		Needs: []framework.Capability{framework.FactoredReturns},
		Options: []framework.Option{{
			Name: noiseOption, Summary: "of log ε²: model takes the error law's, and free estimates it, which allows for a wrong law in phi and sigma",
			Default: modelNoise, Choices: []string{modelNoise, freeNoise},
		}},
		Run: run,
	}
}

func run(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
	form, err := factored.Of(e.Target)
	if err != nil {
		return nil, err
	}
	settings, free := e.Target.Settings(), e.Options.String(noiseOption) == freeNoise
	if shape := freeShape(form, settings); free && shape != "" {
		return nil, &framework.SettingError{Group: "options", Name: noiseOption, Err: fmt.Errorf(
			"qml sees %[1]s only through the variance of the noise, so it cannot estimate both: fix %[1]s, or leave this option at %[2]q", shape, modelNoise)}
	}
	logSquares, warnings, err := form.LogSquares()
	if err != nil {
		return nil, err
	}
	// With so few, the scores can vanish at every date, and the sandwich with them.
	const least = 10
	if unknown, _, _ := e.Target.Dims(); unknown > 0 || free {
		if _, observed := numeric.Mean(logSquares); observed < least {
			return nil, fmt.Errorf("qml needs at least %d returns that are observed and not 0, and there are %d: use a longer series", least, observed)
		}
	}
	f := newFilter(form, logSquares, e.Target.Data().Series[0])
	starts := f.starts(settings)
	best, err := optimum.Maximise(ctx, e, optimum.Criterion{Value: f.logLikelihood, Starts: starts})
	if err != nil {
		return nil, err
	}
	s := newSensitivity(best, len(logSquares), f.terms)
	estimates := f.estimates(best, s)
	if free {
		if estimates, err = (unrestricted{f}).estimate(ctx, e, append(starts, best.Theta)); err != nil {
			return nil, err
		}
	}
	test, rejection := f.testNoise(best.Theta, s, settings, free)
	estimates.Statistics = append(estimates.Statistics, test...)
	estimates.Warnings = slices.Concat(estimates.Warnings, rejection, warnings)
	return estimates, nil
}

func (f *filter) estimates(best *optimum.Optimum, s *sensitivity) *framework.Estimates {
	estimates := best.WithCovariance(optimum.Sandwich, s.sandwich(best.Theta[f.form.Persistence]))
	estimates.LogLikelihood = best.Value
	return estimates
}

// starts gives each of the form's starts the level that suits its error law, since a
// wrong level would favour those with a slow h.
func (f *filter) starts(settings []framework.Setting) [][]float64 {
	starts := f.form.Starts()
	if !settings[f.form.Level].Fixed {
		mean, _ := numeric.Mean(f.logSquares)
		for _, theta := range starts {
			c1, _ := f.form.Noise(theta)
			theta[f.form.Level] = mean - c1
		}
	}
	return starts
}
