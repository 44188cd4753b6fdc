package garch

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

type likelihood struct {
	*recursion
	h, terms []float64
}

// EGARCH feeds exp(−h/2) back into h, and so overflows at many a value that a search
// tries. Holding |h| to farthest leaves the density there finite, and still negligible.
const farthest = 300

func (l *likelihood) LogLikelihood(theta []float64, data framework.Data, terms []float64) float64 {
	returns := data.Series[0]
	columns.Resize(len(returns), &l.h, &l.terms)
	if terms == nil {
		terms = l.terms
	}
	if l.set(theta); l.negative {
		vec.Fill(terms, math.Inf(-1))
		return math.Inf(-1)
	}
	x, h, exponential := l.begin(), l.h, l.Form == EGARCH
	for t, y := range returns {
		if exponential && math.Abs(x) > farthest {
			x = math.Copysign(farthest, x)
		}
		h[t], x = x, l.advance(x, y)
	}
	if !exponential {
		vec.Log(h, h)
	}
	l.density(terms, h, returns)
	return vec.Sum(terms)
}
