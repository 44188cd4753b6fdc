package dcsv

import (
	"math"

	"github.com/svfit/svfit/internal/num/vec"
)

// residuals holds what the observation's density is made of, at many points.
//
// The sum and difference of the εᵢ = yᵢ·exp(−hᵢ/2) are independent, with variances
// 2(1 ± ρ) = 4/(1 + exp(∓q)). So with u = (ε₁ + ε₂)·exp(−q/2) and v = (ε₁ − ε₂)·exp(q/2),
//
//	log p(y | h, q) = −log 2π − (h₁ + h₂)/2 + log cosh(q/2) − (ε₁² + ε₂²)/4 − (u² + v²)/8
//
// This never forms 1 − ρ², and so keeps its digits as |ρ| nears 1.
type residuals struct {
	eps  [2][]float64
	u, v []float64
	// up and down are exp(±q/2), and cosh is their mean, 1/√(1 − ρ²).
	up, down, cosh []float64
}

func newResiduals(n int) residuals {
	column := func() []float64 { return make([]float64, n) }
	return residuals{eps: [2][]float64{column(), column()}, u: column(), v: column(), up: column(), down: column(), cosh: column()}
}

// set fills the first len(q) entries of each column.
func (r *residuals) set(h1, h2, q, y1, y2 []float64) {
	n := len(q)
	standardise(r.eps[0][:n], y1, h1)
	standardise(r.eps[1][:n], y2, h2)
	vec.Exp(r.up[:n], 0.5, q)
	vec.Reciprocal(r.down[:n], 1, r.up, 0)
	vec.Combine(r.cosh[:n], 0.5, r.up, 0.5, r.down)
	vec.Combine(r.u[:n], 1, r.eps[0], 1, r.eps[1])
	vec.Mul(r.u[:n], r.u, r.down)
	vec.Combine(r.v[:n], 1, r.eps[0], -1, r.eps[1])
	vec.Mul(r.v[:n], r.v, r.up)
}

func standardise(eps, y, h []float64) {
	vec.MulExp(eps, y, -0.5, h)
	if !math.IsNaN(vec.Sum(eps)) {
		return
	}
	// Where y is 0 and exp(−h/2) overflows, their product is NaN, but ε is 0.
	for i := range eps {
		if y[i] == 0 {
			eps[i] = 0
		}
	}
}
