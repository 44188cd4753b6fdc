// Package blockwise updates the stretches of a path that lie between knots, by
// Metropolis-Hastings from the Gaussian approximation at their conditional mode.
//
// Given the knots the blocks are independent, and the metric with the knots' rows
// replaced by the identity is block diagonal. So one search for the mode, one
// factorisation and one draw serve all blocks, and each is then accepted on its own.
package blockwise

import (
	"context"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/laplace"
	"github.com/svfit/svfit/internal/num/vec"
)

// A Mover moves one chain's path. It caches nothing about the state or the data.
type Mover struct {
	chain *framework.Chain
	n     int
	// reference is a typical path, from which the search for a mode starts.
	reference []float64

	// The approximation is N(mode, metric⁻¹).
	mode   []float64
	metric *framework.Metric
	factor *framework.Factor

	// Scratch space the size of a path, and then with an entry for each date.
	base, step, gradient, white, candidate []float64
	observation, transition                [2][]float64
}

// Start scatters the chain near the posterior, and returns a mover for it.
func Start(ctx context.Context, chain *framework.Chain) (*Mover, error) {
	from, err := laplace.Scatter(ctx, chain)
	if err != nil {
		return nil, err
	}
	_, n, d := chain.Target.Dims()
	m := &Mover{
		chain: chain, n: n, reference: slices.Clone(from.Expansion.Reference),
		metric: framework.NewMetric(n, d), factor: framework.NewFactor(n, d),
	}
	for _, path := range []*[]float64{&m.mode, &m.base, &m.step, &m.gradient, &m.white, &m.candidate} {
		*path = make([]float64, n*d)
	}
	for i := range m.observation {
		m.observation[i], m.transition[i] = make([]float64, n), make([]float64, n)
	}
	return m, nil
}

// Adapt must be called after each warm-up step. It draws the reference towards the
// path's recent mean.
func (m *Mover) Adapt() {
	const gain = 0.01
	vec.Combine(m.reference, 1-gain, m.reference, gain, m.chain.State.Path)
}

// Move updates every date but the knots, which are in increasing order, and returns
// the mean over those dates of their block's acceptance probability. Which dates are
// knots must not depend on the values at the others. State.LogDensity is left to the
// caller.
func (m *Mover) Move(theta []float64, knots []int) (acceptance float64) {
	if len(knots) == m.n {
		return 1
	}
	if !m.approximate(theta, knots) {
		return 0
	}
	target, path, rng := m.chain.Target, m.chain.State.Path, m.chain.Rand
	rng.Normals(m.white)
	m.factor.SolveTranspose(m.step, m.white)
	vec.Combine(m.candidate, 1, m.mode, 1, m.step)
	m.copyKnots(m.candidate, path, knots)

	// With G the metric, and x and x′ measured from the mode, the proposal's part of
	// the log ratio is (x′ᵀGx′ − xᵀGx)/2 = (x′ − x)ᵀG(x′ + x)/2, a sum over dates.
	vec.Combine(m.step, 1, m.candidate, -1, path)
	vec.Combine(m.base, 1, m.candidate, -1, m.mode)
	vec.Combine(m.base, 1, m.base, -0.5, m.step)
	m.metric.Mul(m.gradient, m.base)
	target.SiteLogDensities(theta, path, m.observation[0], m.transition[0])
	target.SiteLogDensities(theta, m.candidate, m.observation[1], m.transition[1])
	gain := m.observation[1]
	vec.Combine(gain, 1, gain, -1, m.observation[0])
	vec.Combine(gain, 1, gain, 1, m.transition[1])
	vec.Combine(gain, 1, gain, -1, m.transition[0])
	for at := 0; at < len(path); at += m.n {
		vec.AddMul(gain, 1, m.step[at:], m.gradient[at:])
	}

	from := 0
	for i := 0; from < m.n; i++ {
		to := m.n
		if i < len(knots) {
			to = knots[i]
		}
		if to > from {
			acceptance += float64(to-from) * m.decide(gain, from, to)
		}
		from = to + 1
	}
	return acceptance / float64(m.n-len(knots))
}

// decide accepts or rejects the candidate on the dates [from, to). The step into the
// next knot counts too.
func (m *Mover) decide(gain []float64, from, to int) float64 {
	logRatio := 0.0
	for _, g := range gain[from:min(to+1, m.n)] {
		logRatio += g
	}
	accepted, probability := m.chain.Rand.Accept(logRatio)
	if accepted {
		path := m.chain.State.Path
		for at := 0; at < len(path); at += m.n {
			for t := at + from; t < at+to; t++ {
				path[t] = m.candidate[t]
			}
		}
	}
	return probability
}

func (m *Mover) copyKnots(dst, path []float64, knots []int) {
	for at := 0; at < len(path); at += m.n {
		for _, t := range knots {
			dst[at+t] = path[at+t]
		}
	}
}
