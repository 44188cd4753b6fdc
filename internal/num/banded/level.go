package banded

import (
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// Each step of a level comes in a general form, and fused into one kernel for
// blocks of size 1. When m is odd the last block is even and has no partner.

func (l *level) eliminate(diagonal, off [][]float64) {
	d := len(l.x)
	for e := range diagonal {
		l.split(l.diagonal[e], l.pivots[e], diagonal[e])
	}
	Cholesky(l.pivots, d)
	for i := range d {
		for j := range d {
			vec.Split(l.left[j][i], l.right[i][j], off[i*d+j])
		}
	}
	for j := range d {
		SolveLower(l.pivots, l.left[j])
		SolveLower(l.pivots, l.right[j])
	}
	for i := range d {
		for j := range d {
			if j <= i {
				remaining := l.diagonal[Triangle(i)+j]
				AddDot(remaining[:l.odd], -1, l.left[i], l.left[j])
				AddDot(remaining[1:], -1, l.right[i], l.right[j])
			}
			clear(l.off[i*d+j])
			AddDot(l.off[i*d+j][:l.odd], -1, l.right[i], l.left[j])
		}
	}
}

func (l *level) eliminateScalar(diagonal, off []float64) {
	right := l.right[0][0]
	vec.Eliminate(l.pivots[0], l.left[0][0], right, l.diagonal[0], l.off[0], diagonal, off)
	if l.m%2 == 1 {
		l.diagonal[0][l.odd] = diagonal[l.m-1] - right[l.odd-1]*right[l.odd-1]
	}
}

func (l *level) forward(w, g [][]float64) {
	for j := range g {
		l.split(l.x[j], w[j], g[j])
	}
	SolveLower(l.pivots, w)
	for j, rest := range l.x {
		AddDot(rest[:l.odd], -1, l.left[j], w)
		AddDot(rest[1:], -1, l.right[j], w)
	}
}

func (l *level) forwardScalar(w, g []float64) {
	right := l.right[0][0]
	vec.Forward(w, l.x[0], g, l.pivots[0], l.left[0][0], right)
	if l.m%2 == 1 {
		l.x[0][l.odd] = g[l.m-1] - right[l.odd-1]*w[l.odd-1]
	}
}

// backward uses l.diagonal, which is spent, for the odd blocks' solution.
func (l *level) backward(x, z, headers [][]float64) {
	odd := columns.View(headers, l.diagonal[:len(z)], 0, l.odd)
	for i := range odd {
		copy(odd[i], z[i])
		for j, even := range l.padded {
			vec.AddMul(odd[i], -1, l.left[j][i], even)
			vec.AddMul(odd[i], -1, l.right[j][i], even[1:])
		}
	}
	SolveUpper(l.pivots, odd)
	for j := range x {
		vec.Merge(l.x[j][:l.odd], odd[j], x[j])
		if l.m%2 == 1 {
			x[j][l.m-1] = l.x[j][l.odd]
		}
	}
}

func (l *level) backwardScalar(x, z []float64) {
	vec.Backward(z, x, l.padded[0], l.pivots[0], l.left[0][0], l.right[0][0])
	if l.m%2 == 1 {
		x[l.m-1] = l.x[0][l.odd]
	}
}

func (l *level) split(even, odd, x []float64) {
	vec.Split(even[:l.odd], odd, x)
	if l.m%2 == 1 {
		even[l.odd] = x[l.m-1]
	}
}
