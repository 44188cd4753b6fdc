package simlik

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/laplace"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// A gaussian is a law of the whole path, with a block-tridiagonal precision L·Lᵀ. Unlike
// a laplace.Gaussian, which the model's own derivatives decide, it can be set from a regression.
type gaussian struct {
	mean   []float64
	factor *banded.Factor
	// logHeight is the log density at the mean.
	logHeight float64
	// deviation is the last draw, less the mean.
	deviation, white []float64
}

func newGaussian(n, d int) *gaussian {
	return &gaussian{mean: make([]float64, n*d), factor: banded.NewFactor(n, d), deviation: make([]float64, n*d), white: make([]float64, n*d)}
}

// set makes g the law whose log density has that gradient and curvature at a path,
// which may be g's mean. It returns the log density's rise from there to the new mean,
// or NaN if there is no such law.
func (g *gaussian) set(path, gradient []float64, curvature *framework.Metric) (rise float64) {
	g.logHeight = g.factor.Factorize(curvature.Diagonal, curvature.Off) - float64(len(path))*numeric.LogRoot2Pi
	g.factor.Solve(g.white, gradient)
	g.factor.SolveTranspose(g.deviation, g.white)
	vec.Combine(g.mean, 1, path, 1, g.deviation)
	if rise = vec.Dot(g.white, g.white) / 2; !numeric.Finite(rise + g.logHeight) {
		return math.NaN()
	}
	return rise
}

// draw sets the deviation, and returns the log density at the mean plus or minus it.
func (g *gaussian) draw(rng *framework.Rand) float64 {
	rng.Normals(g.white)
	g.factor.SolveTranspose(g.deviation, g.white)
	return g.logHeight - vec.Dot(g.white, g.white)/2
}

// spread writes the standard deviation of each entry of the path.
func (g *gaussian) spread(sd [][]float64, scratch *banded.Inverse) {
	scratch.Invert(g.factor)
	for j, column := range sd {
		for t, variance := range scratch.Diagonal[banded.Symmetric(j, j)] {
			column[t] = math.Sqrt(variance)
		}
	}
}

// searched is the gain in log density at which the line search for a mode ends.
const searched = 1e-6

// A mode finds the Gaussian at the mode of p(h | y, θ).
type mode struct {
	target    *framework.Target
	expansion *laplace.Expansion
	rough     *laplace.Gaussian
	gradient  []float64
	metric    *framework.Metric
	gaussian  *gaussian
}

func newMode(target *framework.Target) *mode {
	_, n, d := target.Dims()
	m := &mode{target: target, gradient: make([]float64, n*d), metric: framework.NewMetric(n, d), gaussian: newGaussian(n, d)}
	m.expansion = laplace.NewExpansion(target, m.gaussian.mean)
	m.rough = m.expansion.NewGaussian()
	return m
}

// find reports whether there is such a Gaussian. It starts afresh, so that the result
// owes nothing to earlier calls.
//
// A line search can only tell gains well above the rounding of the log density, and
// the number of its steps would show as jumps in θ. So full Newton steps follow it, for
// as long as they shrink.
func (m *mode) find(theta []float64) bool {
	const rounding, mostSteps = 1e-20, 100
	if math.IsInf(m.target.FlatPath(theta, m.expansion.Reference), -1) || math.IsInf(m.expansion.Mode(m.rough, theta, searched), -1) {
		return false
	}
	g, last := m.gaussian, math.Inf(1)
	copy(g.mean, m.expansion.Reference)
	for range mostSteps {
		if math.IsInf(m.target.Metric(theta, g.mean, m.gradient, m.metric, framework.Observed), -1) {
			return false
		}
		rise := g.set(g.mean, m.gradient, m.metric)
		if !(rise > rounding && rise < last) {
			return !math.IsNaN(rise)
		}
		last = rise
	}
	return true
}

// plain weighs the draws of a Gaussian as it is.
type plain struct {
	simulation
	path []float64
}

func newPlain(s simulation) plain { return plain{s, make([]float64, s.n*s.d)} }

func (p plain) weigh(logWeights, theta []float64, g *gaussian) bool {
	rng, pairs := p.weightRand(), len(logWeights)/2
	for i := range pairs {
		if !p.advance() {
			return false
		}
		logDensity := g.draw(rng)
		for k, sign := range [2]float64{1, -1} {
			vec.Combine(p.path, 1, g.mean, sign, g.deviation)
			logWeights[k*pairs+i] = p.target.LogDensity(theta, p.path) - logDensity
		}
	}
	return true
}
