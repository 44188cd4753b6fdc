package main

import (
	"math"
	"slices"
)

func init() { kernels = append(kernels, bellKernels...) }

// bellKernels are those of bells.go.
var bellKernels = []kernel{
	{"extremes", func(k *pass) {
		x := k.load("x")
		k.extremes(x, x)
	}},
	{"hull", func(k *pass) {
		centre, r := k.load("centre"), k.scalar("scale").mul(k.load("radius"))
		k.extremes(centre.sub(r), centre.add(r))
	}},
	{"share", func(k *pass) {
		part, whole := k.load("part"), k.load("whole")
		k.store("dst", choose(part.less(whole), part.div(whole), k.constant(1)))
	}},
	{"bellRadii", func(k *pass) {
		h, one := k.load("logHeight"), k.constant(1)
		fall := h.sub(k.scalar("floor"))
		fall = choose(fall.less(one), one, fall)
		fall = choose(h.less(k.scalar("cutoff")), k.constant(math.NaN()), fall)
		k.store("dst", fall.add(fall).mul(k.load("variance")).sqrt())
	}},
	{"stepBellsUp", func(k *pass) {
		terms := bellTerms(k)
		slices.Reverse(terms)
		addStaggered(k, terms)
	}},
	{"stepBellsDown", func(k *pass) { addStaggered(k, bellTerms(k)) }},
}

// extremes makes results of the least low and the greatest high that are not NaN.
func (k *pass) extremes(low, high *value) {
	least, greatest := k.accumulator(math.Inf(1), (*asm).VMINPD), k.accumulator(math.Inf(-1), (*asm).VMAXPD)
	// Given a NaN, these instructions return the operand that is written first.
	least.becomes(apply((*asm).VMINPD, least, low))
	greatest.becomes(apply((*asm).VMAXPD, greatest, high))
}

// bellTerms returns each bell's next four terms, and stores the state after them.
func bellTerms(k *pass) (terms []*value) {
	term, ratio, decay := k.load("term"), k.load("ratio"), k.load("decay")
	for range 4 {
		terms = append(terms, term)
		term, ratio = term.mul(ratio), ratio.mul(decay)
	}
	k.store("term", term)
	k.store("ratio", ratio)
	return terms
}

// addStaggered adds the last of terms at i, the one before it at i+1, and so on.
func addStaggered(k *pass, terms []*value) {
	mark := k.load("mark")
	sum, marked := terms[0], mark.mul(terms[0])
	for _, term := range terms[1:] {
		sum, marked = term.add(sum.previous()), fma(mark, term, marked.previous())
	}
	k.store("sum", k.load("sum").add(sum))
	k.store("marked", k.load("marked").add(marked))
}
