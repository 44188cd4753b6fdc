package langevin

import (
	"context"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/tuning"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// A move is the Metropolis-adjusted Langevin step, in any geometry.
type move struct {
	// x is the path or the position in the chain's state.
	x *[]float64
	// here goes with x if known is set, and there with the candidate.
	here, there             *point
	known                   bool
	candidate, jump, normal []float64
	step                    tuning.Step
	rng                     *framework.Rand
	// wandering is set for a path in the identity metric, whose scale follows the
	// parameters while the tuned step does not.
	wandering bool
}

// A point is what a move knows about one value of x.
type point struct {
	geometry
	logDensity, logDet float64
	// pull is L⁻¹·force, and strength its squared length.
	force, pull []float64
	strength    float64
	// usable is set if all of these are finite.
	usable bool
}

func newMove(x *[]float64, here, there geometry, rng *framework.Rand) *move {
	vector := func() []float64 { return make([]float64, len(*x)) }
	return &move{
		x: x, rng: rng, candidate: vector(), jump: vector(), normal: vector(),
		here:  &point{geometry: here, force: vector(), pull: vector()},
		there: &point{geometry: there, force: vector(), pull: vector()},
	}
}

func (p *point) moveTo(x []float64) {
	p.logDensity, p.logDet = p.locate(x, p.force)
	if p.usable = numeric.Finite(p.logDensity + p.logDet); p.usable {
		p.whiten(p.pull, p.force)
		p.strength = vec.Dot(p.pull, p.pull)
		p.usable = p.strength < math.Inf(1)
	}
}

// forget says that something else has changed x or its law.
func (m *move) forget() {
	m.known = false
	m.here.forget()
	m.there.forget()
}

// propose draws a candidate with step size eps, and returns the log of its
// Metropolis-Hastings ratio. An unusable point is neither entered nor left, which
// keeps the move reversible.
func (m *move) propose(eps float64) float64 {
	here, there := m.here, m.there
	if !m.known {
		here.moveTo(*m.x)
		m.known = true
	}
	if !here.usable {
		return impossible
	}
	// The jump is δ = L⁻ᵀ(ε²/2·pull + ε·z).
	z := m.normal
	m.rng.Normals(z)
	forward := here.logDet - vec.Dot(z, z)/2
	vec.Combine(z, eps*eps/2, here.pull, eps, z)
	here.colour(m.jump, z)
	vec.Combine(m.candidate, 1, *m.x, 1, m.jump)
	if there.moveTo(m.candidate); !there.usable {
		return impossible
	}
	// The way back takes z = −Lᵀδ/ε − ε/2·pull, with the candidate's L and pull.
	back := there.squaredLength(m.jump)/(eps*eps) + vec.Dot(m.jump, there.force) + eps*eps/4*there.strength
	return there.logDensity - here.logDensity + there.logDet - back/2 - forward
}

// size draws a step size. With one size a chain would stick wherever the law is
// sharper than it was in warm-up, so a fifth of the steps are shorter. Where the
// scale of x wanders, sizes are uniform up to twice the tuned one.
func (m *move) size() float64 {
	u := 1 - m.rng.Float64()
	if m.wandering {
		return m.step.Size() * 2 * u
	}
	return m.step.Size() * min(5*u, 1)
}

// make proposes a candidate, and moves there if it is accepted.
func (m *move) make() (accepted bool, probability float64) {
	accepted, probability = m.rng.Accept(m.propose(m.size()))
	if accepted {
		*m.x, m.candidate = m.candidate, *m.x
		m.here, m.there = m.there, m.here
	}
	return accepted, probability
}

// calibrate sets the step size from which tuning starts, and which serves if there
// is no warm-up. It shrinks the best size for a standard normal law until trial
// proposals reach the target rate. It reports whether a move is possible at all.
func (m *move) calibrate(ctx context.Context, target float64) bool {
	const trials, shrink, least, most = 4, 0.6, 1e-10, 100
	size := 1.65 * math.Pow(float64(len(*m.x)), -1.0/6)
	for ; size > least; size *= shrink {
		rate := 0.0
		for i := 0; i < trials && ctx.Err() == nil; i++ {
			_, probability := m.rng.Accept(m.propose(size))
			rate += probability / trials
		}
		if rate >= target {
			break
		}
	}
	m.step = tuning.NewStep(size, target, most)
	return m.here.usable || ctx.Err() != nil
}
