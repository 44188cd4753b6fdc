package main

import "math"

// The layout of a float64.
const (
	signBit      = 1 << 63
	fractionBits = 1<<52 - 1
	oneBits      = 1023 << 52
	leastNormal  = 0x1p-1022
)

// log 2 in two parts. The first has 32 bits, so that its product with an
// exponent is exact.
const (
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// exp returns eˣ = 2ⁿ·eʳ, where r = x − n·log 2 is small. Adding a large
// constant rounds n, and leaves it in the last bits of the sum.
func (x *value) exp() *value {
	k := x.k
	x = x.clamp(-746, 710) // beyond these the result is 0 or +Inf anyway
	reduce := func(rounder float64) (rounded, n, r *value) {
		rounded = fma(x, k.constant(math.Log2E), k.constant(rounder))
		n = rounded.sub(k.constant(rounder))
		return rounded, n, fnma(n, k.constant(ln2Low), fnma(n, k.constant(ln2High), x))
	}
	if k.wide() {
		// n is a multiple of 1/16, and two registers hold 2^(n − ⌊n⌋).
		rounded, n, r := reduce(0x1.8p48)
		powers := powersOfTwo(16)
		power := permute(k.table(powers[:8]...), k.table(powers[8:]...), rounded)
		expm1 := fma(r.polynomial(expSeriesShort), r.mul(r), r)
		return apply((*asm).VSCALEFPD, n, fma(power, expm1, power))
	}
	// n is whole. 2ⁿ may be out of range when the result is not, so it is applied
	// in two halves, and the rounder brings the bias of both exponents.
	rounded, _, r := reduce(0x1.8p52 + 2*1023)
	expR := r.polynomial(append([]float64{1, 1}, expSeriesLong...))
	half := rounded.shiftRight(1)
	return expR.mul(half.shiftLeft(52)).mul(rounded.subBits(half).shiftLeft(52))
}

// log has the special cases of math.Log, with a subnormal x counted as 0.
func (x *value) log() *value {
	k := x.k
	y := x.logNormal()
	y = choose(x.less(k.constant(leastNormal)), k.constant(math.Inf(-1)), y)
	y = choose(x.less(k.constant(0)), k.constant(math.NaN()), y)
	return choose(x.atMost(k.constant(math.MaxFloat64)), y, x)
}

// logNormal returns the log of a positive, finite, normal x = 2ⁿ·(1 + f), with
// 1 + f in [√½, √2). With s = f/(2 + f), log(1 + f) = 2·atanh s = 2s + s³·P(s²),
// and 2s = f − s·f keeps the rounding of s out of the leading term.
func (x *value) logNormal() *value {
	k := x.k
	rootHalf := math.Float64bits(1 / math.Sqrt2)
	shifted := x.addBits(k.bits(oneBits - rootHalf))
	f := shifted.and(k.bits(fractionBits)).addBits(k.bits(rootHalf)).sub(k.constant(1))
	s := f.div(f.add(k.constant(2)))
	z := s.mul(s)
	correction := fnma(z, z.polynomial(logSeries), f)
	n := shifted.exponentField()
	small := fnma(s, correction, n.mul(k.constant(ln2Low)))
	return fma(n, k.constant(ln2High), small.add(f))
}

// exponentField returns the unbiased exponent of any x whose sign bit is clear.
func (x *value) exponentField() *value {
	return x.shiftRight(52).or(x.k.constant(0x1p52)).sub(x.k.constant(0x1p52 + 1023))
}

// exponent returns ⌊log₂ x⌋ for a positive, finite, normal x.
func (x *value) exponent() *value {
	if x.k.wide() {
		return apply((*asm).VGETEXPPD, x)
	}
	return x.exponentField()
}

// mantissa returns x/2^exponent, in [1, 2), for a positive, finite, normal x.
func (x *value) mantissa() *value {
	if x.k.wide() {
		return apply(immediate((*asm).VGETMANTPD, 0), x)
	}
	return x.and(x.k.bits(fractionBits)).or(x.k.bits(oneBits))
}

// invSqrt returns 1/√x. On AVX-512 it refines a 14-bit estimate y: with
// e = 1 − x·y², the answer is y·(1 − e)^−½, and the binomial series to e⁴ leaves
// an error below 2⁻⁶⁶. Where x is 0 or +Inf, e is NaN and y is already right.
func (x *value) invSqrt() *value {
	k := x.k
	if !k.wide() {
		return k.constant(1).div(x.sqrt())
	}
	y := apply((*asm).VRSQRT14PD, x)
	e := fnma(x.mul(y), y, k.constant(1))
	refined := fma(e.polynomial([]float64{1. / 2, 3. / 8, 5. / 16, 35. / 128}), y.mul(e), y)
	return choose(e.equal(e), refined, y)
}

// sinCos returns the sine and cosine of an x in [−π/4, π/4].
func (x *value) sinCos() (sin, cos *value) {
	z := x.mul(x)
	return z.polynomial(sinSeries).mul(x), z.polynomial(cosSeries)
}

// uniform turns the top 52 bits of x into the midpoint of one of 2⁵² equal parts
// of (0, 1).
func (x *value) uniform() *value {
	return x.shiftRight(12).or(x.k.bits(oneBits)).sub(x.k.constant(1 - 0x1p-53))
}
