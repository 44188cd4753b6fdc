package indirect

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/internal/num/numeric"
)

// The mean of log ε² for a normal ε, and its central moments.
const (
	c1 = numeric.MeanLogChiSquare
	c2 = math.Pi * math.Pi / 2
	c3 = -16.828796644234319 // −14·ζ(3)
	c4 = 7 * c2 * c2
)

// A pattern is set at each date that ends a pair of the regression.
type pattern []bool

// overlap returns Σ r^|t−u| over all t and u in the pattern, divided by their number.
// On a long series with no gaps it is (1 + r)/(1 − r).
func (p pattern) overlap(r float64) (overlap, pairs float64) {
	earlier := 0.0
	for _, used := range p {
		if earlier *= r; used {
			overlap, pairs, earlier = overlap+1+2*earlier, pairs+1, earlier+1
		}
	}
	return overlap / pairs, pairs
}

// covariance returns that of the estimates of m, γ₀ and γ₁, for a stationary h of
// variance s. It is Dhaene's V_η over the number of pairs, but with his infinite sums
// of powers of φ taken over the pairs that there are, which allows for missing dates.
func (p pattern) covariance(phi, s float64) *mat.SymDense {
	slow, pairs := p.overlap(phi)
	fast, _ := p.overlap(phi * phi)
	// shared is the share of pairs that have the one before them too.
	shared := 0.0
	for t := 1; t < len(p); t++ {
		if p[t-1] && p[t] {
			shared += 1 / pairs
		}
	}
	// Two pairs k ≥ 1 apart have products of h whose covariance is 2s²φ²ᵏ. A pair's with
	// itself is s²(1 + φ²).
	cross := 2*phi*(1+fast)*s*s + 4*c2*phi*s
	v := mat.NewSymDense(3, []float64{
		slow*s + c2, c3, 0,
		c3, 2*fast*s*s + 4*c2*s + c4 - c2*c2, cross,
		0, cross, (2*fast-1+phi*phi)*s*s + 2*c2*(1+shared*phi*phi)*s + c2*c2,
	})
	v.ScaleSym(1/pairs, v)
	return v
}

// persistenceVariance returns that of the estimate of φ (eq. 18), or NaN if that is not
// positive. Alone of the three, it stays finite as |φ| passes 1.
func (p pattern) persistenceVariance(phi, s float64) float64 {
	_, pairs := p.overlap(0)
	if v := ((1-phi*phi)*(s+c2)*(s+c2) + phi*phi*c4) / (s * s * pairs); v > 0 {
		return v
	}
	return math.NaN()
}
