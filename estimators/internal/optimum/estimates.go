package optimum

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/text/lists"
)

// The kinds of standard error that Estimates computes.
const (
	// Hessian errors come from H⁻¹, with H the criterion's curvature.
	Hessian = "hessian"
	// Sandwich errors come from H⁻¹·(Σ sₜsₜᵀ)·H⁻¹, with sₜ the gradient of date t's term.
	Sandwich = "sandwich"
)

// Interior lists the coordinates of Point that can have a standard error: those that are
// not fixed, at a bound, or without effect on the criterion.
func (o *Optimum) Interior() []int {
	return lists.Of(o.end.inside(), func(k int) int { return o.search.free[k] })
}

// Estimates returns the optimum with Hessian errors, or with Sandwich errors, which
// need Criterion.Terms. Its LogLikelihood is Value.
func (o *Optimum) Estimates(kind string) *framework.Estimates {
	estimates := o.WithCovariance(kind, o.covariance(kind))
	estimates.LogLikelihood = o.Value
	return estimates
}

// Inverse returns H⁻¹ for the Interior coordinates, or nil unless it is positive definite.
func (o *Optimum) Inverse() *mat.SymDense {
	if inverse := o.covariance(Hessian); inverse != nil && new(mat.Cholesky).Factorize(inverse) {
		return inverse
	}
	return nil
}

// WithCovariance returns the optimum with the caller's covariance of the Interior
// coordinates, which is nil if it is undefined. A free parameter that depends on any
// other gets NaN, and so does LogLikelihood.
func (o *Optimum) WithCovariance(kind string, covariance *mat.SymDense) *framework.Estimates {
	// Until the last step, e is in the search's chart.
	e := &framework.Estimates{
		Theta: o.point, Covariance: make([]float64, banded.Triangle(len(o.Theta))), StandardErrors: kind,
		LogLikelihood: math.NaN(), Converged: o.Converged, Warnings: slices.Clone(o.Warnings),
	}
	for _, i := range o.search.free {
		for _, j := range o.search.free {
			e.Covariance[banded.Symmetric(i, j)] = math.NaN()
		}
	}
	switch interior := o.Interior(); {
	case len(interior) == 0 || !o.end.definite():
	case covariance == nil || !new(mat.Cholesky).Factorize(covariance):
		e.Warnings = append(e.Warnings, framework.Warning{
			Code:    notDefinite,
			Message: "the " + kind + " covariance is not positive definite, so the standard errors are undefined: use a longer series, or fix a parameter",
		})
	default:
		for a, i := range interior {
			for b, j := range interior {
				e.Covariance[banded.Symmetric(i, j)] = covariance.At(a, b)
			}
		}
		e.Warnings = append(e.Warnings, o.nearBounds(e)...)
	}
	e.Theta, e.Covariance = slices.Clone(o.Theta), o.search.chart.covariance(e.Covariance, len(o.Theta))
	return e
}

// covariance returns that of the Interior coordinates, by the delta method, or nil.
func (o *Optimum) covariance(kind string) *mat.SymDense {
	interior := o.Interior()
	if len(interior) == 0 || !o.end.definite() {
		return nil
	}
	axes, dates := o.end.expansion.axes, o.search.estimation.Target.Data().Len()
	// Along the axes H is diagonal. Column j of root is the change in the parameters
	// over one standard error of axis j, and row j of scores is that in the terms.
	root := mat.NewDense(len(interior), len(axes), nil)
	var scores []float64
	for j, a := range axes {
		up, down := o.search.locate(moved(o.end.position, 1, a.step)), o.search.locate(moved(o.end.position, -1, a.step))
		scale := 0.5 / math.Sqrt(a.curvature)
		for row, i := range interior {
			root.Set(row, j, scale*(up[i]-down[i]))
		}
		if kind == Sandwich {
			above, below := make([]float64, dates), make([]float64, dates)
			o.search.criterion.Terms(o.search.chart.parameters(up), above)
			o.search.criterion.Terms(o.search.chart.parameters(down), below)
			o.search.estimation.Tick()
			scores = append(scores, floats.ScaleTo(above, scale, moved(above, -1, below))...)
		}
	}
	if kind == Sandwich {
		influence := new(mat.Dense)
		influence.Mul(root, mat.NewDense(len(axes), dates, scores))
		root = influence
	}
	covariance := new(mat.SymDense)
	covariance.SymOuterK(1, root)
	return covariance
}
