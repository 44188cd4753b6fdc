package laplace

import (
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

type derivatives struct {
	gradient []float64
	metric   *framework.Metric
}

// add adds a multiple of other, in whose metric an empty Off column stands for zeros.
func (d derivatives) add(weight float64, other derivatives) {
	vec.Combine(d.gradient, 1, d.gradient, weight, other.gradient)
	for e, column := range d.metric.Diagonal {
		vec.Combine(column, 1, column, weight, other.metric.Diagonal[e])
	}
	for e, column := range other.metric.Off {
		vec.Combine(d.metric.Off[e][:len(column)], 1, d.metric.Off[e], weight, column)
	}
}

// Recentre moves the reference to a copy of the given path, and smooths there. A mean
// of possible paths need not be possible: if theta has no approximation there, the
// expansion stays as it was and Recentre returns false. It overwrites g.
func (e *Expansion) Recentre(g *Gaussian, reference, theta []float64, pairs int, rng *framework.Rand) bool {
	previous, smoothing := slices.Clone(e.Reference), e.smoothing
	copy(e.Reference, reference)
	if e.smoothing = nil; !e.usable(g, theta) {
		copy(e.Reference, previous)
		e.smoothing = smoothing
		return false
	}
	e.Smooth(g, theta, pairs, rng)
	return true
}

// Smooth improves the expansion near theta. The Gaussian closest to the posterior
// has the gradient and curvature averaged over its own spread, not those at its
// centre. Smooth measures the difference on antithetic pairs of paths, in which
// the linear terms cancel, and At adds it from then on. It overwrites g.
func (e *Expansion) Smooth(g *Gaussian, theta []float64, pairs int, rng *framework.Rand) {
	e.smoothing = nil
	if !e.usable(g, theta) {
		return
	}
	e.centre = slices.Clone(theta)
	_, n, d := e.target.Dims()
	here := derivatives{e.gradient, e.metric}
	sum := derivatives{make([]float64, n*d), framework.NewMetric(n, d)}
	sum.add(-1, here)
	for range pairs {
		rng.Normals(e.trial)
		g.Factor.SolveTranspose(e.step, e.trial)
		for _, sign := range [2]float64{1, -1} {
			vec.Combine(e.trial, 1, e.Reference, sign, e.step)
			if math.IsInf(e.target.Metric(theta, e.trial, e.gradient, e.metric, framework.Observed), -1) {
				return
			}
			sum.add(0.5/float64(pairs), here)
		}
	}
	// Where the transitions are linear their coupling is the same on every path, and
	// the sum is rounding error, which is not worth a pass at each θ.
	const rounding = 1e-12
	for j, column := range sum.metric.Off {
		if own := e.metric.Off[j][:n-1]; vec.Dot(column[:n-1], column) < rounding*rounding*vec.Dot(own, own) {
			sum.metric.Off[j] = nil
		}
	}
	if numeric.Finite(vec.Sum(sum.gradient)) {
		e.smoothing = &sum
	}
}
