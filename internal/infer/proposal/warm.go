package proposal

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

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
	p := New(make([]float64, dim), mat.NewSymDense(dim, nil))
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
