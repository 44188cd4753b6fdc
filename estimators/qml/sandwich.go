package qml

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/estimators/internal/longrun"
	"github.com/svfit/svfit/estimators/internal/optimum"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// A sensitivity says how a maximum depends on each date.
type sensitivity struct {
	// moves has a pair of points for each interior parameter, either side of the maximum.
	moves []move
	// influence has a column for each, of what a date adds to its error: H⁻¹ times the score.
	influence [][]float64
}

type move struct {
	down, up []float64
	length   float64
}

// newSensitivity returns nil if H is not definite. terms writes the criterion's, at n dates.
func newSensitivity(best *optimum.Optimum, n int, terms func(theta, terms []float64)) *sensitivity {
	interior, inverse := best.Interior(), best.Inverse()
	if len(interior) > 0 && inverse == nil {
		return nil
	}
	s, score, below := &sensitivity{influence: columns.New(len(interior), n)}, make([]float64, n), make([]float64, n)
	for column, i := range interior {
		step := best.Reach(i, math.Sqrt(inverse.At(column, column))) / 1000
		m := move{length: 2 * step}
		m.down, m.up, _ = best.Beside(i, step)
		s.moves = append(s.moves, m)
		terms(m.up, score)
		terms(m.down, below)
		vec.Combine(score, 1/m.length, score, -1/m.length, below)
		centre(score)
		for row := range interior {
			vec.Combine(s.influence[row], 1, s.influence[row], inverse.At(row, column), score)
		}
	}
	return s
}

func centre(x []float64) { vec.Affine(x, 1, x, -vec.Sum(x)/float64(len(x))) }

// sandwich returns H⁻¹·S·H⁻¹ for the interior parameters, or nil if there is none.
//
// S is the long-run covariance of the scores, not the sum of their outer products.
// The filter's innovations are uncorrelated but not independent: log ε² is skewed, so
// one date's square foretells the innovations after it. Leaving that out makes a 90%
// interval for μ cover 80% of the time under GED errors.
func (s *sensitivity) sandwich(persistence float64) *mat.SymDense {
	if s == nil || len(s.influence) == 0 {
		return nil
	}
	// The kernel is kept narrow enough for 40 windows, which holds its own noise down.
	n := len(s.influence[0])
	return longrun.Bartlett(s.influence, longrun.Bandwidth(n, persistence, float64(n)/40))
}
