package forecast

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/internal/infer/predictive"
)

// A span is the paths from and up to to, with room for as many numbers.
type span struct {
	from, to int
	scratch  []float64
}

func (p span) of(x predictive.Mixture) predictive.Mixture { return x.Part(p.from, p.to, p.scratch) }

// An estimate is a figure from all the paths, followed by the same from each section alone.
type estimate = []float64

// figure takes the error from the spread of the sections.
func figure(e estimate) Figure {
	sections := e[1:]
	if len(sections) < 2 {
		return Figure{e[0], math.NaN()}
	}
	// Scaling keeps the squares of a huge figure from overflowing.
	unit, offsets := math.Abs(e[0])+math.Abs(sections[0])+math.SmallestNonzeroFloat64, make([]float64, len(sections))
	for g, x := range sections {
		offsets[g] = (x - sections[0]) / unit
	}
	return Figure{e[0], unit * stat.StdDev(offsets, nil) / math.Sqrt(float64(len(sections)))}
}
