package proposal

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/resample"
)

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
