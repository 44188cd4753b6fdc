// Package proposal moves a few parameters by Metropolis-Hastings, with a proposal
// that learns the shape of their posterior during warm-up.
package proposal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/tuning"
	"github.com/svfit/svfit/internal/num/numeric"
)

// A Proposal mixes independent draws from a learned shape with random-walk steps in
// the shape's own coordinates. The first cross the posterior in one move; the
// second get a chain out of a tail that the shape has missed.
type Proposal struct {
	shape               *shape
	from, to, candidate []float64

	// walkShare is the chance of a random-walk step from the centre, and walked
	// says whether the last proposal was one.
	walkShare float64
	walked    bool
	step      tuning.Step

	// learning is set from the first call of Adapt until the last. Meanwhile
	// history gathers the position after each move.
	learning bool
	history  []float64
	windows  int
	// The sum and number of the independent draws' acceptance rates in this window.
	accepted, tried float64
	// inherited is the worth of the draws that FromDraws was given, while their shape lasts.
	inherited float64
}

// New returns a proposal that starts from a normal approximation.
func New(mean []float64, covariance mat.Symmetric) *Proposal {
	dim := len(mean)
	return &Proposal{
		shape: gaussianShape(mean, covariance), from: make([]float64, dim), to: make([]float64, dim),
		candidate: make([]float64, dim),
		walkShare: 0.5, step: tuning.NewStep(2/math.Sqrt(float64(max(dim, 1))), 0.3, 3),
	}
}

// Standard returns a proposal that starts from N(0, I).
func Standard(dim int) *Proposal {
	return New(make([]float64, dim), mat.NewDiagDense(dim, slices.Repeat([]float64{1}, dim)))
}

// An independent e is standard normal, except that a share is Student t with
// tailFreedom degrees of freedom and scale tailScale, which bounds the weights.
const (
	tailShare   = 0.2
	tailScale   = 1.4
	tailFreedom = 4
)

// logBase returns the log density of an independent e.
func logBase(e []float64) float64 {
	dim, squares := float64(len(e)), 0.0
	for _, v := range e {
		squares += v * v
	}
	// Γ((ν+dim)/2)/Γ(ν/2) · (ν/2)^(−dim/2) is the t's constant over the normal's.
	power := (tailFreedom + dim) / 2
	logGamma, _ := math.Lgamma(power)
	const spread = tailFreedom * tailScale * tailScale
	logTail := logGamma - dim/2*math.Log(spread/2) - power*math.Log1p(squares/spread)
	return logTail + math.Log(tailShare+(1-tailShare)*math.Exp(-squares/2-logTail)) - dim*numeric.LogRoot2Pi
}

// Draw writes an independent draw from the shape, and returns its log density.
func (p *Proposal) Draw(position []float64, rng *framework.Rand) float64 {
	scale := 1.0
	if rng.Float64() < tailShare {
		// χ²₄/4 is half the sum of two exponentials.
		scale = tailScale / math.Sqrt((rng.ExpFloat64()+rng.ExpFloat64())/2)
	}
	for j := range p.to {
		p.to[j] = scale * rng.NormFloat64()
	}
	return p.shape.colour(position, p.to) + logBase(p.to)
}

// Centre writes the position in the middle of the shape.
func (p *Proposal) Centre(position []float64) {
	clear(p.to)
	p.shape.colour(position, p.to)
}

// DrawWide is Draw with the spread multiplied by width.
func (p *Proposal) DrawWide(position []float64, width float64, rng *framework.Rand) float64 {
	p.Draw(position, rng)
	logDensity := logBase(p.to) - float64(len(p.to))*math.Log(width)
	floats.Scale(width, p.to)
	return logDensity + p.shape.colour(position, p.to)
}

// Move makes one Metropolis-Hastings move of position, whose log density is current.
// It calls logDensity once, for the candidate, and copies that to position if it
// is accepted.
func (p *Proposal) Move(position []float64, current float64, logDensity func(candidate []float64) float64, rng *framework.Rand) (accepted bool, probability float64) {
	logRatio := p.Propose(p.candidate, position, rng)
	if accepted, probability = rng.Accept(logRatio + logDensity(p.candidate) - current); accepted {
		copy(position, p.candidate)
	}
	if p.learning {
		p.observe(position, probability)
	}
	return accepted, probability
}

// Propose writes a candidate, and returns log q(current | candidate) minus
// log q(candidate | current).
func (p *Proposal) Propose(candidate, current []float64, rng *framework.Rand) float64 {
	logJacobian := p.shape.whiten(p.from, current)
	share, reach := p.walk(p.from)
	if p.walked = rng.Float64() < share; !p.walked {
		logRatio := logJacobian + logBase(p.from) - p.Draw(candidate, rng)
		backShare, _ := p.walk(p.to)
		return logRatio + math.Log((1-backShare)/(1-share))
	}
	squares := 0.0
	for j, e := range p.from {
		noise := rng.NormFloat64()
		p.to[j] = e + reach*noise
		squares += noise * noise
	}
	backShare, backReach := p.walk(p.to)
	shrink := reach / backReach
	logRatio := math.Log(backShare/share) + float64(len(p.to))*math.Log(shrink) + squares*(1-shrink*shrink)/2
	return logRatio + logJacobian - p.shape.colour(candidate, p.to)
}

const mostWalkShare = 0.7

// walk returns the chance and the size of a random-walk step from e. Both grow in
// the tails, where an independent draw is least likely to be accepted.
func (p *Proposal) walk(e []float64) (share, reach float64) {
	dim, squares := float64(len(e)), floats.Dot(e, e)
	// far is 1 where |e|² is three standard deviations above its mean.
	far := squares / (dim + 3*math.Sqrt(2*dim))
	return mostWalkShare - (mostWalkShare-p.walkShare)/(1+far*far*far), p.step.Size() * math.Sqrt((dim+squares)/(2*dim))
}
