package proposal

import (
	"math"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/resample"
)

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

// Refit fits the shape to weighted draws, whose positions lie one after another. It
// leaves the shape as it is, and reports false, if they are worth too few to tell, or
// to better an inherited shape.
func (p *Proposal) Refit(positions []float64, weights diagnostics.Weights) bool {
	const resampled = 2000
	dim := len(p.from)
	if dim == 0 || !Enough(weights.ESS, dim) || p.keeps(weights.ESS, weights.ESS*float64(dim)/float64(len(positions))) {
		return false
	}
	picks := make([]int, resampled)
	resample.Systematic(picks, weights.Normalised, 0.5)
	draws := columns.New(dim, resampled)
	for j, column := range draws {
		for i, pick := range picks {
			column[i] = positions[pick*dim+j]
		}
	}
	fitted := fitShape(draws, min(weights.ESS, resampled))
	if fitted != nil {
		p.shape = fitted
	}
	return fitted != nil
}

// FromDraws returns a proposal with the shape of an earlier posterior, given positions
// drawn from it in the order of their chains. It returns nil if they are worth too few to tell.
func FromDraws(positions [][]float64) *Proposal {
	if len(positions) == 0 {
		return nil
	}
	dim := len(positions[0])
	fitted, effective := shapeOf(dim, len(positions), func(i, j int) float64 { return positions[i][j] })
	if fitted == nil {
		return nil
	}
	p := Standard(dim)
	p.shape, p.inherited = fitted, effective
	return p
}

// keeps reports whether an inherited shape should outlast a warm-up whose draws are worth
// the given number. It should while it rests on more, unless the posterior has moved away:
// that shows in the share of its independent draws that count.
func (p *Proposal) keeps(effective, share float64) bool {
	if effective >= p.inherited || !(share > 0.5*math.Pow(0.9, float64(len(p.from)))) {
		p.inherited = 0
	}
	return p.inherited > 0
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
