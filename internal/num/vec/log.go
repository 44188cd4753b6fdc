package vec

import "math"

// The layout of a float64.
const (
	fractionBits    = 1<<52 - 1
	oneBits         = 1023 << 52
	leastNormalBits = 1 << 52
	infinityBits    = 2047 << 52
	rootHalfBits    = 0x3fe6a09e667f3bcd
)

// positiveNormal tells whether bits represent a positive, finite, normal number.
func positiveNormal(bits uint64) bool { return bits-leastNormalBits < infinityBits-leastNormalBits }

// Log sets dst = log x, within 2 ulp and with the special cases of math.Log.
// A subnormal x may count as 0.
func Log(dst, x []float64) { log(dst, x) }

// logGo writes x as 2ⁿ·(1 + f), with 1 + f in [√½, √2). With s = f/(2 + f),
// log(1 + f) = 2·atanh s = 2s + s³·P(s²), and 2s = f − s·f keeps the rounding of
// s out of the leading term.
func logGo(dst, x []float64) {
	for i, v := range x[:len(dst)] {
		bits := math.Float64bits(v)
		if !positiveNormal(bits) {
			dst[i] = extremeLog(v)
			continue
		}
		bits += oneBits - rootHalfBits
		n := float64(int64(bits>>52) - 1023)
		f := math.Float64frombits(bits&fractionBits+rootHalfBits) - 1
		s := f / (2 + f)
		z := s * s
		dst[i] = n*ln2High + (f + (n*ln2Low - s*(f-z*polynomial(&logSeries, z))))
	}
}

// extremeLog returns log x for an x that is not positive, finite and normal.
func extremeLog(x float64) float64 {
	switch {
	case x < 0:
		return math.NaN()
	case x < 1:
		return math.Inf(-1)
	}
	return x
}

// polynomial returns Σ c[j]·z^j, in pairs of terms that do not wait for each other.
func polynomial(c *[7]float64, z float64) float64 {
	square := z * z
	return c[0] + c[1]*z + square*(c[2]+c[3]*z+square*(c[4]+c[5]*z+square*c[6]))
}

// SumLog returns Σ log x, or NaN unless every x is a positive, finite, normal
// number. It takes one log, of the product, so each x adds an absolute error of
// up to 2⁻⁵³ however close to 1 it is.
func SumLog(x []float64) float64 {
	mantissa, exponent := product(x)
	mantissa, more := math.Frexp(mantissa)
	return math.Log(2*mantissa) + (exponent+float64(more-1))*math.Ln2
}

// productGo returns Π x as mantissa·2^exponent, which cannot overflow. The
// exponent is NaN unless every x is positive, finite and normal.
func productGo(x []float64) (mantissa, exponent float64) {
	mantissa = 1
	for fields := 0; ; {
		var factor float64
		switch {
		case len(x) >= 8 && moderate(x[0])|moderate(x[1])|moderate(x[2])|moderate(x[3])|
			moderate(x[4])|moderate(x[5])|moderate(x[6])|moderate(x[7]) == 0:
			factor, x = (x[0]*x[1])*(x[2]*x[3])*((x[4]*x[5])*(x[6]*x[7])), x[8:]
		case len(x) == 0:
			return mantissa, float64(fields)
		case positiveNormal(math.Float64bits(x[0])):
			factor, x = x[0], x[1:]
		default:
			return 1, math.NaN()
		}
		bits := math.Float64bits(factor)
		merged := math.Float64bits(mantissa * math.Float64frombits(bits&fractionBits|oneBits))
		mantissa = math.Float64frombits(merged&fractionBits | oneBits)
		fields += int(bits>>52+merged>>52) - 2*1023
	}
}

// moderate is 0 if x is in [2⁻⁶⁴, 2⁶⁴), where the product of eight is a normal number.
func moderate(x float64) uint64 { return (math.Float64bits(x) - (1023-64)<<52) >> 59 }
