package svfit

import (
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/derived"
)

// An Estimate describes a parameter, or a state on the last date. A figure that
// is undefined is NaN, as the diagnostics of a fixed parameter are. After an
// estimator, a parameter's Mean and Q50 are the estimate, SD is its standard error,
// and Q05 and Q95 are those of framework.Estimates.Quantile.
type Estimate struct {
	Name string
	// Fixed marks a parameter that was held at Mean.
	Fixed bool
	diagnostics.Summary
}

func fixedEstimate(name string, value float64) Estimate {
	s := diagnostics.Summarise(nil)
	s.Mean, s.SD, s.Q05, s.Q50, s.Q95 = value, 0, value, value, value
	return Estimate{Name: name, Fixed: true, Summary: s}
}

// An Interval gives the posterior median and 90% interval of a function of the
// parameters or of the state. These may have no mean: a half-life has none.
// After an estimator, a function of the parameters has its value at the estimate in
// Q50, and SD in place of an interval. A figure that is undefined is NaN.
type Interval struct {
	Name          string
	Q05, Q50, Q95 float64
	// SD is a standard error by the delta method.
	SD float64
	// Undefined is the share of the posterior at which the function has no value.
	// The quantiles are those of the rest.
	Undefined float64
	// Volatility marks a standard deviation for one period, in the units of the
	// returns, which FitResult.Annualised can convert.
	Volatility bool
}

func intervalOf(d framework.Derived, f derived.Figures) Interval {
	return Interval{Name: d.Name, Q05: f.Q05, Q50: f.Q50, Q95: f.Q95, SD: f.SD, Undefined: f.Undefined, Volatility: d.Volatility}
}

// Annualised returns a volatility over a year, by multiplying it by the square
// root of data.periods_per_year. Any other interval is returned as it is.
func (r *FitResult) Annualised(i Interval) Interval {
	if !i.Volatility {
		return i
	}
	scale := math.Sqrt(r.Data.set.PeriodsPerYear)
	return Interval{Name: i.Name, Q05: scale * i.Q05, Q50: scale * i.Q50, Q95: scale * i.Q95, SD: scale * i.SD, Undefined: i.Undefined}
}

// centre returns an estimator's estimate, or the posterior medians. It fails if
// that is no point of the model.
func (r *FitResult) centre() ([]float64, error) {
	theta := make([]float64, len(r.Parameters))
	for i, e := range r.Parameters {
		if theta[i] = e.Q50; !r.Model.Parameters[i].Support.Contains(e.Q50) {
			return nil, fmt.Errorf("the estimate of %s lies outside the model: try another method", e.Name)
		}
	}
	return theta, nil
}

func (r *FitResult) allFixed() bool {
	return !slices.ContainsFunc(r.Parameters, func(e Estimate) bool { return !e.Fixed })
}
