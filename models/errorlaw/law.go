// Package errorlaw holds the laws of a standardised return ε, which has mean 0
// and variance 1. Volatility models take one as a part.
//
// Give [Normal], [StudentT] or [GED] to the Spec of package sv or garch. For a law of
// your own, write a [Law] and describe it in a [Family], as the example does. [Vector]
// makes it faster, and [ScaleMixture] and [Symmetric] open it to more methods.
package errorlaw

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
)

// A Family is a law with its parameters.
type Family struct {
	// Summary names the law in a model's summary, as in "Student t".
	Summary    string
	Parameters []framework.Parameter
	// New returns a Law for one goroutine.
	New func() Law
}

// Errors returns the family as framework.Structure.LogVariance takes it, for a model in
// which the family's parameters start at theta[first].
func (f Family) Errors(first int) func() framework.Errors {
	return func() framework.Errors {
		law, end := f.New(), first+len(f.Parameters)
		e := framework.Errors{Normal: IsNormal(law)}
		if symmetric, ok := law.(Symmetric); ok {
			e.LogMoment = func(theta []float64, p float64) (value, slope, curvature float64) {
				law.Set(theta[first:end])
				return symmetric.LogMoment(p)
			}
		}
		if mixture, ok := law.(ScaleMixture); ok {
			e.DrawScales = func(theta, scales, squares []float64, rng *framework.Rand) {
				law.Set(theta[first:end])
				mixture.DrawScales(scales, squares, rng)
			}
		}
		return e
	}
}

// A Law is one member of a Family.
type Law interface {
	// Set chooses the member, by values in the order of Family.Parameters. It
	// is called before the other methods, and is the place to compute constants.
	// It must not keep the slice.
	Set(parameters []float64)
	// LogDensity returns log f(ε), with all its constants.
	LogDensity(eps float64) float64
	// Draw returns one ε.
	Draw(rng *framework.Rand) float64
}

// Vector is an optional interface of a Law that works on many ε at once and knows
// its derivatives. They are taken in the log variance h of y = exp(h/2)·ε, with y
// held still.
type Vector interface {
	// LogDensities writes log f(ε) for each ε. The two may be the same slice.
	LogDensities(dst, eps []float64)
	// ScaleTerms returns Σ log f(ε). Unless score is nil it writes ∂ log f/∂h
	// there, and unless curvature is also nil, −∂² log f/∂h². Both must be 0 at
	// ε = 0, and the curvature must not be negative.
	ScaleTerms(eps, score, curvature []float64) float64
	// ScaleInformation returns the expectation of that curvature.
	ScaleInformation() float64
}

// scratch is a buffer that grows on demand.
type scratch []float64

// or returns preferred, or if that is nil, n values of the buffer.
func (s *scratch) or(preferred []float64, n int) []float64 {
	if preferred != nil {
		return preferred
	}
	columns.Resize(n, (*[]float64)(s))
	return *s
}
