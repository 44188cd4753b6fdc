// Package limits holds a point to the limits that join a model's parameters, and finds the
// prior's mass within them.
package limits

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
)

// LogMass returns the log of the probability that the limits hold, under independent
// priors and given the fixed values. The model's prior is their product divided by that.
func LogMass(limits []framework.Limit, settings []framework.Setting) (logMass float64) {
	for _, l := range limits {
		var terms []term
		offset := l.Offset
		for i, w := range l.Weights {
			if s := settings[i]; s.Fixed {
				offset += w * s.Value
			} else if w != 0 {
				terms = append(terms, term{w, s.Prior})
			}
		}
		logMass += math.Log(mass(offset, terms))
	}
	return logMass
}

// A term is a weight times a parameter that follows a prior.
type term struct {
	weight float64
	prior  framework.Prior
}

// above returns the probability that the term exceeds x.
func (t term) above(x float64) float64 {
	if t.weight < 0 {
		return t.prior.CDF(x / t.weight)
	}
	return 1 - t.prior.CDF(x/t.weight)
}

func (t term) greatest() float64 {
	support := t.prior.Support()
	return max(t.weight*support.Lower, t.weight*support.Upper)
}

// mass returns the probability that the offset and the terms sum to 0 or more.
func mass(offset float64, terms []term) float64 {
	switch {
	case len(terms) > 2:
		return convolve(offset, terms)
	case len(terms) == 2:
		return integrate(offset, terms[0], terms[1])
	case len(terms) == 1:
		return terms[0].above(-offset)
	case offset < 0:
		return 0
	}
	return 1
}

// integrate takes the trapezoid rule over the normal score of one term, which reaches far
// into any tail. That is the narrower term, in which the integrand is the smoother.
func integrate(offset float64, a, b term) (sum float64) {
	const farthest, step = 8, 1.0 / 64
	spread := func(t term) float64 { return math.Abs(t.weight) * (t.prior.Quantile(0.75) - t.prior.Quantile(0.25)) }
	if spread(a) > spread(b) {
		a, b = b, a
	}
	for z := float64(-farthest); z <= farthest; z += step {
		x := a.weight * a.prior.Quantile(distuv.UnitNormal.CDF(z))
		sum += step * distuv.UnitNormal.Prob(z) * b.above(-offset-x)
	}
	return sum
}

// convolve follows the law of how far the terms together fall short of their greatest
// values, on a lattice that spans what the limit allows. Simulation would not do: the
// mass of d uniform weights that sum to under 1 is 1/d!.
func convolve(offset float64, terms []term) (sum float64) {
	const cells = 2048
	allowed := offset
	for _, t := range terms {
		allowed += t.greatest()
	}
	if allowed <= 0 {
		return 0
	}
	width, last := allowed/cells, terms[0]
	law := make([]float64, cells)
	law[0] = 1
	for _, t := range terms[1:] {
		next, before := make([]float64, cells), 0.0
		for j := range cells {
			within := t.above(t.greatest() - float64(j+1)*width)
			floats.AddScaled(next[j:], within-before, law[:cells-j])
			before = within
		}
		law = next
	}
	for j, p := range law {
		// Each term stands at the middle of its cell.
		used := (float64(j) + float64(len(terms)-1)/2) * width
		sum += p * last.above(last.greatest()-(allowed-used))
	}
	return sum
}
