package langevin

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/vec"
)

// A geometry is a law with a metric G = L·Lᵀ, taken at the last point located.
type geometry interface {
	// locate returns the log density and log det L at x, and writes the force
	// ∇log p − c. Their sum is not finite where any of them is undefined.
	locate(x, force []float64) (logDensity, logDet float64)
	// forget says that the law has changed.
	forget()
	// whiten sets dst = L⁻¹v, and colour sets dst = L⁻ᵀv.
	whiten(dst, v []float64)
	colour(dst, v []float64)
	// squaredLength returns vᵀ·G·v.
	squaredLength(v []float64) float64
}

// identity is the geometry of plain MALA.
type identity struct{ law law }

func (g identity) locate(x, force []float64) (logDensity, logDet float64) {
	return g.law.evaluate(x, force, nil), 0
}

func (identity) forget()                           {}
func (identity) whiten(dst, v []float64)           { copy(dst, v) }
func (identity) colour(dst, v []float64)           { copy(dst, v) }
func (identity) squaredLength(v []float64) float64 { return vec.Dot(v, v) }

// fisher is the geometry of MMALA, with a metric of n blocks of size d: a block a
// date for the path, and one dense block for the parameters.
type fisher struct {
	law     law
	metric  *framework.Metric
	factor  *banded.Factor
	product []float64
	// derivatives is nil for the simplified drift.
	derivatives *derivatives
}

func newFisher(l law, n, d int) *fisher {
	return &fisher{law: l, metric: framework.NewMetric(n, d), factor: banded.NewFactor(n, d), product: make([]float64, n*d)}
}

// fisherPair returns a geometry for each end of a move.
func fisherPair(l law, n, d int, withDerivatives bool) (here, there *fisher) {
	here, there = newFisher(l, n, d), newFisher(l, n, d)
	if withDerivatives {
		here.derivatives = &derivatives{n: n, d: d, inverse: banded.NewInverse(n, d), shifted: make([]float64, n*d), metric: framework.NewMetric(n, d)}
		there.derivatives = here.derivatives
	}
	return here, there
}

func (g *fisher) locate(x, force []float64) (logDensity, logDet float64) {
	if logDensity = g.law.evaluate(x, force, g.metric); logDensity == impossible {
		return impossible, 0
	}
	logDet = g.factor.Factorize(g.metric.Diagonal, g.metric.Off)
	if g.derivatives != nil && !math.IsNaN(logDet) && !g.derivatives.subtract(force, x, g) {
		return impossible, 0
	}
	return logDensity, logDet
}

func (*fisher) forget()                   {}
func (g *fisher) whiten(dst, v []float64) { g.factor.Solve(dst, v) }
func (g *fisher) colour(dst, v []float64) { g.factor.SolveTranspose(dst, v) }

func (g *fisher) squaredLength(v []float64) float64 {
	g.metric.Mul(g.product, v)
	return vec.Dot(v, g.product)
}

// constantFisher is fisher for a metric that does not depend on x. It has no
// derivative terms, and one factor serves both ends of every move until the law
// changes. The metric is always taken at one reference point, so the move would
// stay exact if it did depend on x after all.
type constantFisher struct {
	*fisher
	reference []float64
	logDet    float64
	factored  bool
}

func (g *constantFisher) locate(x, force []float64) (logDensity, logDet float64) {
	if !g.factored {
		g.factored, g.logDet = true, math.NaN()
		if g.law.metric(g.reference, g.metric) {
			g.logDet = g.factor.Factorize(g.metric.Diagonal, g.metric.Off)
		}
	}
	return g.law.evaluate(x, force, nil), g.logDet
}

func (g *constantFisher) forget() { g.factored = false }

// metricVaries reports whether the metric at x differs from that at a random point
// nearby, by more than the rounding in a derived metric.
func metricVaries(l law, x []float64, n, d int, rng *framework.Rand) bool {
	const distance, rounding = 0.25, 1e-9
	near, a, b := make([]float64, len(x)), framework.NewMetric(n, d), framework.NewMetric(n, d)
	rng.Normals(near)
	vec.Combine(near, distance, near, 1, x)
	if !l.metric(x, a) || !l.metric(near, b) {
		return true
	}
	differ := func(p, q []float64, i, j, lag int) bool {
		for t := range n - lag {
			scale := math.Sqrt(a.Diagonal[banded.Symmetric(i, i)][t+lag] * a.Diagonal[banded.Symmetric(j, j)][t])
			if !(math.Abs(p[t]-q[t]) <= rounding*scale) {
				return true
			}
		}
		return false
	}
	for i := range d {
		for j := range d {
			if e := banded.Symmetric(i, j); differ(a.Diagonal[e], b.Diagonal[e], i, j, 0) || differ(a.Off[i*d+j], b.Off[i*d+j], i, j, 1) {
				return true
			}
		}
	}
	return false
}
