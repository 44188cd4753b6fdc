// Package em finds the maximum of the likelihood by simulated EM (Shephard 1996,
// section 1.3). The E step draws the missing data given θ by MCMC, and the M step
// maximises the mean complete-data log density over those draws.
//
// EM converges at the rate of the fraction of information that is missing. With the
// path h as the missing data that is about 0.99 for the volatility of volatility, so the
// choice of missing data matters more than anything else. Here it is the path in the
// coordinates z = L(θ)ᵀ(h − m(θ)) of a Gaussian approximation to its posterior, whose
// law hardly depends on θ. The approximation sets the speed, never the fixed point.
//
// Louis's identity gives the standard errors, a longer step, and the distance that is
// left, on which the iterations stop.
package em

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/svfit/svfit/estimators/internal/optimum"
	"github.com/svfit/svfit/estimators/internal/simlik"
	"github.com/svfit/svfit/framework"
)

// Estimator returns the estimator "em", for any model with a latent state. Its standard
// errors are of the kind "louis". Its LogLikelihood is exact for a state of one
// dimension, and simulated otherwise. A model that rules out likely paths, as bounded
// errors do, is refused, or gets the warning paths_ruled_out.
func Estimator() framework.Estimator {
	return framework.Estimator{
		Name:    "em",
		Summary: "maximum likelihood by simulated EM, with paths drawn by MCMC",
		Needs:   []framework.Capability{framework.LatentState},
		Options: []framework.Option{
			{Name: "draws", Summary: "most paths that an E step may draw; it takes as many as it needs", Default: 4000, Min: firstDraws, Max: 1e6},
			{Name: "iterations", Summary: "most EM iterations", Default: 30, Min: 1, Max: 10000},
		},
		Run: func(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
			start, err := simlik.Start(ctx, e)
			if err != nil {
				return nil, err
			}
			return run(ctx, e, start)
		},
	}
}

const (
	firstDraws = 50
	// EM has converged when an iteration begins within mostDistance standard errors of
	// the maximum, with a Monte Carlo error of mostNoise of them, and with the information
	// known to mostBlur of itself, which is half that share of a standard error.
	mostDistance, mostNoise, mostBlur = 0.2, 0.05, 0.12
	// patience is how many M steps in a row may fail to find a maximum.
	patience = 3
)

// An iteration is what one E step and M step found.
type iteration struct {
	number, draws int
	top           *optimum.Optimum
	*information
	distance float64
	// lost is set if no E step could follow.
	lost bool
}

func (it iteration) converged() bool {
	return it.top.Converged && it.distance <= mostDistance && it.noise <= mostNoise && it.blur <= mostBlur
}

// nextTheta is where EM is heading from theta if the model allows that, or else the M
// step's maximum.
func (it iteration) nextTheta(theta []float64) []float64 {
	if ahead, allowed := it.top.Parameters(it.accelerate(it.top.Point(theta), it.top.Point(it.top.Theta))); allowed {
		return ahead
	}
	return it.top.Theta
}

// nextDraws stays put while the steps are far above the noise, and then grows towards
// the number that the errors ask for.
func (it iteration) nextDraws() int {
	const least, most, margin, far = 1.25, 8, 1.25, 10
	if it.distance > max(1, far*it.noise) {
		return it.draws
	}
	shortfall := max(it.noise/mostNoise, it.blur/mostBlur)
	if math.IsInf(shortfall, 1) {
		return 2 * it.draws
	}
	return int(float64(it.draws) * min(max(margin*shortfall*shortfall, least), most))
}

func run(ctx context.Context, e *framework.Estimation, theta []float64) (*framework.Estimates, error) {
	a, draws, failures := newAugmentation(ctx, e), firstDraws, 0
	var it iteration
	for number := 1; ; number++ {
		next, err := a.iterate(theta, number, draws)
		if errors.Is(err, errLost) && number > 1 {
			it.lost = true
			return it.report(ctx, e)
		}
		if err != nil {
			return nil, err
		}
		it = next
		if failures++; it.top.Converged {
			failures = 0
		}
		if it.converged() || failures == patience || number == e.Options.Int("iterations") {
			return it.report(ctx, e)
		}
		theta, draws = it.nextTheta(theta), min(it.nextDraws(), e.Options.Int("draws"))
	}
}

func (a *augmentation) iterate(theta []float64, number, draws int) (iteration, error) {
	if err := a.draw(theta, draws, framework.NewRand(a.estimation.Seed, number, "em")); err != nil {
		return iteration{}, err
	}
	logDensities := make([]float64, draws)
	mean := func(theta []float64) float64 { return a.complete(logDensities, theta) }
	top, err := optimum.Maximise(a.ctx, a.estimation, optimum.Criterion{Value: mean, Starts: [][]float64{theta}})
	if err != nil {
		return iteration{}, err
	}
	info := a.louis(top)
	return iteration{number: number, draws: draws, top: top, information: info, distance: info.distance(top.Value - mean(theta))}, nil
}

func (it iteration) report(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
	estimates := it.top.WithCovariance("louis", it.covariance)
	estimates.Converged = it.converged()
	estimates.Statistics = []framework.Statistic{
		{Name: "iterations", Summary: "EM iterations", Value: float64(it.number)},
		{Name: "draws", Summary: "paths in the last E step", Value: float64(it.draws)},
		{Name: "missing_information", Summary: "largest fraction of information that is missing, which is EM's rate of convergence", Value: it.missing},
		{Name: "distance", Summary: "bound on the last iteration's start from the maximum, in standard errors", Value: defined(it.distance)},
		{Name: "relative_mcse", Summary: "largest Monte Carlo error of an estimate, in standard errors", Value: defined(it.noise)},
	}
	if it.lost {
		estimates.Warnings = append(estimates.Warnings, framework.Warning{Code: "not_converged", Message: errLost.Error()})
	} else if it.top.Converged && !it.converged() {
		estimates.Warnings = append(estimates.Warnings, framework.Warning{Code: "not_converged", Message: fmt.Sprintf(
			"EM had not converged by iteration %d, with %d draws: %s, or use ml", it.number, it.draws, it.shortcoming())})
	}
	simlik.CheckEdge(ctx, e, estimates)
	return estimates, addLogLikelihood(ctx, e, estimates)
}

func (it iteration) shortcoming() string {
	switch {
	case math.IsInf(it.noise, 1):
		return "they leave the observed information unknown, so raise the options draws and iterations"
	case it.distance > max(mostDistance, 4*it.noise):
		return fmt.Sprintf("the maximum may be %.2g standard errors away, so raise the option iterations", it.distance)
	}
	return fmt.Sprintf("the Monte Carlo error is %.2g standard errors in the estimates and %.0f%% in the standard errors, so raise the options draws and iterations",
		it.noise, 50*it.blur)
}

func defined(x float64) float64 {
	if math.IsInf(x, 0) {
		return math.NaN()
	}
	return x
}
