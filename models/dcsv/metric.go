package dcsv

import (
	"math"

	"github.com/svfit/svfit/internal/num/vec"
)

// information writes the lower triangle of the observation's Fisher information
// in (h₁, h₂, q). With c = 1/(1 − ρ²) it is
//
//	  ⎡ 1 + c                ⎤
//	¼ ⎢ 1 − c  1 + c         ⎥
//	  ⎣  −ρ     −ρ    1 + ρ² ⎦
//
// and with a return missing, ½ in the other's h alone.
func (f *fused) information(block [][]float64) {
	h11, h21, h22, q1, q2, qq := block[0], block[1], block[2], block[3], block[4], block[5]
	vec.Mul(h21, f.cosh, f.cosh)
	vec.Affine(h21, -0.25, h21, 0.25)
	vec.Combine(h11, 0.5, f.seen[0], -1, h21)
	vec.Combine(h22, 0.5, f.seen[1], -1, h21)
	vec.Reciprocal(q1, -0.25, f.cosh, 0)
	vec.Mul(q1, q1, f.up)
	vec.Affine(q1, 1, q1, 0.25)
	copy(q2, q1)
	vec.Affine(qq, 0.25, f.both, 0)
	vec.AddMul(qq, 4, q1, q1)
}

// curvature writes minus the Hessian of the observation's log density where that
// is positive semi-definite, which is on about a third of dates, and elsewhere a
// matrix nearby that is. The result is continuous in the path.
//
// It works in m = (h₁ + h₂)/2, d = (h₁ − h₂)/2 and q. The curvature in m is never
// negative, so its row is kept. What is left in (d, q) once m is eliminated has its
// diagonal raised to 0 and then its cross term, whose mean is 0, cut to fit.
func (f *fused) curvature(block [][]float64) {
	n := len(f.both)
	h11, h21, h22, q1, q2, qq := block[0][:n], block[1][:n], block[2][:n], block[3][:n], block[4][:n], block[5][:n]
	eps1, eps2, us, vs, ups, downs, coshes := f.eps[0][:n], f.eps[1][:n], f.u[:n], f.v[:n], f.up[:n], f.down[:n], f.cosh[:n]
	for t, both := range f.both {
		e1, e2, u, v := eps1[t], eps2[t], us[t], vs[t]
		if both == 0 {
			h11[t], h21[t], h22[t], q1[t], q2[t], qq[t] = e1*e1/2, 0, e2*e2/2, 0, 0, 0
			continue
		}
		// The slopes of u and v in d are −du/2 and −dv/2.
		du, dv, c := (e1-e2)*downs[t], (e1+e2)*ups[t], coshes[t]*coshes[t]
		squares := (e1*e1 + e2*e2) / 4
		mm := squares + (u*u+v*v)/8
		md := c * (e1 - e2) * (e1 + e2) / 2
		mq := (u*u - v*v) / 8
		dd := squares + (u*u+v*v+du*du+dv*dv)/16
		dq := (u*du - v*dv) / 8
		own := (u*u+v*v)/8 - 0.25/c

		var viaDD, viaDQ, viaQQ float64
		if mm > tiny {
			inverse := 1 / mm
			viaDD, viaDQ, viaQQ = md*inverse*md, md*inverse*mq, mq*inverse*mq
		}
		restD, restQ := positive(dd-viaDD), positive(own-viaQQ)
		bound := math.Sqrt(restD * restQ)
		dd, dq, qq[t] = viaDD+restD, viaDQ+clamp(dq-viaDQ, bound), viaQQ+restQ

		h11[t], h21[t], h22[t] = (mm+2*md+dd)/4, (mm-dd)/4, (mm-2*md+dd)/4
		q1[t], q2[t] = (mq+dq)/2, (mq-dq)/2
	}
}

// tiny is a number whose reciprocal is finite.
const tiny = 1e-300

// positive is max(x, 0), and clamp is x limited to ±bound. Both do without a
// branch, which would be unpredictable.
func positive(x float64) float64     { return (x + math.Abs(x)) / 2 }
func clamp(x, bound float64) float64 { return (math.Abs(x+bound) - math.Abs(x-bound)) / 2 }
