package vec

import "math"

// log 2 in two parts. The first has 32 bits, so that its product with an
// exponent is exact.
const (
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// Exp sets dst = exp(a·x), within 2 ulp of the exponential of the rounded
// product. Overflow gives +Inf, NaN stays NaN, and a result below the least
// normal number may be flushed to 0.
func Exp(dst []float64, a float64, x []float64) { exp(dst, a, x) }

func expGo(dst []float64, a float64, x []float64) {
	for i, v := range x[:len(dst)] {
		if t := float64(a * v); t*t < expLimit*expLimit {
			dst[i] = scaledExp(t, expRounder)
		} else {
			dst[i] = extremeExp(t)
		}
	}
}

// MulExp sets dst = y·exp(a·x).
func MulExp(dst, y []float64, a float64, x []float64) { mulExp(dst, y, a, x) }

func mulExpGo(dst, y []float64, a float64, x []float64) {
	y = y[:len(dst)]
	for i, v := range x[:len(dst)] {
		if t := float64(a * v); t*t < expLimit*expLimit {
			dst[i] = y[i] * scaledExp(t, expRounder)
		} else {
			dst[i] = y[i] * extremeExp(t)
		}
	}
}

const (
	// Within ±expLimit, no step of scaledExp overflows or underflows.
	expLimit = 660
	// Adding expRounder rounds a number to a multiple of 1/256, and leaves the
	// count of 256ths in the last bits of the sum.
	expRounder = 0x1.8p44
)

// scaledExp returns eᵗ·2^(rounder − expRounder). It writes eᵗ as 2ⁿ·eʳ with n a
// multiple of 1/256, so that |r| < 0.0014 and Taylor's series can stop at r⁴.
// It is just small enough to be inlined.
func scaledExp(t, rounder float64) float64 {
	n := t*math.Log2E + rounder
	j := math.Float64bits(n)
	n -= rounder
	r := t - n*ln2High - n*ln2Low
	power := math.Float64frombits(expTable[j%256] + j<<44)
	return power + power*r*(1+r*(1./2+r*(1./6+r*(1./24))))
}

// extremeExp returns eᵗ for a t that is beyond ±expLimit or NaN.
func extremeExp(t float64) float64 {
	if t < 0 {
		return scaledExp(max(t, -746), expRounder+512) * 0x1p-512
	}
	return scaledExp(min(t, 710), expRounder-512) * 0x1p512
}
