// Package diagnostics judges samplers and forecasts: numbers in, numbers out.
//
// Start with [Summarise] for the draws of chains, [SmoothWeights] for importance weights,
// [CheckResiduals] for the fit of a model, and [CheckRisk] for a run of VaR forecasts.
//
// R-hat, effective sample size (ESS) and Monte Carlo standard error are the
// rank-normalised, split-chain versions of Vehtari, Gelman, Simpson, Carpenter
// and Bürkner, and agree with R's posterior package.
package diagnostics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// The thresholds of Summary.Converged.
const (
	// MaxRHat is the value that R-hat must stay below.
	MaxRHat = 1.01
	// MinESS is the value that bulk and tail ESS must both reach.
	MinESS = 400
)

// A Summary describes the draws of one quantity. A field that is undefined is NaN.
type Summary struct {
	// Mean and SD (with divisor n − 1) are those of all chains together.
	Mean, SD float64
	// Q05, Q50 and Q95 are the 5%, 50% and 95% points, as Quantile gives them.
	Q05, Q50, Q95 float64
	// MCSE is the Monte Carlo standard error of Mean: SD over the root of the
	// ESS of the draws themselves, not of their ranks.
	MCSE float64
	// ESSBulk is the ESS of the normal scores of the draws' ranks.
	ESSBulk float64
	// ESSTail is the smaller ESS of the indicators x ≤ Q05 and x ≤ Q95.
	ESSTail float64
	// RHat is the larger split R-hat of the normal scores of x and of |x − Q50|.
	// It is +Inf if the half-chains differ but none of them moves.
	RHat float64
	// Inefficiency is the number of draws over ESSBulk.
	Inefficiency float64
}

// Converged reports whether RHat is below MaxRHat and both ESSBulk and ESSTail
// are at least MinESS. It is false if any of them is undefined.
func (s Summary) Converged() bool {
	return s.RHat < MaxRHat && s.ESSBulk >= MinESS && s.ESSTail >= MinESS
}

// epsilon is the range below which draws count as constant.
const epsilon = 0x1p-52

// Summarise describes one quantity from its draws, a slice for each chain, fewer
// than 2³² in all. It neither keeps nor changes them, is safe to call from
// several goroutines, and takes O(n log n) time at worst.
//
// Nothing is defined with no draws or a NaN among them, and only the quantiles
// with an infinite one. MCSE, ESS, R-hat and inefficiency also need chains of
// equal length, at least 6 (4 for R-hat), and a range of at least 2⁻⁵².
func Summarise(chains [][]float64) Summary {
	nan := math.NaN()
	s := Summary{nan, nan, nan, nan, nan, nan, nan, nan, nan, nan}
	draws, halves := split(chains)
	if len(draws) == 0 || slices.ContainsFunc(draws, math.IsNaN) {
		return s
	}
	sorted := sortDraws(draws)
	s.Q05, s.Q50, s.Q95 = Quantile(sorted.values, 0.05), Quantile(sorted.values, 0.5), Quantile(sorted.values, 0.95)
	least, greatest := sorted.values[0], sorted.values[len(draws)-1]
	if math.IsInf(least, 0) || math.IsInf(greatest, 0) {
		return s
	}
	s.Mean, s.SD = stat.MeanStdDev(draws, nil)
	// Rounding in the sum must not move the mean of a constant.
	s.Mean = min(max(s.Mean, least), greatest)
	if halves.length < 2 || greatest-least < epsilon {
		return s
	}

	// Each statistic overwrites halves.values with the series that it is about.
	draws = draws[:len(halves.values)]
	copy(halves.values, draws)
	s.MCSE = s.SD / math.Sqrt(halves.centre().ess())

	s.ESSTail = math.Inf(1)
	for _, q := range []float64{s.Q05, s.Q95} {
		indicate(halves.values, draws, q)
		s.ESSTail = min(s.ESSTail, halves.centre().ess())
	}

	sorted = sorted.before(len(draws))
	scores := make(normalScores, len(draws))
	scores.assign(halves.values, sorted)
	bulk := halves.centre()
	s.ESSBulk = bulk.ess()
	s.Inefficiency = float64(len(chains)*len(chains[0])) / s.ESSBulk

	scores.assign(halves.values, sorted.fold(s.Q50))
	s.RHat = max(bulk.rHat(), halves.centre().rHat())
	return s
}

// indicate sets dst[i] to 1 where x[i] ≤ q, and to 0 elsewhere.
func indicate(dst, x []float64, q float64) {
	for i, value := range x {
		dst[i] = 0
		if value <= q {
			dst[i] = 1
		}
	}
}

// Quantile returns the p-quantile of values sorted in increasing order, by
// linear interpolation at position 1 + (n − 1)p. That is Hyndman and Fan's type 7,
// the default of R and NumPy. It is NaN with no values or with p outside [0, 1].
func Quantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 || !(0 <= p && p <= 1) {
		return math.NaN()
	}
	// The conversions forbid fused multiply-adds: a last bit here can decide
	// which side of the quantile a draw falls on.
	whole, fraction := math.Modf(1 + float64(float64(len(sorted)-1)*p))
	i := int(whole) - 1
	if fraction == 0 || sorted[i] == sorted[i+1] {
		return sorted[i]
	}
	return float64((1-fraction)*sorted[i]) + float64(fraction*sorted[i+1])
}
