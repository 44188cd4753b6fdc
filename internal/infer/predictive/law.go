package predictive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// A Tail is one end of a law. Its value is the sign of the way out.
type Tail int

// The tails. A long position loses in the lower one.
const (
	Lower Tail = -1
	Upper Tail = 1
)

// TailOf returns the tail that an option such as UpperTail chooses.
func TailOf(upper bool) Tail {
	if upper {
		return Upper
	}
	return Lower
}

// A Law is that of one observation: a mixture of location + scale·Z, for one tabulated
// Z. It serves one goroutine.
type Law struct {
	weights, location, scale []float64
	table                    *table
	// zMean and zVariance are those of Z.
	zMean, zVariance float64

	z, terms []float64
}

// Mean returns the law's mean.
func (l *Law) Mean() float64 {
	return vec.Dot(l.weights, l.location) + l.zMean*vec.Dot(l.weights, l.scale)
}

// Variance returns the law's variance, which is +Inf if its tails are too heavy.
func (l *Law) Variance() (variance float64) {
	mean := l.Mean()
	for i, w := range l.weights {
		if s := l.scale[i]; w > 0 {
			shift := l.location[i] + s*l.zMean - mean
			variance += w * (s*s*l.zVariance + shift*shift)
		}
	}
	return variance
}

// Moments returns the two, as a Mixture does.
func (l *Law) Moments() (mean, variance float64) { return l.Mean(), l.Variance() }

// standardise sets z to how far out in the tail y lies for each component, and terms
// to log |z|.
func (l *Law) standardise(y float64, tail Tail) {
	columns.Resize(len(l.weights), &l.z, &l.terms)
	vec.Reciprocal(l.terms, float64(tail), l.scale, 0)
	vec.Affine(l.z, -1, l.location, y)
	vec.Mul(l.z, l.z, l.terms)
	for i, z := range l.z {
		l.terms[i] = math.Abs(z)
	}
	vec.Log(l.terms, l.terms)
}

// LogTail returns the log of the probability of lying beyond y in the tail.
func (l *Law) LogTail(y float64, tail Tail) float64 {
	l.standardise(y, tail)
	near, far := l.table.sides(tail)
	for i, z := range l.z {
		if z >= 0 {
			l.terms[i] = near.at(0, l.terms[i])
		} else {
			l.terms[i] = math.Log1p(-math.Exp(far.at(0, l.terms[i])))
		}
	}
	return logMean(l.weights, l.terms, l.z)
}

// PartialMean returns E[Y·1(Y is beyond y in the tail)].
func (l *Law) PartialMean(y float64, tail Tail) (sum float64) {
	l.standardise(y, tail)
	near, far := l.table.sides(tail)
	for i, z := range l.z {
		v, sign := l.terms[i], float64(tail)
		var mass, moment float64
		if z >= 0 {
			mass, moment = math.Exp(near.at(0, v)), sign*math.Exp(near.at(1, v))
		} else {
			mass, moment = -math.Expm1(far.at(0, v)), l.zMean+sign*math.Exp(far.at(1, v))
		}
		if l.weights[i] > 0 {
			sum += l.weights[i] * (l.location[i]*mass + l.scale[i]*moment)
		}
	}
	return sum
}

// Quantile returns the point beyond which the tail has probability p, in (0, 1).
func (l *Law) Quantile(p float64, tail Tail) float64 {
	logScale := 0.0
	for i, w := range l.weights {
		if w > 0 {
			logScale += w * math.Log(l.scale[i])
		}
	}
	// Bisection in asinh of the distance serves any weight of tail, and any p.
	centre, unit := vec.Dot(l.weights, l.location), float64(tail)*math.Exp(logScale)
	inner, outer := -100.0, 100.0
	for outer-inner > 1e-12 {
		middle := (inner + outer) / 2
		if l.LogTail(centre+unit*math.Sinh(middle), tail) > math.Log(p) {
			inner = middle
		} else {
			outer = middle
		}
	}
	return centre + unit*math.Sinh((inner+outer)/2)
}

// Risk returns the value at risk and the expected shortfall of Y + shift at a level
// such as 0.99. Both are losses: of a long position for Lower, and a short one for Upper.
func (l *Law) Risk(level float64, tail Tail, shift float64) (valueAtRisk, shortfall float64) {
	p, sign := 1-level, float64(tail)
	q := l.Quantile(p, tail)
	return sign * (q + shift), sign * (l.PartialMean(q, tail)/p + shift)
}

// logMean returns log Σ weights·exp(logs), and may change logs.
func logMean(weights, logs, scratch []float64) float64 {
	vec.Exp(scratch, 1, logs)
	if sum := vec.Dot(weights, scratch); sum > 1e-250 && sum < 1e250 {
		return math.Log(sum)
	}
	for i, w := range weights {
		if w > 0 {
			logs[i] += math.Log(w)
		} else {
			logs[i] = math.Inf(-1)
		}
	}
	return floats.LogSumExp(logs)
}
