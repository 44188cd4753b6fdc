package langevin

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
)

// shift is the step of the forward differences of the metric, and so about their
// relative error. That error changes the acceptance rate, never the law sampled.
const shift = 0x1p-12

// derivatives computes the metric's derivative terms in the drift.
//
// A diffusion with drift b and covariance A = G⁻¹ is reversible for the density p
// when its flux bᵢp − ½ Σⱼ ∂ⱼ(Aᵢⱼp) vanishes, so bᵢ = ½ (A∇log p)ᵢ + ½ Σⱼ ∂ⱼAᵢⱼ.
// Since ∂ⱼA = −A·∂ⱼG·A, that is
//
//	b = ½ A(∇log p − c),   c = Σⱼ ∂ⱼG·A·eⱼ
//
// Eq. 7 of Zevallos et al., which they take from Girolami and Calderhead, has
// 2c − ∇log det G in place of c. The two agree when
// ∂ⱼGₖₗ = ∂ₖGⱼₗ, as in one dimension; otherwise eq. 7's diffusion does not keep p.
//
// A state enters the Fisher metric through its own observation and the step to the
// next date. So for a coordinate at date t, ∂G is 0 outside dates t and t+1: one
// shift of every second date gives ∂G for all of those, and c needs only the band
// of A.
type derivatives struct {
	n, d    int
	inverse *banded.Inverse
	shifted []float64
	metric  *framework.Metric
}

// subtract takes c from force, for a geometry that is factored at x. It reports
// whether the metric is defined at every shifted point.
func (s *derivatives) subtract(force, x []float64, g *fisher) bool {
	s.inverse.Invert(g.factor)
	for j := range s.d {
		for first := range min(2, s.n) {
			copy(s.shifted, x)
			for t := first; t < s.n; t += 2 {
				s.shifted[j*s.n+t] += shift
			}
			if !g.law.metric(s.shifted, s.metric) {
				return false
			}
			s.subtractShift(force, g.metric, j, first)
		}
	}
	return true
}

// subtractShift takes ∂G·A·e from force, for each e that is coordinate j at one of
// the dates first, first+2, ….
func (s *derivatives) subtractShift(force []float64, base *framework.Metric, j, first int) {
	n, d := s.n, s.d
	for k := range d {
		out := force[k*n : (k+1)*n]
		for l := range d {
			// A·e has same[t] for coordinate l at date t, and next[t] at t+1.
			same, next := s.inverse.Diagonal[banded.Symmetric(l, j)], s.inverse.Off[l*d+j]
			diagonal, baseDiagonal := s.metric.Diagonal[banded.Symmetric(k, l)], base.Diagonal[banded.Symmetric(k, l)]
			below, baseBelow := s.metric.Off[k*d+l], base.Off[k*d+l]
			above, baseAbove := s.metric.Off[l*d+k], base.Off[l*d+k]
			for t := first; t < n; t += 2 {
				out[t] -= (diagonal[t] - baseDiagonal[t]) * same[t] / shift
				if t+1 < n {
					out[t] -= (above[t] - baseAbove[t]) * next[t] / shift
					out[t+1] -= ((below[t]-baseBelow[t])*same[t] + (diagonal[t+1]-baseDiagonal[t+1])*next[t]) / shift
				}
			}
		}
	}
}
