// Package indirect holds Dhaene's indirect estimator of the basic stochastic-volatility
// model. It fits an AR(1) to log y², which has mean m, variance γ₀ and first
// autocovariance γ₁, and solves
//
//	m = μ + c₁        γ₀ = s² + c₂        γ₁ = φ·s²
//
// where s² = σ²/(1 − φ²), and c₁ and c₂ are the mean and variance of log ε². The
// estimate and its covariance are in closed form, and very imprecise.
package indirect

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/estimators/internal/distance"
	"github.com/svfit/svfit/estimators/internal/factored"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/limits"
	"github.com/svfit/svfit/internal/num/banded"
)

// Estimator returns the estimator "indirect". With no parameter fixed its standard
// errors are of the kind "closed_form", and an estimate with |φ| ≥ 1 or s² ≤ 0 is
// reported as it is, with the warning outside_model. With any fixed, or where that estimate
// breaks a limit of the model, it minimises the weighted distance to all three moments,
// and they are of the kind "minimum_distance".
// A return of exactly 0 counts as missing, with the warning zeros_as_missing.
func Estimator() framework.Estimator {
	return framework.Estimator{
		Name: "indirect", Summary: "Dhaene's closed form, from an AR(1) fitted to log y²",
		Needs: []framework.Capability{framework.FactoredReturns, framework.NormalErrors, framework.LinearLogSquare},
		Run:   run,
	}
}

func run(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
	form, err := factored.Of(e.Target)
	if err != nil {
		return nil, err
	}
	logSquares, warnings, err := form.LogSquares()
	if err != nil {
		return nil, err
	}
	a, err := fitAuxiliary(logSquares)
	if err != nil {
		return nil, err
	}
	var estimates *framework.Estimates
	if free, _, _ := e.Target.Dims(); free == 3 && len(e.Target.Settings()) == 3 {
		estimates = a.invert(form.Factors)
	}
	if estimates == nil || limits.Broken(e.Target.Model(), estimates.Theta) != nil {
		if estimates, err = a.approach(ctx, e, form); err != nil {
			return nil, err
		}
	}
	estimates.Warnings = append(estimates.Warnings, warnings...)
	estimates.Statistics = append(estimates.Statistics,
		framework.Statistic{Name: "log_square_mean", Summary: "mean of log y²", Value: a.mean},
		framework.Statistic{Name: "log_square_variance", Summary: "its variance", Value: a.variance},
		framework.Statistic{Name: "log_square_autocorrelation", Summary: "its first autocorrelation", Value: a.autocorrelation})
	return estimates, nil
}

// An auxiliary is the AR(1) of log y².
type auxiliary struct {
	mean, variance, autocorrelation float64
	pattern
}

// fitAuxiliary is least squares on the pairs of neighbouring dates that are both
// observed (Dhaene, eq. 10).
func fitAuxiliary(x []float64) (auxiliary, error) {
	const leastPairs = 10
	var before, after []float64
	used := make([]bool, len(x))
	for t := 1; t < len(x); t++ {
		if used[t] = !math.IsNaN(x[t-1] + x[t]); used[t] {
			before, after = append(before, x[t-1]), append(after, x[t])
		}
	}
	if len(after) < leastPairs {
		return auxiliary{}, fmt.Errorf("indirect needs at least %d pairs of neighbouring returns that are observed and not 0, and there are %d: use a longer series, or choose ml", leastPairs, len(after))
	}
	intercept, slope := stat.LinearRegression(before, after, nil, false)
	if !(math.Abs(slope) < 1) {
		return auxiliary{}, fmt.Errorf("the AR(1) fitted to log y² has slope %.3g, so it has no mean or variance to match: check that the column holds returns that vary in size", slope)
	}
	squares := 0.0
	for t, v := range after {
		residual := v - intercept - slope*before[t]
		squares += residual * residual
	}
	return auxiliary{intercept / (1 - slope), squares / float64(len(after)) / (1 - slope*slope), slope, pattern(used)}, nil
}

// invert solves the three equations (eq. 16), and carries the covariance of the
// moments to μ, φ and σ = √(s²(1 − φ²)) by the delta method.
func (a auxiliary) invert(form framework.Factors) *framework.Estimates {
	variance := a.variance - c2
	mu, phi := a.mean-c1, a.autocorrelation*a.variance/variance
	sigma := math.Sqrt(variance * (1 - phi*phi))
	e := &framework.Estimates{
		Theta: make([]float64, 3), Covariance: make([]float64, banded.Triangle(3)), StandardErrors: "closed_form",
		LogLikelihood: math.NaN(), Converged: variance > 0 && math.Abs(phi) < 1,
		Statistics: []framework.Statistic{{Name: "state_variance", Summary: "stationary variance of h, sigma²/(1 − phi²)", Value: variance}},
	}
	covariance := mat.NewDense(3, 3, nil)
	if e.Converged {
		jacobian := mat.NewDense(3, 3, []float64{
			1, 0, 0,
			0, -phi / variance, 1 / variance,
			0, (1 + phi*phi) / (2 * sigma), -phi / sigma,
		})
		covariance.Product(jacobian, a.covariance(phi, variance), jacobian.T())
	} else {
		// Two wrong signs would make a real σ, but of no process.
		sigma = math.NaN()
		covariance.Apply(func(int, int, float64) float64 { return math.NaN() }, covariance)
		if variance > 0 {
			covariance.Set(1, 1, a.persistenceVariance(phi, variance))
		}
		e.Warnings = []framework.Warning{{Code: "outside_model", Message: fmt.Sprintf(
			"the closed form gives h a persistence of %.4g and a variance of %.4g, which no stationary h has, so the size of its shocks is undefined: "+
				"this is common for this estimator, so choose qml or ml", phi, variance)}}
	}
	indices := []int{form.Level, form.Persistence, form.Shock}
	for row, value := range []float64{mu, phi, sigma} {
		e.Theta[indices[row]] = value
		for column, j := range indices {
			e.Covariance[banded.Symmetric(indices[row], j)] = covariance.At(row, column)
		}
	}
	return e
}

// approach is for parameters that cannot match every moment. It weights the moments by the
// inverse of their covariance, at the guess and then at the first estimate.
func (a auxiliary) approach(ctx context.Context, e *framework.Estimation, form factored.Form) (*framework.Estimates, error) {
	if err := distance.CheckCount(e.Target, 3, "moments of log y²", "choose another estimator"); err != nil {
		return nil, err
	}
	gaps := func(theta, gaps []float64) {
		mu, phi, variance := form.Dynamics(theta)
		gaps[0], gaps[1], gaps[2] = mu+c1-a.mean, variance+c2-a.variance, phi*variance-a.autocorrelation*a.variance
	}
	covariance := func(theta []float64) *mat.SymDense {
		_, phi, variance := form.Dynamics(theta)
		return a.covariance(phi, variance)
	}
	first, err := distance.Minimise(ctx, e, gaps, covariance(form.Guess()), form.Starts())
	if err != nil {
		return nil, err
	}
	second, err := distance.Minimise(ctx, e, gaps, covariance(first.Theta), form.Starts())
	if err != nil {
		return nil, err
	}
	return second.Estimates("minimum_distance", covariance(second.Theta), math.Inf(1)), nil
}
