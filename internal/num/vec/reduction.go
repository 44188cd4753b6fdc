package vec

import (
	"math"
	"unsafe"
)

// pairs views the first 2n elements of x as n pairs, which the compiler can
// index with no bounds check.
func pairs(x []float64, n int) [][2]float64 {
	var view [][2]float64
	if n > 0 {
		view = unsafe.Slice((*[2]float64)(x[:2*n]), n)
	}
	return view[:n]
}

// Split copies x[2i] to even[i] and x[2i+1] to odd[i]. No slices may overlap.
func Split(even, odd, x []float64) { split(even, odd, x) }

func splitGo(even, odd, x []float64) {
	odd, rows := odd[:len(even)], pairs(x, len(even))
	for i := range even {
		even[i], odd[i] = rows[i][0], rows[i][1]
	}
}

// Merge undoes Split. No slices may overlap.
func Merge(even, odd, x []float64) { merge(even, odd, x) }

func mergeGo(even, odd, x []float64) {
	odd, rows := odd[:len(even)], pairs(x, len(even))
	for i := range even {
		rows[i][0], rows[i][1] = even[i], odd[i]
	}
}

// Eliminate is one level of the cyclic reduction of a tridiagonal matrix. It
// takes the 2·len(scale) rows given by diagonal and off, where off[i] joins rows
// i and i+1. For odd row 2i+1 it stores the inverse of the Cholesky pivot in
// scale[i], and the factor's entries towards its neighbours in left[i] and
// right[i]. What remains on the even rows goes to nextDiagonal and nextOff.
// A pivot that is not positive and finite leaves a scale whose SumLog is NaN.
// No slices may overlap.
func Eliminate(scale, left, right, nextDiagonal, nextOff, diagonal, off []float64) {
	eliminate(scale, left, right, nextDiagonal, nextOff, diagonal, off)
}

func eliminateGo(scale, left, right, nextDiagonal, nextOff, diagonal, off []float64) {
	n := len(scale)
	left, right, nextDiagonal, nextOff = left[:n], right[:n], nextDiagonal[:n], nextOff[:n]
	diagonals, offs := pairs(diagonal, n), pairs(off, n)
	previous := 0.0
	for i := range scale {
		s := 1 / math.Sqrt(diagonals[i][1])
		l, r := offs[i][0]*s, offs[i][1]*s
		scale[i], left[i], right[i] = s, l, r
		nextDiagonal[i] = diagonals[i][0] - l*l - previous*previous
		nextOff[i] = -l * r
		previous = r
	}
}

// Forward is one level of solving L·w = g with the output of Eliminate: w for
// the odd rows, and in next the right-hand side left for the even ones.
// No slices may overlap.
func Forward(w, next, g, scale, left, right []float64) { forward(w, next, g, scale, left, right) }

func forwardGo(w, next, g, scale, left, right []float64) {
	n := len(w)
	next, scale, left, right = next[:n], scale[:n], left[:n], right[:n]
	rows, previous := pairs(g, n), 0.0
	for i := range w {
		v := rows[i][1] * scale[i]
		w[i] = v
		next[i] = rows[i][0] - left[i]*v - previous
		previous = right[i] * v
	}
}

// Backward is one level of solving Lᵀ·x = z. Given the solution on the even
// rows in coarse, which holds len(z)+1 values, it writes 2·len(z) rows of x.
// No slices may overlap.
func Backward(z, x, coarse, scale, left, right []float64) { backward(z, x, coarse, scale, left, right) }

func backwardGo(z, x, coarse, scale, left, right []float64) {
	n := len(z)
	scale, left, right = scale[:n], left[:n], right[:n]
	rows, before := pairs(x, n), coarse[0]
	for i, after := range coarse[1:][:n] {
		rows[i][0], rows[i][1] = before, scale[i]*(z[i]-left[i]*before-right[i]*after)
		before = after
	}
}

// BackwardFrom is Backward for the right-hand side z + shift, and adds origin to
// the rows that it writes. No slices may overlap.
func BackwardFrom(z, shift, x, origin, coarse, scale, left, right []float64) {
	backwardFrom(z, shift, x, origin, coarse, scale, left, right)
}

func backwardFromGo(z, shift, x, origin, coarse, scale, left, right []float64) {
	n := len(z)
	shift, scale, left, right = shift[:n], scale[:n], left[:n], right[:n]
	rows, origins, before := pairs(x, n), pairs(origin, n), coarse[0]
	for i, after := range coarse[1:][:n] {
		rows[i][0] = origins[i][0] + before
		rows[i][1] = origins[i][1] + scale[i]*(z[i]+shift[i]-left[i]*before-right[i]*after)
		before = after
	}
}
