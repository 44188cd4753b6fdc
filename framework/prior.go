package framework

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/svfit/svfit/internal/text/lists"
)

// A Prior is a proper law for one parameter, normalised on that parameter's
// support. It is immutable and safe to share between goroutines. ParsePrior
// makes one; the zero Prior has no mass anywhere.
type Prior struct {
	family    string
	arguments []float64
	law       priorLaw
	support   Support
	// logMass is the log probability that law gives to support.
	logMass float64
}

// Family returns the family's name in lower case, such as "half_normal".
func (p Prior) Family() string { return p.family }

// Arguments returns a copy of the family's arguments, in the order written.
func (p Prior) Arguments() []float64 { return slices.Clone(p.arguments) }

// Support returns the parameter's support, narrowed to where the prior has
// mass: uniform(0.5, 0.99) on (-1, 1) gives (0.5, 0.99).
func (p Prior) Support() Support { return p.support }

// String returns canonical text, such as "beta(5, 1.5)", from which ParsePrior
// makes exactly this prior on the same support.
func (p Prior) String() string {
	texts := lists.Of(p.arguments, func(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) })
	return p.family + "(" + strings.Join(texts, ", ") + ")"
}

// LogDensity returns the log of the normalised density at x. It is −Inf outside
// Support, at its ends and for NaN. It does not allocate.
func (p Prior) LogDensity(x float64) float64 {
	if !p.support.Contains(x) {
		return math.Inf(-1)
	}
	return p.law.logDensity(x) - p.logMass
}

// CDF returns the probability of a value at or below x, and NaN for NaN.
func (p Prior) CDF(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case x <= p.support.Lower:
		return 0
	case x >= p.support.Upper:
		return 1
	}
	return min(1, math.Exp(logPriorMass(p.law, p.support.Lower, x)-p.logMass))
}

// Quantile returns the x at which CDF reaches the given probability. For 0 and
// 1 that is an end of Support, and for anything between them it is strictly
// inside, so the quantile of a uniform draw is a legal draw from the prior. Any
// other probability gives NaN.
func (p Prior) Quantile(probability float64) float64 {
	lower, upper := p.support.Lower, p.support.Upper
	switch {
	case !(0 <= probability && probability <= 1) || p.law == nil:
		return math.NaN()
	case probability == 0:
		return lower
	case probability == 1:
		return upper
	}
	// Matching the smaller tail keeps the digits of extreme quantiles.
	target := p.logMass + math.Log(min(probability, 1-probability))
	excess := func(x float64) float64 { return logPriorMass(p.law, lower, x) - target }
	if probability > 0.5 {
		excess = func(x float64) float64 { return target - logPriorMass(p.law, x, upper) }
	}
	// Halving the count of floats in the bracket, and not its length, takes at
	// most 64 steps whatever the scale and even from infinite ends.
	below, above := floatRank(lower), floatRank(upper)
	for above-below > 1 {
		middle := below + (above-below)/2
		switch e := excess(floatOfRank(middle)); {
		case e == 0:
			return floatOfRank(middle)
		case e < 0:
			below = middle
		default:
			above = middle
		}
	}
	return min(floatOfRank(above), math.Nextafter(upper, lower))
}

// floatRank numbers the floats in increasing order, with both zeros at 2⁶³.
func floatRank(x float64) uint64 {
	magnitude := math.Float64bits(math.Abs(x))
	if x < 0 {
		return 1<<63 - magnitude
	}
	return 1<<63 + magnitude
}

func floatOfRank(rank uint64) float64 {
	if rank < 1<<63 {
		return -math.Float64frombits(1<<63 - rank)
	}
	return math.Float64frombits(rank - 1<<63)
}

// logPriorMass returns the log probability of (a, b), which lies within the
// law's domain. It keeps its relative accuracy however small that is.
func logPriorMass(law priorLaw, a, b float64) float64 {
	belowA, aboveA := math.Inf(-1), 0.0
	belowB, aboveB := 0.0, math.Inf(-1)
	domain := law.domain()
	if a > domain.Lower {
		belowA, aboveA = law.logTails(a)
	}
	if b < domain.Upper {
		belowB, aboveB = law.logTails(b)
	}
	// Of F(b) − F(a) and S(a) − S(b), the one with smaller terms cancels less.
	whole, part := belowB, belowA
	if aboveA < belowB {
		whole, part = aboveA, aboveB
	}
	if math.IsInf(part, -1) {
		return whole
	}
	// Even that cancels on an interval that is short for the law, as (-1, 1) is
	// for normal(0, 1e9). There the density is nearly flat and easy to integrate.
	if part-whole > -1e-3 && domain.Contains(a) && domain.Contains(b) {
		level := law.logDensity(a/2 + b/2)
		if math.Abs(law.logDensity(a)-level)+math.Abs(law.logDensity(b)-level) < 0.1 {
			relative := func(t float64) float64 { return math.Exp(law.logDensity(a+t*(b-a)) - level) }
			return level + math.Log(b-a) + math.Log(quad.Fixed(relative, 0, 1, 8, quad.Legendre{}, 0))
		}
	}
	return whole + logComplement(min(part-whole, 0))
}
