package simlik

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
)

// An Estimate is a simulated log likelihood with the spread of its weights.
type Estimate struct {
	// LogLikelihood is log w̄ + Error²/2. The second term is Durbin and Koopman's
	// correction for the bias of the log of a mean.
	LogLikelihood float64
	// Error is the relative standard error of w̄, and so that of LogLikelihood. It
	// cannot exceed 1, however few weights count.
	Error float64
	// LogVariance is that of the log weights, and Variance that of w/w̄.
	LogVariance, Variance float64
	// Weights is their number.
	Weights int
}

func undefined() Estimate {
	return Estimate{LogLikelihood: math.Inf(-1), Error: math.NaN(), LogVariance: math.NaN(), Variance: math.NaN()}
}

// summarise overwrites the log weights. As in a Target, NaN counts as no density.
func summarise(weights []float64) Estimate {
	top := math.Inf(-1)
	for i, w := range weights {
		if !(w < math.Inf(1)) {
			weights[i] = math.Inf(-1)
		}
		top = max(top, weights[i])
	}
	if math.IsInf(top, -1) {
		return undefined()
	}
	e := Estimate{Weights: len(weights), LogVariance: stat.Variance(weights, nil)}
	for i, w := range weights {
		weights[i] = math.Exp(w - top)
	}
	mean, variance := stat.MeanVariance(weights, nil)
	e.Variance = variance / (mean * mean)

	// It is the pairs that are independent.
	pairs := weights[:len(weights)/2]
	for i, opposite := range weights[len(pairs):] {
		pairs[i] = (pairs[i] + opposite) / 2
	}
	e.Error = math.Sqrt(stat.Variance(pairs, nil)/float64(len(pairs))) / mean
	e.LogLikelihood = top + math.Log(mean) + e.Error*e.Error/2
	return e
}

// effectiveShare returns (Σw)²/Σw² over the number of weights.
func (e Estimate) effectiveShare() float64 {
	return 1 / (1 + e.Variance*(1-1/float64(e.Weights)))
}

// Reliable reports whether enough weights count for Error to mean something: about ten
// pairs. A sample that missed the large weights looks even, so the log weights are
// asked too. They are near normal, which makes the effective share exp(−LogVariance),
// and that must leave one draw at least.
func (e Estimate) Reliable() bool {
	const largestError = 0.3
	return e.Error <= largestError && e.LogVariance <= math.Log(float64(e.Weights))
}

// Warning describes an estimate that is not Reliable.
func (e Estimate) Warning(consequence, advice string) framework.Warning {
	return framework.Warning{Code: "uneven_weights", Message: fmt.Sprintf(
		"the importance weights are too uneven to trust (the %d are worth %.1f equal ones, and their logs have a variance of %.3g), so %s: %s",
		e.Weights, e.effectiveShare()*float64(e.Weights), e.LogVariance, consequence, advice)}
}

// Statistics lists the spread of the weights.
func (e Estimate) Statistics() []framework.Statistic {
	return []framework.Statistic{
		{Name: "log_weight_variance", Summary: "variance of the log importance weights", Value: e.LogVariance},
		{Name: "weight_variance", Summary: "variance of the importance weights, scaled to a mean of 1", Value: e.Variance},
		{Name: "weight_sd", Summary: "standard deviation of those scaled weights", Value: math.Sqrt(e.Variance)},
		{Name: "effective_share", Summary: "effective number of importance weights, as a share of all", Value: e.effectiveShare()},
		{Name: "log_likelihood_mcse", Summary: "Monte Carlo standard error of the log likelihood", Value: e.Error},
	}
}
