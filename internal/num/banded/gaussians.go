package banded

import (
	"math"
	"slices"

	"github.com/svfit/svfit/internal/num/vec"
)

// Gaussians holds a law N(M, C·Cᵀ) for each of some points. A value is then M + C·u, and u
// is called its shock.
type Gaussians struct {
	// Spread holds the covariance until Factorize, and then the lower triangle C.
	Mean, Spread [][]float64
}

// Factorize finds C, and reports whether any point has any variance. A covariance may be
// singular: a coordinate that the earlier ones determine gets no shock of its own. One
// that is not positive semidefinite gives NaN.
func (g Gaussians) Factorize() (random bool) {
	if !slices.ContainsFunc(g.Spread, func(column []float64) bool {
		return slices.ContainsFunc(column, func(v float64) bool { return v != 0 })
	}) {
		return false
	}
	for j := range g.Mean {
		row := g.Spread[Triangle(j):][:j+1]
		pivot := row[j]
		singular := len(g.Mean) > 1 && reducePivot(pivot, row[:j])
		vec.InvSqrt(pivot, pivot)
		for i := j + 1; i < len(g.Mean); i++ {
			below := g.Spread[Triangle(i):]
			AddDot(below[j], -1, below[:j], row)
			vec.Mul(below[j], below[j], pivot)
			for p := 0; singular && p < len(pivot); p++ {
				if math.IsInf(pivot[p], 1) {
					below[j][p] = 0
				}
			}
		}
		vec.Reciprocal(pivot, 1, pivot, 0)
	}
	return true
}

// reducePivot takes from each variance what the earlier shocks explain, and makes 0 of a
// remainder that is only rounding. It returns false only if no remainder is 0.
func reducePivot(variance []float64, loadings [][]float64) (singular bool) {
	const rounding = 1e-12
	_, greatest := vec.Range(variance)
	AddDot(variance, -1, loadings, loadings)
	if least, _ := vec.Range(variance); least > rounding*greatest {
		return false
	}
	for p, rest := range variance {
		explained := 0.0
		for _, column := range loadings {
			explained += column[p] * column[p]
		}
		if math.Abs(rest) <= rounding*explained {
			variance[p] = 0
		}
	}
	return true
}

// Colour writes the values that have the given shocks.
func (g Gaussians) Colour(values, shocks [][]float64) {
	for j, column := range values {
		copy(column, g.Mean[j])
		AddDot(column, 1, shocks[:j+1], g.Spread[Triangle(j):])
	}
}

// Whiten replaces a value by its shock under the law of point i, which must not be singular.
func (g Gaussians) Whiten(x []float64, i int) {
	for j := range x {
		row := g.Spread[Triangle(j):]
		x[j] -= g.Mean[j][i]
		for k := range j {
			x[j] -= row[k][i] * x[k]
		}
		x[j] /= row[j][i]
	}
}
