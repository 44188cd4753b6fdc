package simlik

import (
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// improved is IIS. Its q is the posterior of an approximating model, with linear
// transitions and a quadratic in each date's state for the observation's log density.
// Whole paths are drawn from q, and each date's quadratic is then the regression of
//
//	zₜ = log p(yₜ | hₜ) + log p(hₜ₊₁ | hₜ, yₜ) − log g(hₜ₊₁ | hₜ)
//
// on the deviation δₜ and its products. g is the linear transition, so the last two
// terms cancel in a model without leverage.
//
// Over antithetic pairs the regression falls in two: the odd part of z on δ, and its
// even part on 1 and the products. All dates are regressed side by side, from running
// sums, so no path is kept.
type improved struct {
	plain
	fitPairs    int
	transitions *linear
	spare       *gaussian

	// products has a column of ones, and then δᵢ·δⱼ for j ≤ i. gram has the sums of
	// their products, and quadratic and gradient the two right-hand sides, which the
	// coefficients then replace.
	products, gram, quadratic [][]float64
	gradient                  []float64
	curvature                 *framework.Metric

	shocks                             [][]float64
	odd, even, observation, transition []float64
}

func newImproved(s simulation, fitPairs int) *improved {
	const pairsPerRegressor = 4
	n, d, regressors := s.n, s.d, 1+banded.Triangle(s.d)
	m := &improved{
		plain: newPlain(s), fitPairs: max(fitPairs, pairsPerRegressor*regressors), transitions: newLinear(s), spare: newGaussian(n, d),
		products: columns.New(regressors, n), gram: columns.New(banded.Triangle(regressors), n), quadratic: columns.New(regressors, n),
		gradient: make([]float64, n*d), curvature: framework.NewMetric(n, d), shocks: columns.New(d, n),
		odd: make([]float64, n), even: make([]float64, n), observation: make([]float64, n), transition: make([]float64, n),
	}
	vec.Fill(m.products[0], 1)
	return m
}

func (m *improved) weigh(logWeights, theta []float64, g *gaussian) bool {
	next := m.spare
	for range refits {
		if !m.regress(theta, g) {
			return false
		}
		// A fit that is no density, as after a path that the model rules out, is passed
		// over. The weights are right for any q, and their spread tells of a poor one.
		if math.IsNaN(next.set(g.mean, m.gradient, m.curvature)) {
			break
		}
		g, next = next, g
	}
	return m.plain.weigh(logWeights, theta, g)
}

// regress writes the refitted model's gradient and curvature at g's mean.
func (m *improved) regress(theta []float64, g *gaussian) bool {
	m.transitions.fit(theta, g)
	gradient, deviation := columns.Of(m.d, m.gradient), columns.Of(m.d, g.deviation)
	columns.Clear(slices.Concat(gradient, m.gram, m.quadratic, m.curvature.Off))
	rng := m.fitRand()
	for range m.fitPairs {
		if !m.advance() {
			return false
		}
		g.draw(rng)
		m.respond(theta, g, deviation)
		for i, delta := range deviation {
			vec.AddMul(gradient[i], 1, delta, m.odd)
			for j, other := range deviation[:i+1] {
				vec.Mul(m.products[1+banded.Symmetric(i, j)], delta, other)
			}
		}
		for k, product := range m.products {
			vec.AddMul(m.quadratic[k], 1, product, m.even)
			for l, other := range m.products[:k+1] {
				vec.AddMul(m.gram[banded.Symmetric(k, l)], 1, product, other)
			}
		}
	}

	// The odd regression's sums are those of the products with the ones.
	sums := m.curvature.Diagonal
	for k, column := range sums {
		copy(column, m.gram[banded.Symmetric(1+k, 0)])
	}
	solve(sums, gradient)
	solve(m.gram, m.quadratic)
	for k, column := range m.curvature.Diagonal {
		vec.Affine(column, -1, m.quadratic[1+k], 0)
	}
	for i := range m.d {
		square := m.curvature.Diagonal[banded.Symmetric(i, i)]
		vec.Affine(square, 2, square, 0)
	}
	m.transitions.addTo(gradient, m.curvature)
	return true
}

// respond writes the odd and even parts of z for g's last draw.
func (m *improved) respond(theta []float64, g *gaussian, deviation [][]float64) {
	last := m.n - 1
	clear(m.odd)
	clear(m.even)
	for _, sign := range [2]float64{1, -1} {
		vec.Combine(m.path, 1, g.mean, sign, g.deviation)
		m.target.SiteLogDensities(theta, m.path, m.observation, m.transition)
		z := m.observation
		vec.Combine(z[:last], 1, z, 1, m.transition[1:])
		vec.Combine(m.odd, 1, m.odd, sign/2, z)
		vec.Combine(m.even, 1, m.even, 0.5, z)
	}
	// −log g = |offset ± shocks|²/2, but for a constant.
	m.transitions.shocks(m.shocks, deviation)
	for i, shock := range m.shocks {
		vec.AddMul(m.odd[:last], 1, shock[1:], m.transitions.offset[i][1:])
		vec.AddMul(m.even[:last], 0.5, shock[1:], shock[1:])
	}
}

// solve replaces x by gram⁻¹·x at every date, and overwrites gram.
func solve(gram, x [][]float64) {
	banded.Cholesky(gram, len(x))
	banded.Solve(gram, x)
}
