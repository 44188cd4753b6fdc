package estimatortest

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
)

// The two lengths of series. Between them a root-n error falls by a factor of 3.2.
const (
	shortSeries = 500
	longSeries  = 5000
)

const (
	statedCoverage = 0.9
	// falseAlarm is the most that each tail of a binomial test may hold.
	falseAlarm = 0.001
)

// MonteCarlo fits that many series of 500 dates and as many of 5,000, and returns
// the fits of the long ones. For each free parameter, the median absolute error
// must shrink, and the number of 90% intervals that cover at 5,000 must be one that
// a binomial law of that rate could give. An undefined estimate has an infinite
// error, and an undefined interval does not cover. The figures go to the log.
//
// The log of a median of R errors has an sd of 1.17/√R, so 20 replications put a
// sound estimator three sd from failing to shrink.
func (c Case) MonteCarlo(t testing.TB, replications int) []*framework.Estimates {
	t.Helper()
	short, long := c.replicate(t, shortSeries, replications), c.replicate(t, longSeries, replications)
	for i, parameter := range c.Model.Parameters {
		if slices.Contains(c.Fixed, parameter.Name) {
			continue
		}
		before, _ := accuracy(short, i, c.Truth[i])
		after, covered := accuracy(long, i, c.Truth[i])
		figures := fmt.Sprintf("%s on %s, %s: median error %.3g at n = %d and %.3g at n = %d, where %d of %d intervals cover",
			c.Estimator.Name, c.Model.Name, parameter.Name, before, shortSeries, after, longSeries, covered, replications)
		if after < before && Plausible(covered, replications, statedCoverage) {
			t.Log(figures)
		} else {
			t.Error(figures)
		}
	}
	return long
}

// Plausible reports whether a count of successes lies outside both 0.1% tails of
// its binomial law.
func Plausible(successes, trials int, rate float64) bool {
	law := distuv.Binomial{N: float64(trials), P: rate}
	return law.CDF(float64(successes)) > falseAlarm && law.Survival(float64(successes-1)) > falseAlarm
}

func (c Case) replicate(t testing.TB, n, replications int) []*framework.Estimates {
	t.Helper()
	fits := make([]*framework.Estimates, replications)
	for k := range fits {
		fits[k] = c.estimate(t, c.Simulated(t, n, k), uint64(k+1))
	}
	return fits
}

// accuracy returns parameter i's median absolute error, and how many intervals cover.
func accuracy(fits []*framework.Estimates, i int, truth float64) (median float64, covered int) {
	z := distuv.UnitNormal.Quantile((1 + statedCoverage) / 2)
	errs := make([]float64, len(fits))
	for k, fit := range fits {
		if errs[k] = math.Abs(fit.Theta[i] - truth); math.IsNaN(errs[k]) {
			errs[k] = math.Inf(1)
		} else if errs[k] <= z*fit.StandardError(i) {
			covered++
		}
	}
	slices.Sort(errs)
	return errs[len(errs)/2], covered
}
