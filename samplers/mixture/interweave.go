package mixture

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
)

// A coefficient is μ or σ, seen as a coefficient of the regression h = μ + σ·h̃.
type coefficient struct {
	index int
	prior framework.Prior
	// reach is twice the prior's interquartile range, or 0 if the value is fixed.
	reach float64
}

func newCoefficient(settings []framework.Setting, index int) coefficient {
	c := coefficient{index: index, prior: settings[index].Prior}
	if !settings[index].Fixed {
		c.reach = 2 * (c.prior.Quantile(0.75) - c.prior.Quantile(0.25))
	}
	return c
}

// logPriorRatio compares the prior's density at two values of all parameters.
func (c *coefficient) logPriorRatio(to, from []float64) float64 {
	if c.reach == 0 {
		return 0
	}
	return c.prior.LogDensity(to[c.index]) - c.prior.LogDensity(from[c.index])
}

// interweave moves μ and σ with the standardised path h̃ = (h − μ)/σ held still:
// the ancillary half of the interweaving. The law of h̃ involves φ alone, so given
// the indicators their posterior is the prior times a regression's likelihood L.
//
// The prior can be anything, and L is flat in some direction if fewer than two
// dates are observed. So the move draws an anchor from N(current, reach²), then a
// candidate from L·N(anchor, reach²). That is reversible for L, which leaves the
// prior to the acceptance ratio. Where L is much the sharper it is an independent
// draw from L, and where the prior is, a random walk on the prior's scale.
func (k *kernel) interweave() {
	level, shock := &k.level, &k.shock
	if level.reach == 0 && shock.reach == 0 {
		return
	}
	state, rng, o := &k.chain.State, k.chain.Rand, k.observations
	mu, sigma := k.theta[level.index], k.theta[shock.index]
	standard, weighted := k.candidate, k.scratch
	vec.Affine(standard, 1/sigma, state.Path, -mu/sigma)
	vec.Mul(weighted, o.precision, standard)

	// The curvature P and gradient g of log L at the current values.
	p11, p12, p22 := vec.Sum(o.precision), vec.Sum(weighted), vec.Dot(weighted, standard)
	g1, g2 := vec.Sum(o.linear)-p11*mu-p12*sigma, vec.Dot(o.linear, standard)-p12*mu-p22*sigma

	// In units of the reaches the anchor adds I to P, and a standard normal to g.
	// The step is then C⁻ᵀ(C⁻¹g + z), where C·Cᵀ = P.
	r1, r2 := level.reach, shock.reach
	c11 := math.Sqrt(1 + r1*r1*p11)
	c21 := r1 * r2 * p12 / c11
	c22 := math.Sqrt(1 + max(r2*r2*p22-c21*c21, 0))
	w1 := (r1*g1 + rng.NormFloat64()) / c11
	w2 := (r2*g2 + rng.NormFloat64() - c21*w1) / c22
	step2 := (w2 + rng.NormFloat64()) / c22
	step1 := (w1 + rng.NormFloat64() - c21*step2) / c11

	to := k.spareTheta
	copy(to, k.theta)
	to[level.index], to[shock.index] = mu+r1*step1, sigma+r2*step2
	logRatio := level.logPriorRatio(to, k.theta) + shock.logPriorRatio(to, k.theta)
	if math.IsInf(logRatio, -1) {
		return
	}
	k.chain.Target.Unconstrain(k.sparePosition, to)
	if math.IsInf(k.chain.Target.Constrain(to, k.sparePosition), -1) {
		return
	}
	vec.Affine(k.candidate, to[shock.index], standard, to[level.index])
	if accepted, _ := k.correct(logRatio); accepted {
		copy(state.Position, k.sparePosition)
		copy(k.theta, to)
	}
}
