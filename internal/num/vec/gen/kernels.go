package main

import (
	"math"
	"slices"
)

// A kernel says what a loop of package vec does to one element. The contract is
// on the exported function there.
type kernel struct {
	name     string
	describe func(k *pass)
}

var kernels = []kernel{
	// arithmetic.go
	{"sum", func(k *pass) { k.sum(k.load("x")) }},
	{"dot", func(k *pass) { k.sumProducts(k.load("x"), k.load("y")) }},
	{"fill", func(k *pass) { k.store("dst", k.scalar("a")) }},
	{"affine", func(k *pass) { k.store("dst", fma(k.scalar("a"), k.load("x"), k.scalar("b"))) }},
	{"combine", func(k *pass) {
		k.store("dst", fma(k.scalar("a"), k.load("x"), k.scalar("b").mul(k.load("y"))))
	}},
	{"quadratic", func(k *pass) {
		x := k.load("x")
		y := fma(k.scalar("a").mul(x), x, k.scalar("b"))
		k.store("dst", y)
		k.sum(y)
	}},
	{"mul", func(k *pass) { k.store("dst", k.load("x").mul(k.load("y"))) }},
	{"addMul", func(k *pass) { k.store("dst", fma(k.scalar("a").mul(k.load("x")), k.load("y"), k.load("dst"))) }},
	{"reciprocal", func(k *pass) { k.store("dst", k.scalar("a").div(k.load("x")).add(k.scalar("b"))) }},
	{"invSqrt", func(k *pass) { k.store("dst", k.load("x").invSqrt()) }},
	{"accumulate", func(k *pass) {
		d := k.load("x").sub(k.load("centre"))
		k.store("sum", k.load("sum").add(d))
		k.store("squares", fma(d, d, k.load("squares")))
	}},
	{"kickRotate", func(k *pass) {
		cos, sin, position := k.scalar("cos"), k.scalar("sin"), k.load("z")
		momentum := fma(k.scalar("kick"), k.load("gradient").add(position), k.load("p"))
		k.store("z", fma(sin, momentum, cos.mul(position)))
		momentum = fnma(sin, position, cos.mul(momentum))
		k.store("p", momentum)
		k.sumProducts(momentum, momentum)
	}},

	// exp.go and log.go
	{"exp", func(k *pass) { k.store("dst", k.scalar("a").mul(k.load("x")).exp()) }},
	{"mulExp", func(k *pass) { k.store("dst", k.scalar("a").mul(k.load("x")).exp().mul(k.load("y"))) }},
	{"log", func(k *pass) { k.store("dst", k.load("x").log()) }},
	{"product", func(k *pass) {
		mantissa, exponent := k.accumulator(1, (*asm).VMULPD), k.accumulator(0, (*asm).VADDPD)
		x, nan := k.load("x"), k.constant(math.NaN())
		e := choose(k.constant(leastNormal).atMost(x), x.exponent(), nan)
		e = choose(x.atMost(k.constant(math.MaxFloat64)), e, nan)
		m := mantissa.mul(x.mantissa())
		exponent.becomes(exponent.add(e.add(m.exponent())))
		mantissa.becomes(m.mantissa())
	}},

	// autoregression.go
	{"logDensity", func(k *pass) {
		h, seen := k.load("h"), k.load("seen")
		r := residual(k, h, k.scalar("a.Leverage").mul(k.load("eps")))
		k.sum(fma(precision(k, seen).mul(r), r, seen.mul(h)))
	}},
	{"addGradient", func(k *pass) {
		h, seen, half := k.load("h"), k.load("seen"), k.constant(0.5)
		shock := k.scalar("a.Leverage").mul(k.load("eps"))
		r := residual(k, h, shock)
		pull := precision(k, seen).mul(r)
		k.sum(fma(pull, r, seen.mul(h)))
		gradient := fnma(half, seen, k.load("gradient")).sub(pull.previous())
		k.store("gradient", fma(fnma(half, shock, k.scalar("a.Slope")), pull, gradient))
	}},
	{"addMetric", func(k *pass) {
		p := precision(k, k.load("seen"))
		slope := fnma(k.scalar("a.Leverage").mul(k.load("eps")), k.constant(0.5), k.scalar("a.Slope"))
		off := slope.mul(p).neg()
		k.store("diagonal", fnma(slope, off, k.load("diagonal").add(p.previous())))
		k.store("off", off)
	}},

	// reduction.go
	{"split", func(k *pass) {
		even, odd := k.loadPair("x")
		k.store("even", even)
		k.store("odd", odd)
	}},
	{"merge", func(k *pass) { k.storePair("x", k.load("even"), k.load("odd")) }},
	{"eliminate", func(k *pass) {
		diagonal, pivot := k.loadPair("diagonal")
		s := pivot.invSqrt()
		l, r := k.loadPair("off")
		l, r = l.mul(s), r.mul(s)
		k.store("scale", s)
		k.store("left", l)
		k.store("right", r)
		previous := r.previous()
		k.store("nextDiagonal", fnma(previous, previous, fnma(l, l, diagonal)))
		k.store("nextOff", l.mul(r).neg())
	}},
	{"forward", func(k *pass) {
		even, odd := k.loadPair("g")
		v := odd.mul(k.load("scale"))
		next := fnma(k.load("left"), v, even).sub(k.load("right").mul(v).previous())
		k.store("w", v)
		k.store("next", next)
	}},
	{"backward", func(k *pass) {
		coarse := k.load("coarse")
		v := fnma(k.load("left"), coarse, k.load("z"))
		v = fnma(k.load("right"), k.loadNext("coarse"), v)
		k.storePair("x", coarse, k.load("scale").mul(v))
	}},
	{"backwardFrom", func(k *pass) {
		coarse := k.load("coarse")
		v := fnma(k.load("left"), coarse, k.load("z").add(k.load("shift")))
		v = fnma(k.load("right"), k.loadNext("coarse"), v)
		even, odd := k.loadPair("origin")
		k.storePair("x", even.add(coarse), fma(k.load("scale"), v, odd))
	}},

	// normal.go
	{"boxMuller", func(k *pass) {
		state := xoshiro{k.load("s0"), k.load("s1"), k.load("s2"), k.load("s3")}
		first, second := state.next(), state.next()
		for j, name := range []string{"s0", "s1", "s2", "s3"} {
			k.store(name, state[j])
		}
		radius := first.uniform().logNormal().neg().sqrt()
		sin, cos := second.uniform().sub(k.constant(0.5)).mul(k.constant(math.Pi / 2)).sinCos()
		k.store("x", radius.mul(cos.sub(sin)).xor(second.shiftLeft(63)))
		k.store("y", radius.mul(cos.add(sin)).xor(second.shiftRight(1).shiftLeft(63)))
	}},

	// bells.go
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

	// mixture.go
	{"addBell", func(k *pass) {
		d := k.load("x").sub(k.scalar("centre"))
		bell := fnma(k.scalar("sharpness").mul(d), d, k.scalar("logHeight")).exp()
		k.store("dst", k.load("sum").add(bell))
	}},
	{"setBelow", func(k *pass) {
		below := k.load("x").less(k.load("bound"))
		first, second := choose(below, k.scalar("a"), k.load("first")), choose(below, k.scalar("b"), k.load("second"))
		k.store("first", first)
		k.store("second", second)
	}},
}

// residual and precision are those of the transition of an Autoregression a.
func residual(k *pass, h, shock *value) *value {
	return fnma(k.scalar("a.Slope"), h, k.load("next").sub(k.scalar("a.Intercept"))).sub(shock)
}

func precision(k *pass, seen *value) *value {
	return fma(seen, k.scalar("a.SeenPrecision"), k.scalar("a.Precision"))
}

// A xoshiro is the state of a xoshiro256++ generator in each lane.
type xoshiro [4]*value

func (s *xoshiro) next() *value {
	word := s[0].addBits(s[3]).rotateLeft(23).addBits(s[0])
	a, b := s[2].xor(s[0]), s[3].xor(s[1])
	*s = xoshiro{s[0].xor(b), s[1].xor(a), a.xor(s[1].shiftLeft(17)), b.rotateLeft(45)}
	return word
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
