package mixture

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
)

// Between these values of log z², the mixture's log density is within about 0.1 of
// the true one. Beyond them it soon fails: at −30 it is 9 too low, which would hold
// a corrected chain still, and at 4 it is 7 too high, which would have every
// proposal refused.
const lowest, highest = -12, 2.8

// observations stands in for p(y | h, λ) by a function that is Gaussian in h:
//
//	exp Σ (linearₜ·hₜ − precisionₜ·hₜ²/2)
//
// At most dates that is a component of the mixture, drawn given h. A date that is
// out of the mixture's range at the reference path takes the second-order expansion
// of the true density there instead. Which dates those are does not depend on the
// current path, so moves of the path stay reversible.
type observations struct {
	precision, linear []float64
	reference         []float64
	// highest is where outliers begin. The approximate model has none.
	highest float64

	// logSquare is log y²: −Inf for a zero, and NaN if y is missing. shifted is
	// log y² − log λ.
	logSquare, shifted []float64
	expanded           []expansion
	table              *table
	scratch            []float64
}

// An expansion is a date out of the mixture's range. With δ = h − reference, its
// true log density is −δ/2 − curvature·exp(−δ) and a constant. The curvature is 0
// for a zero return, for which the expansion is thus exact.
type expansion struct {
	date             int
	slope, curvature float64
}

func newObservations(reference []float64, exact bool) *observations {
	n := len(reference)
	o := &observations{
		precision: make([]float64, n), linear: make([]float64, n), reference: reference, highest: math.Inf(1),
		logSquare: make([]float64, n), shifted: make([]float64, n), expanded: make([]expansion, 0, n),
		table: newTable(omori), scratch: make([]float64, n),
	}
	if exact {
		o.highest = highest
	}
	return o
}

// bind takes the returns, with every λ at 1.
func (o *observations) bind(returns []float64) {
	for t, y := range returns {
		o.logSquare[t] = 2 * math.Log(math.Abs(y))
	}
	copy(o.shifted, o.logSquare)
	o.classify()
}

// drawScales draws λ given the path and the parameters.
func (o *observations) drawScales(form *framework.LogSquare, theta, path []float64, rng *framework.Rand) {
	squares := o.scratch
	vec.Combine(squares, 1, o.logSquare, -1, path)
	vec.Exp(squares, 1, squares)
	for _, e := range o.expanded {
		// A missing date's λ is not used, so any square will do.
		if math.IsNaN(o.logSquare[e.date]) {
			squares[e.date] = 0
		}
	}
	form.DrawScales(theta, o.shifted, squares, rng)
	vec.Log(o.shifted, o.shifted)
	vec.Combine(o.shifted, 1, o.logSquare, -1, o.shifted)
	o.classify()
}

// classify lists the dates to expand. It must follow any change of the reference.
func (o *observations) classify() {
	o.expanded = o.expanded[:0]
	for t, h := range o.reference {
		switch x := o.shifted[t] - h; {
		case x >= lowest && x <= o.highest:
		case math.IsNaN(o.logSquare[t]):
			o.expanded = append(o.expanded, expansion{date: t})
		default:
			curvature := math.Exp(x) / 2
			o.expanded = append(o.expanded, expansion{date: t, slope: curvature - 0.5, curvature: curvature})
		}
	}
}

// residuals returns log z² at a path. An expanded date gets 0, and so adds only a
// constant to the mixture's sums.
func (o *observations) residuals(path []float64) []float64 {
	vec.Combine(o.scratch, 1, o.shifted, -1, path)
	for _, e := range o.expanded {
		o.scratch[e.date] = 0
	}
	return o.scratch
}

// drawIndicators sets precision and linear, and returns logWeight(path).
func (o *observations) drawIndicators(path []float64, rng *framework.Rand) float64 {
	logRatio := o.table.draw(o.precision, o.linear, o.residuals(path), rng)
	vec.Combine(o.linear, 1, o.shifted, -1, o.linear)
	vec.Mul(o.linear, o.linear, o.precision)
	for _, e := range o.expanded {
		o.precision[e.date], o.linear[e.date] = e.curvature, e.slope+e.curvature*o.reference[e.date]
	}
	return logRatio + o.remainder(path)
}

// logWeight returns the log of the true density of the observations over the
// approximate one, up to a constant.
//
// Extend the exact posterior by indicators that have the mixture's conditional law.
// Its ratio to the approximate posterior is this weight, whatever the indicators.
// So a move that is reversible for the approximate posterior is exact if it is
// accepted by the ratio of the new weight to the old.
func (o *observations) logWeight(path []float64) float64 {
	return o.table.logRatio(o.residuals(path)) + o.remainder(path)
}

// remainder returns what the expansions leave out.
func (o *observations) remainder(path []float64) (sum float64) {
	for _, e := range o.expanded {
		if e.curvature > 0 {
			delta := path[e.date] - o.reference[e.date]
			sum -= e.curvature * (math.Expm1(-delta) + delta - delta*delta/2)
		}
	}
	return sum
}
