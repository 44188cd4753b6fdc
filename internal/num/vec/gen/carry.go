package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sum makes Σ x a result.
func (k *pass) sum(x *value) {
	total := k.accumulator(0, (*asm).VADDPD)
	total.becomes(total.add(x))
}

// sumProducts makes Σ x·y a result.
func (k *pass) sumProducts(x, y *value) {
	total := k.accumulator(0, (*asm).VADDPD)
	total.becomes(fma(x, y, total))
}

// extremes makes results of the least low and the greatest high that are not NaN.
func (k *pass) extremes(low, high *value) {
	least, greatest := k.accumulator(math.Inf(1), (*asm).VMINPD), k.accumulator(math.Inf(-1), (*asm).VMAXPD)
	// Given a NaN, these instructions return the operand that is written first.
	least.becomes(apply((*asm).VMINPD, least, low))
	greatest.becomes(apply((*asm).VMAXPD, greatest, high))
}

// An accumulator runs apart in each lane of each copy, and these are joined
// after the last element.
type accumulator struct {
	start     float64
	join      instruction
	registers []reg.VecVirtual
}

// accumulator adds a result, and returns its running value, to be followed by a
// call of becomes. start must be the identity of join.
func (k *pass) accumulator(start float64, join instruction) *value {
	if len(k.totals) == len(k.accumulators) {
		k.accumulators = append(k.accumulators, &accumulator{start: start, join: join})
	}
	a := k.accumulators[len(k.totals)]
	total := k.step(func(s site) operand.Op { return a.registers[s.copy] })
	k.totals = append(k.totals, total)
	return total
}

// becomes gives the accumulator x its value after this element.
func (x *value) becomes(next *value) {
	if x.k.tail {
		next = choose(x.k.inRange(1, 0), next, x)
	}
	x.next = next
}

// storeTotals ends a pass by moving each accumulator's next value into place.
func (k *pass) storeTotals() {
	for _, total := range k.totals {
		k.step(func(s site) operand.Op {
			if to := total.registers[s.copy]; to != s.in[0] {
				k.asm.VMOVAPD(s.in[0], to)
			}
			return nil
		}, total.next)
	}
}

// reduce joins the copies and lanes of a, by halves, into one number.
func (r *routine) reduce(a *accumulator) operand.Op {
	for half := len(a.registers) / 2; half > 0; half /= 2 {
		for i := range half {
			a.join(r.asm, a.registers[i+half], a.registers[i], a.registers[i])
		}
	}
	total, upper := a.registers[0], r.vector()
	if r.wide() {
		r.asm.VEXTRACTF64X4(operand.U8(1), total, upper.AsY())
		a.join(r.asm, upper.AsY(), total.AsY(), total.AsY())
		r.asm.VEXTRACTF64X2(operand.U8(1), total.AsY(), upper.AsX())
	} else {
		r.asm.VEXTRACTF128(operand.U8(1), total, upper.AsX())
	}
	a.join(r.asm, upper.AsX(), total.AsX(), total.AsX())
	r.asm.VUNPCKHPD(total.AsX(), total.AsX(), upper.AsX())
	a.join(r.asm, upper.AsX(), total.AsX(), total.AsX())
	return total.AsX()
}

// previous returns what x was at element i−1, and 0 at the first element. It is
// a shift, not a recurrence: x cannot depend on it, and must vary with i.
func (x *value) previous() *value {
	k := x.k
	if k.carried == len(k.carries) {
		k.carries = append(k.carries, nil)
	}
	c := k.carried
	k.carried++
	return k.step(func(s site) operand.Op {
		before, out := k.carries[c], k.vector()
		if s.copy > 0 {
			before = x.registers[s.copy-1]
		}
		if k.wide() {
			k.asm.VALIGNQ(operand.U8(7), before, s.in[0], out)
		} else {
			k.asm.VPERM2F128(operand.U8(0x21), s.in[0], before, out)
			k.asm.VSHUFPD(operand.U8(0b0101), s.in[0], out, out)
		}
		if s.copy == k.copies-1 && !k.tail {
			k.asm.VMOVAPD(s.in[0], k.carries[c])
		}
		return out
	}, x)
}
