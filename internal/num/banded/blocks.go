// Package banded factors block-tridiagonal matrices, with vector instructions.
//
// Everything here works on many small matrices at once. A set of d-vectors is d
// columns, a set of symmetric or triangular matrices is a column for each entry
// of the lower triangle, row by row, and position i of every column belongs to
// member i of the set.
package banded

import (
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// Triangle returns the number of entries in a lower triangle of d rows, which is
// also where row d starts.
func Triangle(d int) int { return d * (d + 1) / 2 }

// Symmetric returns where entry (i, j) of a symmetric matrix is held.
func Symmetric(i, j int) int { return Triangle(max(i, j)) + min(i, j) }

// Cholesky replaces each symmetric d×d matrix by its lower factor C, but with
// the reciprocal on the diagonal. A matrix that is not positive definite leaves
// NaN or +Inf there.
func Cholesky(a [][]float64, d int) {
	for i := range d {
		row := a[Triangle(i):]
		for j := 0; j <= i; j++ {
			above := a[Triangle(j):]
			for k := range j {
				vec.AddMul(row[j], -1, row[k], above[k])
			}
			if j < i {
				vec.Mul(row[j], row[j], above[j])
			}
		}
		vec.InvSqrt(row[i], row[i])
	}
}

// SolveLower replaces x by C⁻¹x, for factors from Cholesky.
func SolveLower(c, x [][]float64) {
	for i := range x {
		row := c[Triangle(i):]
		for k := range i {
			vec.AddMul(x[i], -1, row[k], x[k])
		}
		vec.Mul(x[i], x[i], row[i])
	}
}

// SolveUpper replaces x by C⁻ᵀx, for factors from Cholesky.
func SolveUpper(c, x [][]float64) {
	for i := len(x) - 1; i >= 0; i-- {
		for k := i + 1; k < len(x); k++ {
			vec.AddMul(x[i], -1, c[Triangle(k)+i], x[k])
		}
		vec.Mul(x[i], x[i], c[Triangle(i)+i])
	}
}

// Solve replaces x by (C·Cᵀ)⁻¹x, for factors from Cholesky.
func Solve(c, x [][]float64) {
	SolveLower(c, x)
	SolveUpper(c, x)
}

// InverseColumn sets x to column i of (C·Cᵀ)⁻¹, for factors from Cholesky.
func InverseColumn(c, x [][]float64, i int) {
	columns.Clear(x)
	vec.Fill(x[i], 1)
	Solve(c, x)
}

// MulLower replaces x by C·x, for factors from Cholesky.
func MulLower(c, x [][]float64) {
	for i := len(x) - 1; i >= 0; i-- {
		row := c[Triangle(i):]
		for t := range x[i] {
			x[i][t] /= row[i][t]
		}
		for k := range i {
			vec.AddMul(x[i], 1, row[k], x[k])
		}
	}
}

// AddDot adds a·xᵀy to dst, for each pair of vectors.
func AddDot(dst []float64, a float64, x, y [][]float64) {
	for i := range x {
		vec.AddMul(dst, a, x[i], y[i])
	}
}
