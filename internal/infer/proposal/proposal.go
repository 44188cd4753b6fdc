// Package proposal moves a few parameters by Metropolis-Hastings, with a proposal
// that learns the shape of their posterior during warm-up.
package proposal

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/tuning"
	"github.com/svfit/svfit/internal/num/columns"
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
func New(mean []float64, covariance *mat.SymDense) *Proposal {
	dim := len(mean)
	return &Proposal{
		shape: gaussianShape(mean, covariance), from: make([]float64, dim), to: make([]float64, dim),
		candidate: make([]float64, dim),
		walkShare: 0.5, step: tuning.NewStep(2/math.Sqrt(float64(max(dim, 1))), 0.3, 3),
	}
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

func (p *Proposal) observe(position []float64, acceptance float64) {
	p.history = append(p.history, position...)
	if p.walked {
		p.step.Update(acceptance)
	} else {
		p.accepted += acceptance
		p.tried++
	}
}

// Adapt must be called after each warm-up step.
func (p *Proposal) Adapt(w framework.Warmup) {
	p.learning = !w.Last
	if w.WindowEnd {
		p.learn()
	}
}

// learn fits the shape to all that was seen after the first window.
func (p *Proposal) learn() {
	dim := len(p.from)
	if dim == 0 {
		return
	}
	// The worse the independent draws do, the more the walk must.
	share := p.accepted / max(p.tried, 1)
	p.walkShare = min(max(0.65-share, 0.05), 0.6)
	p.accepted, p.tried = 0, 0
	p.step.Restart()

	seen := len(p.history) / dim
	if !p.keeps(float64(seen), share) {
		if fitted, _ := shapeOf(dim, seen, func(i, j int) float64 { return p.history[i*dim+j] }); fitted != nil {
			p.shape = fitted
		}
	}
	if p.windows++; p.windows == 1 {
		p.history = p.history[:0]
	}
}

// Enough reports whether that many independent draws can tell a shape in dim dimensions.
func Enough(draws float64, dim int) bool { return draws > float64(10+3*dim) }

// shapeOf fits a shape to a chain of n positions, and says how many independent ones they
// are worth. The shape is nil if that is too few.
func shapeOf(dim, n int, at func(draw, coordinate int) float64) (fitted *shape, effective float64) {
	const mostDraws = 2000
	stride := n/mostDraws + 1
	draws := columns.New(dim, n/stride)
	effective = math.Inf(1)
	for j, column := range draws {
		for i := range column {
			column[i] = at(i*stride, j)
		}
		effective = min(effective, effectiveSize(column))
	}
	if Enough(effective, dim) {
		fitted = fitShape(draws, effective)
	}
	return fitted, effective
}

// effectiveSize takes a column to be a first-order autoregression.
func effectiveSize(column []float64) float64 {
	n := float64(len(column))
	var mean, variance, jumps float64
	for _, v := range column {
		mean += v / n
	}
	for i, v := range column {
		variance += (v - mean) * (v - mean)
		jump := v - column[max(i-1, 0)]
		jumps += jump * jump
	}
	if variance == 0 {
		return 0
	}
	rho := max(1-jumps/(2*variance), 0)
	return n * (1 - rho) / (1 + rho)
}
