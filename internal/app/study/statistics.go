package study

import (
	"math"
	"slices"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/internal/num/numeric"
)

// A Result holds the statistics of one method's estimates of one quantity. A figure that
// is undefined is NaN, as all that need a truth are without one.
type Result struct {
	Quantity
	// Figures has one from each fit in which the quantity has a finite estimate.
	Figures []Figure
	// Truth is NaN too if it is drawn for each replication.
	Truth float64
	// Truths counts the Figures that have a truth, over which Bias, RMSE and Coverage are. One
	// that is drawn may be undefined, as is the half-life of a process that is not stationary.
	Truths int
	// Mean, Median and SD (with divisor n − 1) are those of the estimates. Bias and RMSE
	// are the mean and root mean square of the estimate less the truth.
	Mean, Median, SD, Bias, RMSE Measure
	// Coverage is the share of the 90% intervals that hold the truth, and Intervals is their
	// number: a fit with no standard error has none.
	Coverage  Measure
	Intervals int
	// ReportedSD and Inefficiency are means over the fits in which they are defined.
	ReportedSD, Inefficiency float64
}

// A Measure is a statistic with its Monte Carlo standard error.
type Measure struct{ Value, MCSE float64 }

var undefined = Measure{math.NaN(), math.NaN()}

func (r *Result) compute() {
	var estimates, errors, squares, sds, inefficiencies []float64
	covered := 0
	r.Intervals = 0
	for _, f := range r.Figures {
		estimates, sds, inefficiencies = append(estimates, f.Estimate), append(sds, f.SD), append(inefficiencies, f.Inefficiency)
		if !numeric.Finite(f.Truth) {
			continue
		}
		e := f.Estimate - f.Truth
		errors, squares = append(errors, e), append(squares, e*e)
		if f.Q05 <= f.Q95 && !r.Fixed {
			r.Intervals++
			if f.Q05 <= f.Truth && f.Truth <= f.Q95 {
				covered++
			}
		}
	}
	r.Mean, r.Median, r.SD, r.Bias, r.RMSE = mean(estimates), median(estimates), spread(estimates), mean(errors), root(mean(squares))
	r.Truths = len(errors)
	p := float64(covered) / float64(r.Intervals)
	r.Coverage = Measure{p, math.Sqrt(p * (1 - p) / float64(r.Intervals))}
	r.ReportedSD, r.Inefficiency = meanOfDefined(sds), meanOfDefined(inefficiencies)
}

// mean sums differences from the first value, so that a constant comes back exactly.
func mean(x []float64) Measure {
	if len(x) == 0 {
		return undefined
	}
	n, sum := float64(len(x)), 0.0
	for _, v := range x {
		sum += v - x[0]
	}
	m := x[0] + sum/n
	return Measure{m, math.Sqrt(moment(x, m, 2) / (n - 1))}
}

func meanOfDefined(x []float64) float64 {
	return mean(slices.DeleteFunc(slices.Clone(x), func(v float64) bool { return !numeric.Finite(v) })).Value
}

func moment(x []float64, centre, power float64) (m float64) {
	for _, v := range x {
		m += math.Pow(v-centre, power)
	}
	return m / float64(len(x))
}

// root takes a square root, with its error by the delta method.
func root(m Measure) Measure {
	if m.Value == 0 {
		return m
	}
	return Measure{math.Sqrt(m.Value), m.MCSE / (2 * math.Sqrt(m.Value))}
}

// spread returns the sd. Estimates are often far from normal, so its error rests on the
// fourth moment: var(s²) = (m₄ − s⁴(n − 3)/(n − 1))/n.
func spread(x []float64) Measure {
	if len(x) < 2 {
		return undefined
	}
	n, m := float64(len(x)), mean(x).Value
	variance := moment(x, m, 2) * n / (n - 1)
	return root(Measure{variance, math.Sqrt((moment(x, m, 4) - variance*variance*(n-3)/(n-1)) / n)})
}

// median takes its error from the distribution-free interval, which runs between the
// quantiles ½ ± z/(2√n) and is 2z errors long.
func median(x []float64) Measure {
	if len(x) < 2 {
		return mean(x)
	}
	const z = 1.96
	sorted, root := slices.Sorted(slices.Values(x)), math.Sqrt(float64(len(x)))
	half := min(z/(2*root), 0.5)
	length := diagnostics.Quantile(sorted, 0.5+half) - diagnostics.Quantile(sorted, 0.5-half)
	return Measure{diagnostics.Quantile(sorted, 0.5), length / (4 * half * root)}
}
