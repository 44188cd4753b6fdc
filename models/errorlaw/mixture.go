package errorlaw

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
)

// ScaleMixture is an optional interface of a Law under which ε = √λ·z, with z
// standard normal and a positive scale λ that is independent of z.
type ScaleMixture interface {
	// DrawScales overwrites each λ in scales with a draw from its law given ε²,
	// which is finite and may be 0. The two slices do not overlap. It uses rng
	// alone and should not allocate.
	DrawScales(scales, squares []float64, rng *framework.Rand)
}

// IsNormal reports whether a law is that of Normal: the scale mixture whose λ is
// always 1, which therefore needs no draws.
func IsNormal(law Law) bool {
	_, ok := law.(normal)
	return ok
}

// The t law has λ = (ν − 2)/χ²(ν), and given ε, λ = (ν − 2 + ε²)/χ²(ν + 1).
//
// The χ² is twice a gamma variable, which Marsaglia and Tsang (2000) draw as
// d·v, with v = (1 + z/√(9d))³ for a normal z, kept with probability
// exp(z²/2 + d·(1 − v + log v)). Taking the normals in bulk makes that several
// times as fast as gonum's.
func (s *student) DrawScales(scales, squares []float64, rng *framework.Rand) {
	d := (s.nu+1)/2 - 1.0/3
	c := 1 / math.Sqrt(9*d)
	rng.Normals(scales)
	for i, z := range scales {
		for ; ; z = rng.NormFloat64() {
			w, u := c*z, rng.Float64()
			v := (1 + w) * (1 + w) * (1 + w)
			// The exponent is 3d·(log(1 + w) − w + w²/2 − w³/3), which is at
			// least −¾·d·w⁴/min(1, 1 + w). That bound spares nearly every log.
			if w > -1 && ((1-u)*min(1, 1+w) > 0.75*d*w*w*w*w || math.Log(u) < z*z/2+d*(1-v+math.Log(v))) {
				scales[i] = (s.nu - 2 + squares[i]) / v
				break
			}
		}
	}
	vec.Affine(scales, 1/(2*d), scales, 0)
}
