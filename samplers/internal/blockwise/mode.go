package blockwise

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// approximate finds the blocks' mode by Newton's method, leaves the metric and its
// factor there, and reports whether it could. It differs from laplace's search in that
// it holds the knots, and stops by a rule that suits many short blocks.
//
// It reads the chain's path at the knots alone. So the proposal, and with it the
// stopping rule and the line search that all blocks share, is a function of values
// that the move holds still, and is the same in both directions.
func (m *Mover) approximate(theta []float64, knots []int) bool {
	const mostSteps, mostHalvings = 50, 30
	m.guess(knots)
	best := math.Inf(-1)
	for range mostSteps {
		logDensity := m.linearise(theta, knots, 1, best)
		for i := 1; i <= mostHalvings && !numeric.Finite(logDensity); i++ {
			logDensity = m.linearise(theta, knots, math.Ldexp(1, -i), best)
		}
		if !numeric.Finite(logDensity) {
			return numeric.Finite(m.linearise(theta, knots, 0, math.Inf(-1)))
		}
		best = logDensity
		m.base, m.mode = m.mode, m.base
		m.factor.Solve(m.white, m.gradient)
		m.factor.SolveTranspose(m.step, m.white)
		if m.converged(min(len(knots)+1, m.n-len(knots))) {
			break
		}
	}
	vec.Combine(m.mode, 1, m.base, 1, m.step)
	return true
}

// converged reports whether the Newton step is short enough to be the last. Its
// entries in white are in standard deviations. The squares bound it on the average
// block, and the fourth powers on any one date, such as that of a crash.
func (m *Mover) converged(blocks int) bool {
	const mostSquares, mostFourthPowers = 0.05, 0.02
	return vec.Quadratic(m.white, 1, m.white, 0) < mostSquares*float64(blocks) && vec.Dot(m.white, m.white) < mostFourthPowers
}

// guess sets base to the reference with the chain's knots, and step to the knots'
// distance from the reference, interpolated across each block.
func (m *Mover) guess(knots []int) {
	for at := 0; at < len(m.base); at += m.n {
		path, reference := m.chain.State.Path[at:at+m.n], m.reference[at:at+m.n]
		base, step := m.base[at:at+m.n], m.step[at:at+m.n]
		copy(base, reference)
		from, left := 0, 0.0
		for i, to := range knots {
			right := path[to] - reference[to]
			if i == 0 {
				left = right
			}
			slope := (right - left) / float64(to-from+1)
			for t := from; t < to; t++ {
				left += slope
				step[t] = left
			}
			base[to], step[to] = path[to], 0
			from, left = to+1, right
		}
		vec.Fill(step[from:], left)
	}
}

// linearise sets mode to base + scale·step, and there takes the gradient and factors
// the metric, both with the knots pinned. It returns the log density, or −Inf if
// that is below floor or the metric has no factor.
func (m *Mover) linearise(theta []float64, knots []int, scale, floor float64) float64 {
	if copy(m.mode, m.base); scale > 0 {
		vec.Combine(m.mode, 1, m.base, scale, m.step)
	}
	logDensity := m.chain.Target.Metric(theta, m.mode, m.gradient, m.metric, framework.Observed)
	if !numeric.Finite(logDensity) || logDensity < floor {
		return math.Inf(-1)
	}
	m.pin(knots)
	if _, ok := m.factor.Factorize(m.metric); !ok {
		return math.Inf(-1)
	}
	return logDensity
}

// pin gives each knot a zero gradient and the identity's rows in the metric.
func (m *Mover) pin(knots []int) {
	set := func(column []float64, value float64) {
		for _, t := range knots {
			column[t] = value
		}
	}
	for i := range len(m.gradient) / m.n {
		set(m.gradient[i*m.n:], 0)
		set(m.metric.Diagonal[banded.Symmetric(i, i)], 1)
		for j := range i {
			set(m.metric.Diagonal[banded.Symmetric(i, j)], 0)
		}
	}
	for _, column := range m.metric.Off {
		for _, t := range knots {
			column[t], column[max(t-1, 0)] = 0, 0
		}
	}
}
