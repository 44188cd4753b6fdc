package banded

import (
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// A Factor is a square root L of a symmetric block-tridiagonal matrix G = L·Lᵀ
// with n blocks of size d.
//
// It is the Cholesky factor in the order of cyclic reduction: eliminate the odd
// blocks, which do not touch each other, then repeat on the even ones. That costs
// twice the arithmetic of the natural order, but no step waits for the one before
// it, so it runs in vector lanes.
//
// Vectors are flat, coordinate after coordinate. One on the far side of L is in
// the order of elimination, not of the blocks.
type Factor struct {
	n, d   int
	levels []level
	// pivots holds each block's Cholesky factor, in the order of elimination.
	pivots, root [][]float64
	// Scratch headers.
	near, far, views, shifted [][]float64
}

// A level eliminates the odd ones of its m blocks.
type level struct {
	m, odd int
	// at is where its odd blocks lie in the order of elimination.
	at     int
	pivots [][]float64
	// left[j] and right[j] are C⁻¹ times an odd block's coupling to coordinate
	// j of its neighbours, where C is its pivot.
	left, right [][][]float64
	// The system that remains on the even blocks. padded is x with a 0 after it,
	// standing in for the neighbour that the last block lacks.
	diagonal, off, x, padded [][]float64
}

// NewFactor returns room for the factor of a matrix of n blocks of size d.
func NewFactor(n, d int) *Factor {
	f := &Factor{n: n, d: d, pivots: columns.New(Triangle(d), n)}
	headers := func() [][]float64 { return make([][]float64, d) }
	f.near, f.far, f.views, f.shifted = headers(), headers(), headers(), headers()
	at := 0
	for m := n; m > 1; m -= m / 2 {
		odd, even := m/2, m-m/2
		l := level{
			m: m, odd: odd, at: at,
			pivots:   columns.Part(f.pivots, at, at+odd),
			diagonal: columns.New(Triangle(d), even), off: columns.New(d*d, even), padded: columns.New(d, even+1),
		}
		l.x = columns.View(headers(), l.padded, 0, even)
		for range d {
			l.left, l.right = append(l.left, columns.New(d, odd)), append(l.right, columns.New(d, odd))
		}
		f.levels = append(f.levels, l)
		at += odd
	}
	f.root = columns.Part(f.pivots, n-1, n)
	return f
}

// Factorize factors the matrix and returns log det L, which is NaN unless the
// matrix is positive definite. off[i·d+j][t] joins coordinate i of block t+1 to
// coordinate j of block t; its last position joins nothing and is set to 0.
func (f *Factor) Factorize(diagonal, off [][]float64) float64 {
	for _, column := range off {
		column[f.n-1] = 0
	}
	for i := range f.levels {
		l := &f.levels[i]
		if f.d == 1 {
			l.eliminateScalar(diagonal[0], off[0])
		} else {
			l.eliminate(diagonal, off)
		}
		diagonal, off = l.diagonal, l.off
	}
	for e, column := range diagonal {
		f.root[e][0] = column[0]
	}
	Cholesky(f.root, f.d)
	logDet := 0.0
	for i := range f.d {
		logDet -= vec.SumLog(f.pivots[Symmetric(i, i)])
	}
	return logDet
}

// Solve sets w = L⁻¹g. The two must not overlap.
func (f *Factor) Solve(w, g []float64) {
	rest, out := columns.Split(f.near, g), columns.Split(f.far, w)
	for i := range f.levels {
		l := &f.levels[i]
		if f.d == 1 {
			l.forwardScalar(w[l.at:l.at+l.odd], rest[0])
		} else {
			l.forward(columns.View(f.views, out, l.at, l.at+l.odd), rest)
		}
		rest = l.x
	}
	for j := range out {
		out[j][f.n-1] = rest[j][0]
	}
	SolveLower(f.root, columns.View(f.views, out, f.n-1, f.n))
}

// SolveTranspose sets x = L⁻ᵀz. The two must not overlap.
func (f *Factor) SolveTranspose(x, z []float64) { f.backward(x, z, 0) }

// Colour sets x = origin + L⁻ᵀ(z + shift), and overwrites scratch, which has the same
// length. Neither x nor scratch may overlap another argument.
func (f *Factor) Colour(x, origin, z, shift, scratch []float64) {
	if f.d > 1 || f.n == 1 {
		vec.Combine(scratch, 1, z, 1, shift)
		f.SolveTranspose(x, scratch)
		vec.Combine(x, 1, x, 1, origin)
		return
	}
	// The finest level has half of z and all of x, and makes their sums as it goes.
	l := &f.levels[0]
	vec.Combine(scratch[l.odd:], 1, z[l.odd:], 1, shift[l.odd:])
	f.backward(x, scratch, 1)
	vec.BackwardFrom(z[:l.odd], shift, x, origin, l.padded[0], l.pivots[0], l.left[0][0], l.right[0][0])
	if last := l.m - 1; l.m%2 == 1 {
		x[last] = origin[last] + l.x[0][l.odd]
	}
}

// backward solves Lᵀx = z from the root down to the given level.
func (f *Factor) backward(x, z []float64, finest int) {
	out, in := columns.Split(f.near, x), columns.Split(f.far, z)
	// solution returns where the solution for the blocks of level i goes.
	solution := func(i int) [][]float64 {
		if i == 0 {
			return out
		}
		return f.levels[i-1].x
	}
	top := solution(len(f.levels))
	for j := range top {
		top[j][0] = in[j][f.n-1]
	}
	SolveUpper(f.root, top)
	for i := len(f.levels) - 1; i >= finest; i-- {
		l := &f.levels[i]
		if f.d == 1 {
			l.backwardScalar(solution(i)[0], z[l.at:l.at+l.odd])
		} else {
			l.backward(solution(i), columns.View(f.views, in, l.at, l.at+l.odd), f.shifted)
		}
	}
}

// Mul sets dst = G·x, for a matrix given as in Factorize. The two must not overlap.
func Mul(dst, x []float64, diagonal, off [][]float64) {
	n := len(diagonal[0])
	d := len(x) / n
	clear(dst)
	for i := range d {
		for j := range d {
			vec.AddMul(dst[i*n:(i+1)*n], 1, diagonal[Symmetric(i, j)], x[j*n:])
			vec.AddMul(dst[i*n+1:(i+1)*n], 1, off[i*d+j], x[j*n:])
			vec.AddMul(dst[j*n:(j+1)*n-1], 1, off[i*d+j], x[i*n+1:])
		}
	}
}
