package main

import "github.com/mmcloughlin/avo/operand"

func (x *value) add(y *value) *value { return apply((*asm).VADDPD, y, x) }
func (x *value) sub(y *value) *value { return apply((*asm).VSUBPD, y, x) }
func (x *value) mul(y *value) *value { return apply((*asm).VMULPD, y, x) }
func (x *value) div(y *value) *value { return apply((*asm).VDIVPD, y, x) }
func (x *value) sqrt() *value        { return apply((*asm).VSQRTPD, x) }
func (x *value) neg() *value         { return x.xor(x.k.bits(signBit)) }

// clamp limits x to [low, high], and keeps NaN.
func (x *value) clamp(low, high float64) *value {
	return apply((*asm).VMINPD, apply((*asm).VMAXPD, x, x.k.constant(low)), x.k.constant(high))
}

// fma returns c + a·b, rounded once.
func fma(a, b, c *value) *value { return fused((*asm).VFMADD213PD, (*asm).VFMADD231PD, a, b, c) }

// fnma returns c − a·b, rounded once.
func fnma(a, b, c *value) *value { return fused((*asm).VFNMADD213PD, (*asm).VFNMADD231PD, a, b, c) }

// fused picks the form that overwrites an argument which is no longer needed.
func fused(ontoFactor, ontoTerm instruction, a, b, c *value) *value {
	k := a.k
	return k.step(func(s site) operand.Op {
		for i := range 2 {
			if s.spent[i] && !s.spent[2] {
				ontoFactor(k.asm, s.in[2], s.in[1-i], s.in[i])
				return s.in[i]
			}
		}
		out := k.writable(s, 2)
		ontoTerm(k.asm, s.in[0], s.in[1], out)
		return out
	}, a, b, c)
}

// polynomial returns Σ c[j]·x^j, by Horner's rule.
func (x *value) polynomial(c []float64) *value {
	p := x.k.constant(c[len(c)-1])
	for j := len(c) - 2; j >= 0; j-- {
		p = fma(p, x, x.k.constant(c[j]))
	}
	return p
}

// Comparisons are for choose alone. As in Go, NaN makes them false.

func (x *value) less(y *value) *value   { return compare(0x11, x, y) }
func (x *value) atMost(y *value) *value { return compare(0x12, x, y) }
func (x *value) equal(y *value) *value  { return compare(0x00, x, y) }

func compare(predicate uint8, x, y *value) *value {
	k := x.k
	return k.step(func(s site) operand.Op {
		out := k.mask()
		k.asm.VCMPPD(operand.U8(predicate), s.in[1], s.in[0], out)
		return out
	}, x, y)
}

// mask returns a fresh register for a comparison.
func (r *routine) mask() operand.Op {
	if r.wide() {
		return r.asm.K()
	}
	return r.vector()
}

// choose returns yes where the condition holds, and no elsewhere.
func choose(condition, yes, no *value) *value {
	if condition.k.wide() {
		return apply((*asm).VBLENDMPD, yes, no, condition)
	}
	return apply(func(a *asm, o ...operand.Op) { a.VBLENDVPD(o[0], o[1], o[2], o[3]) }, condition, yes, no)
}

// These take a value's 64 bits as an unsigned integer.

func (x *value) and(y *value) *value     { return apply((*asm).VANDPD, y, x) }
func (x *value) or(y *value) *value      { return apply((*asm).VORPD, y, x) }
func (x *value) xor(y *value) *value     { return apply((*asm).VXORPD, y, x) }
func (x *value) addBits(y *value) *value { return apply((*asm).VPADDQ, y, x) }
func (x *value) subBits(y *value) *value { return apply((*asm).VPSUBQ, y, x) }
func (x *value) shiftLeft(n int) *value  { return apply(immediate((*asm).VPSLLQ, n), x) }
func (x *value) shiftRight(n int) *value { return apply(immediate((*asm).VPSRLQ, n), x) }

func (x *value) rotateLeft(n int) *value {
	if x.k.wide() {
		return apply(immediate((*asm).VPROLQ, n), x)
	}
	return x.shiftLeft(n).or(x.shiftRight(64 - n))
}

// permute picks from the 16 lanes of low and high by the last four bits of each
// index. It needs AVX-512.
func permute(low, high, index *value) *value {
	k := low.k
	return k.step(func(s site) operand.Op {
		out := k.writable(s, 0)
		k.asm.VPERMT2PD(s.in[1], s.in[2], out)
		return out
	}, low, high, index)
}

// swapMiddle reorders four lanes as 0, 2, 1, 3.
func swapMiddle(x *value) *value { return apply(immediate((*asm).VPERMPD, 0b11_01_10_00), x) }
