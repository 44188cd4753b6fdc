// Package laplace builds Gaussian approximations: to the posterior of a path given
// the parameters, and from those to the posterior of the parameters.
package laplace

import (
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// An Expansion approximates p(h | y, θ) for any θ by one Newton step from a
// reference path h̄. With the gradient g and metric G = L·Lᵀ at (h̄, θ),
//
//	h = h̄ + L⁻ᵀ(L⁻¹g + z),   z ~ N(0, I).
type Expansion struct {
	target *framework.Target
	// Reference is h̄. Changing it outdates every Gaussian and the smoothing.
	Reference []float64

	gradient, step, trial []float64
	metric                *framework.Metric
	// smoothing, if set, is added to the gradient and metric; see Smooth.
	smoothing *derivatives
	// centre is the last θ at which Smooth found an approximation, or nil.
	centre []float64
}

// A Gaussian is an Expansion at one θ.
type Gaussian struct {
	// Factor is L, LogDet is log det L, and Shift is L⁻¹g.
	Factor *banded.Factor
	LogDet float64
	Shift  []float64
}

// NewExpansion returns an expansion about a copy of the path.
func NewExpansion(target *framework.Target, reference []float64) *Expansion {
	_, n, d := target.Dims()
	return &Expansion{
		target: target, Reference: slices.Clone(reference), metric: framework.NewMetric(n, d),
		gradient: make([]float64, n*d), step: make([]float64, n*d), trial: make([]float64, n*d),
	}
}

// NewGaussian returns room for a Gaussian.
func (e *Expansion) NewGaussian() *Gaussian {
	_, n, d := e.target.Dims()
	return &Gaussian{Factor: banded.NewFactor(n, d), Shift: make([]float64, n*d)}
}

// At sets g to the approximation at theta, and returns the log density at the
// reference path. If that is −Inf, there is no approximation.
func (e *Expansion) At(g *Gaussian, theta []float64) float64 {
	if e.smoothing != nil {
		// Far from where it was measured, the smoothing can spoil the metric.
		if logDensity := e.expand(g, theta, e.smoothing); !math.IsInf(logDensity, -1) {
			return logDensity
		}
	}
	return e.expand(g, theta, nil)
}

// Near is At for a sampler, which must reach every θ. One that rules out the
// reference path may still allow others, so it gets the Gaussian of the θ that
// Smooth was last given. Near reports whether g is set.
func (e *Expansion) Near(g *Gaussian, theta []float64) bool {
	return e.usable(g, theta) || e.centre != nil && e.usable(g, e.centre)
}

func (e *Expansion) usable(g *Gaussian, theta []float64) bool {
	return !math.IsInf(e.At(g, theta), -1) && numeric.Finite(vec.Sum(g.Shift))
}

func (e *Expansion) expand(g *Gaussian, theta []float64, smoothing *derivatives) float64 {
	logDensity := e.target.Metric(theta, e.Reference, e.gradient, e.metric, framework.Observed)
	if math.IsInf(logDensity, -1) {
		return logDensity
	}
	if smoothing != nil {
		derivatives{e.gradient, e.metric}.add(1, *smoothing)
	}
	if g.LogDet = g.Factor.Factorize(e.metric.Diagonal, e.metric.Off); math.IsNaN(g.LogDet) {
		return math.Inf(-1)
	}
	g.Factor.Solve(g.Shift, e.gradient)
	return logDensity
}

// Path writes the path that z stands for.
func (e *Expansion) Path(path []float64, g *Gaussian, z []float64) {
	g.Factor.Colour(path, e.Reference, z, g.Shift, e.step)
}

// Whiten undoes Path. It must directly follow the call that set g.
func (e *Expansion) Whiten(z []float64, g *Gaussian, path []float64) {
	// Lᵀx = L⁻¹·G·x
	vec.Combine(e.trial, 1, path, -1, e.Reference)
	e.metric.Mul(e.step, e.trial)
	g.Factor.Solve(z, e.step)
	vec.Combine(z, 1, z, -1, g.Shift)
}

// Mode moves the reference to the mode of p(h | y, θ), drops the smoothing, and
// returns what At does there. It stops once the gain that Newton's method expects
// in the log density is below tolerance, or when it can get no further.
func (e *Expansion) Mode(g *Gaussian, theta []float64, tolerance float64) float64 {
	const mostSteps, shortestStep = 100, 1e-10
	e.smoothing = nil
	for steps := 0; ; steps++ {
		logDensity := e.At(g, theta)
		if math.IsInf(logDensity, -1) || steps == mostSteps {
			return logDensity
		}
		gain := vec.Dot(g.Shift, g.Shift) / 2
		if !(gain >= tolerance && gain < math.Inf(1)) {
			return logDensity
		}
		g.Factor.SolveTranspose(e.step, g.Shift)
		for length := 1.0; ; length /= 2 {
			if length < shortestStep {
				return logDensity
			}
			vec.Combine(e.trial, 1, e.Reference, length, e.step)
			if e.target.LogDensity(theta, e.trial) > logDensity+length*gain/4 {
				break
			}
		}
		copy(e.Reference, e.trial)
	}
}
