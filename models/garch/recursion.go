package garch

import (
	"math"
	"slices"

	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/models/errorlaw"
)

// A recursion is the one equation behind every form. With x the variance, or for
// EGARCH its log, and two pieces of news from each return,
//
//	xₜ = ω + Σₖ (αₖ·sizeₜ₋ₖ + γₖ·signedₜ₋ₖ + βₖ·xₜ₋ₖ)
type recursion struct {
	member
	law errorlaw.Law

	// theta is what the rest was set from.
	theta []float64
	omega float64
	lags  []lag
	// meanAbsolute is E|ε|, and lowerSquare is E[ε²·1(ε < 0)].
	meanAbsolute, lowerSquare float64
	// negative is set if a weight is, so that the variance could be.
	negative bool

	// carry[k] is what the dates before t add to xₜ₊ₖ₊₁. The last is always 0.
	carry []float64
}

type lag struct{ alpha, beta, gamma float64 }

func (m member) newRecursion() *recursion {
	return &recursion{member: m, law: m.Errors.New(), lags: make([]lag, m.order()), carry: make([]float64, m.order())}
}

func (r *recursion) set(theta []float64) {
	if slices.Equal(theta, r.theta) {
		return
	}
	r.theta = append(r.theta[:0], theta...)
	alpha, beta, gamma, law := r.split(theta)
	r.omega = theta[0]
	r.law.Set(law)
	if len(gamma) > 0 {
		r.meanAbsolute, r.lowerSquare = errorlaw.PartialMoments(r.law)
	}
	at := func(weights []float64, k int) float64 {
		if k < len(weights) {
			return weights[k]
		}
		return 0
	}
	for k := range r.lags {
		r.lags[k] = lag{at(alpha, k), at(beta, k), at(gamma, k)}
	}
	if r.Form == IGARCH {
		r.lags[len(beta)].beta = 1 - vec.Sum(alpha) - vec.Sum(beta)
	}
	r.negative = r.Form != EGARCH && slices.ContainsFunc(r.lags, func(l lag) bool { return l.alpha+l.gamma < 0 || l.beta < 0 })
}

// news returns what a return y brings, given x. If y is missing that is its expectation.
func (r *recursion) news(x, y float64) (size, signed float64) {
	switch missing := math.IsNaN(y); {
	case r.Form == EGARCH && missing:
		return 0, 0
	case r.Form == EGARCH:
		eps := y * math.Exp(-x/2)
		return math.Abs(eps) - r.meanAbsolute, eps
	case missing:
		return x, r.lowerSquare * x
	}
	return y * y, y * (y - math.Abs(y)) / 2
}

func (l lag) weigh(x, size, signed float64) float64 { return l.alpha*size + l.gamma*signed + l.beta*x }

// advance takes in a date's x and return. It returns the next x, and updates carry.
func (r *recursion) advance(x, y float64) float64 {
	size, signed := r.news(x, y)
	next := r.omega + r.carry[0] + r.lags[0].weigh(x, size, signed)
	for k := 1; k < len(r.lags); k++ {
		r.carry[k-1] = r.carry[k] + r.lags[k].weigh(x, size, signed)
	}
	return next
}

// begin returns the first x and sets carry, by advancing through the presample.
func (r *recursion) begin() (x float64) {
	before := r.presampleLevel()
	clear(r.carry)
	for range r.lags {
		x = r.advance(before, math.NaN())
	}
	return x
}

// presampleLevel returns x for the dates before the first.
func (r *recursion) presampleLevel() float64 {
	switch {
	case r.presample > 0 && r.Form == EGARCH:
		return math.Log(r.presample)
	case r.presample > 0:
		return r.presample
	case r.stationary():
		return r.longRunLevel()
	case r.Form == EGARCH:
		return 0
	}
	// This is the long-run variance at a persistence of 0.99.
	return 100 * r.omega
}

// logVariance returns h for an x.
func (r *recursion) logVariance(x float64) float64 {
	if r.Form == EGARCH {
		return x
	}
	return math.Log(x)
}

// density writes log p(y | h) = log f(y·exp(−h/2)) − h/2, and 0 where y is missing.
func (r *recursion) density(dst, h, y []float64) {
	vec.MulExp(dst, y, -0.5, h)
	if vector, ok := r.law.(errorlaw.Vector); ok {
		vector.LogDensities(dst, dst)
	} else {
		for i, eps := range dst {
			if !math.IsNaN(eps) {
				dst[i] = r.law.LogDensity(eps)
			}
		}
	}
	vec.Combine(dst, 1, dst, -0.5, h)
	if !math.IsNaN(vec.Sum(dst)) {
		return
	}
	for i, v := range dst {
		if math.IsNaN(y[i]) {
			dst[i] = 0
		} else if math.IsNaN(v) {
			// The variance has overflowed.
			dst[i] = math.Inf(-1)
		}
	}
}
