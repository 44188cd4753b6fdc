package predictive

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// A Mixture is the law of a return over paths, or over draws from a posterior: a mixture of
// centre + scale·ε, where the law of ε may differ from one component to the next. Leaving
// ε undrawn removes its noise from every figure. Where its law is not known, Scale and
// Errors are nil, and Centre holds drawn returns. A Mixture serves one goroutine.
type Mixture struct {
	Centre, Scale []float64
	// Weights sum to 1. They are nil if all are equal, as those of drawn returns must be.
	Weights []float64
	Errors  []Run
	// Scratch has room for a number for each component. Part alone can do without it.
	Scratch []float64
}

// A Run gives the law of ε for the components from From and up to To.
type Run struct {
	Law      *ErrorLaw
	From, To int
}

// Extend returns runs with the components up to to added, which start at from.
func Extend(runs []Run, law *ErrorLaw, from, to int) []Run {
	if n := len(runs); n > 0 && runs[n-1].Law == law {
		runs[n-1].To = to
		return runs
	}
	return append(runs, Run{law, from, to})
}

// Part returns some components of an equal mixture, as a mixture.
func (m Mixture) Part(from, to int, scratch []float64) Mixture {
	part := Mixture{Centre: m.Centre[from:to], Scratch: scratch}
	if m.Scale != nil {
		part.Scale = m.Scale[from:to]
	}
	for _, run := range m.Errors {
		if run.From < to && run.To > from {
			part.Errors = append(part.Errors, Run{run.Law, max(run.From, from) - from, min(run.To, to) - from})
		}
	}
	return part
}

func (m Mixture) average(x []float64) float64 {
	if m.Weights == nil {
		return vec.Sum(x) / float64(len(x))
	}
	return vec.Dot(m.Weights, x)
}

// Moments returns the mean and the variance.
func (m Mixture) Moments() (mean, variance float64) {
	x := m.Scratch
	// Distances from the first keep the mean of equal values exact.
	vec.Affine(x, 1, m.Centre, -m.Centre[0])
	mean = m.Centre[0] + m.average(x)
	vec.Affine(x, 1, m.Centre, -mean)
	vec.Mul(x, x, x)
	if variance = m.average(x); m.Scale != nil {
		vec.Mul(x, m.Scale, m.Scale)
		variance += m.average(x)
	}
	return mean, variance
}

// Spread returns about the size of a return. The variance may rest on a few components,
// and be no guide to a quantile.
func (m Mixture) Spread() (spread float64) {
	if m.Scale != nil {
		spread, m.Scale = m.average(m.Scale), nil
	}
	if _, rest := m.Moments(); numeric.Finite(rest) {
		spread += math.Sqrt(rest)
	}
	return spread
}

// LogTail is Law's. It ranks y among drawn returns, so that it is never impossible.
func (m Mixture) LogTail(y float64, tail Tail) float64 {
	sign := float64(tail)
	if m.Scale != nil {
		mass, _, _ := m.beyond(tail, sign*y)
		return math.Log(mass)
	}
	beyond := 0.5
	for _, x := range m.Centre {
		if sign*x > sign*y {
			beyond++
		}
	}
	return math.Log(beyond / float64(len(m.Centre)+1))
}

// Risk is Law's.
func (m Mixture) Risk(level float64, tail Tail, shift float64) (valueAtRisk, shortfall float64) {
	sign, spread := float64(tail), m.Spread()
	mean, _ := m.Moments()
	valueAtRisk, shortfall = m.Loss(tail, 1-level, sign*mean+spread*mathext.NormalQuantile(level), spread)
	return valueAtRisk + sign*shift, shortfall + sign*shift
}

// Loss returns the loss that is exceeded with that probability, and the mean loss beyond.
// The search starts at guess, and spread is about the size of a return.
func (m Mixture) Loss(tail Tail, probability, guess, spread float64) (valueAtRisk, shortfall float64) {
	if m.Scale == nil {
		losses := m.Scratch
		vec.Affine(losses, float64(tail), m.Centre, 0)
		valueAtRisk = Select(losses, 1-probability)
		excess := 0.0
		for _, loss := range losses {
			if loss > valueAtRisk {
				excess += loss - valueAtRisk
			}
		}
		return valueAtRisk, valueAtRisk + excess/float64(len(losses))/probability
	}
	// Newton's method on the log of the tail, within a bracket. The last step is below
	// close, and leaves an error of about its square. q + E(loss − q)⁺/probability is
	// least at the VaR, so the shortfall's error is of that order too.
	// Where a light tail is interpolated, the density is not quite its slope, and Newton's
	// steps may crawl: after newtonSteps it only bisects.
	const close, newtonSteps, mostSteps = 1e-3, 20, 2000
	lower, upper, q := math.Inf(-1), math.Inf(1), guess
	for step := range mostSteps {
		mass, excess, density := m.beyond(tail, q)
		if math.IsNaN(mass + excess) {
			break
		}
		gap := math.Log(mass / probability)
		next := q + gap*mass/density
		if mass > probability {
			lower = q
		} else {
			upper = q
		}
		if math.Abs(gap) < close && numeric.Finite(next) {
			return next, q + excess/probability
		}
		if stride := spread + math.Abs(q-guess); step >= newtonSteps || !(next > lower && next < upper && math.Abs(next-q) < stride) {
			next = min(max((lower+upper)/2, q-stride), q+stride)
		}
		if next == q {
			return q, q + excess/probability
		}
		q = next
	}
	return math.NaN(), math.NaN()
}

// beyond returns P(loss > q), E(loss − q)⁺ and the density at q.
func (m Mixture) beyond(tail Tail, q float64) (mass, excess, density float64) {
	sign, w := float64(tail), 1/float64(len(m.Centre))
	for _, run := range m.Errors {
		for i := run.From; i < run.To; i++ {
			if m.Weights != nil {
				w = m.Weights[i]
			}
			distance, inverse := q-sign*m.Centre[i], 1/m.Scale[i]
			p, moment, d := run.Law.Beyond(tail, distance*inverse)
			mass, excess, density = mass+w*p, excess+w*(m.Scale[i]*moment-distance*p), density+w*d*inverse
		}
	}
	return mass, excess, density
}

// Select returns the least of x with a share p at or below it, and reorders x. It is
// Hoare's selection, since sorting every step's paths would take most of a run.
func Select(x []float64, p float64) float64 {
	k := min(max(int(math.Ceil(p*float64(len(x))))-1, 0), len(x)-1)
	for lo, hi := 0, len(x)-1; lo < hi; {
		pivot, i, j := x[k], lo, hi
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for pivot < x[j] {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			lo = i
		}
		if k < i {
			hi = j
		}
	}
	return x[k]
}
