package sv

import (
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
)

// fused adds the analytic derivatives of a whole path, for an error law that
// knows its own and no mean equation.
type fused struct {
	*equations
	// y is 0 and seen is 0 where the return is missing; elsewhere seen is 1.
	y, seen []float64
	// missing counts those dates.
	missing float64
	// eps has room for ε. expanded is the last path whose metric was asked for, or
	// empty, and expandedEps is its ε.
	eps, expanded, expandedEps []float64
}

// Below leastVariance a precision overflows, and no path that differs from its
// mean by a rounding error has any density.
const leastVariance = 1e-300

func (f *fused) Bind(data framework.Data) {
	n := data.Len()
	f.y, f.seen, f.eps = slices.Clone(data.Series[0]), make([]float64, n), make([]float64, n)
	f.expanded, f.expandedEps = make([]float64, 0, n), make([]float64, n)
	for t, y := range f.y {
		if f.seen[t] = 1; math.IsNaN(y) {
			f.y[t], f.seen[t] = 0, 0
		}
	}
	f.missing = float64(n) - vec.Sum(f.seen)
}

// errors returns ε = y·exp(−h/2). It does not depend on θ, and a sampler asks for the
// metric of one path at many θ, so that path's ε is kept.
func (f *fused) errors(h []float64, expanding bool) []float64 {
	if !expanding {
		vec.MulExp(f.eps, f.y, -0.5, h)
		return f.eps
	}
	if !vec.Identical(h, f.expanded) {
		f.expanded = append(f.expanded[:0], h...)
		vec.MulExp(f.expandedEps, f.y, -0.5, h)
	}
	return f.expandedEps
}

func (f *fused) PathLogDensity(theta, h, gradient []float64, metric *framework.Metric, kind framework.MetricKind) float64 {
	f.set(theta)
	if f.seenVariance() < leastVariance {
		return math.Inf(-1)
	}
	last := len(h) - 1
	eps := f.errors(h, metric != nil)
	var curvature []float64
	if metric != nil {
		curvature = metric.Diagonal[0]
	}
	logDensity := f.vector.ScaleTerms(eps, gradient, curvature)
	if math.IsNaN(logDensity) {
		// Where y is 0 and exp(−h/2) overflows, their product is NaN, but ε is 0.
		for t, y := range f.y {
			if y == 0 {
				eps[t] = 0
			}
		}
		logDensity = f.vector.ScaleTerms(eps, gradient, curvature)
	}
	if math.IsInf(logDensity, -1) {
		return logDensity
	}

	// The constants: of the n normal laws of h, and what ScaleTerms gave the
	// missing dates.
	variance, seenVariance, firstVariance := f.sigma*f.sigma, f.seenVariance(), f.stationaryVariance()
	logDensity -= (math.Log(2*math.Pi*firstVariance) + float64(last)*math.Log(2*math.Pi*seenVariance)) / 2
	if f.missing > 0 {
		missingSteps := f.missing - (1 - f.seen[last])
		logDensity += missingSteps*math.Log(seenVariance/variance)/2 - f.missing*f.law.LogDensity(0)
	}

	// The steps, and the two ends that they leave out.
	steps := vec.Autoregression{
		Intercept: f.mu * (1 - f.phi), Slope: f.phi, Leverage: f.sigma * f.rho,
		Precision: 1 / variance, SeenPrecision: 1/seenVariance - 1/variance,
	}
	first := h[0] - f.mu
	logDensity -= (first*first/firstVariance + f.seen[last]*h[last]) / 2
	if gradient == nil {
		return logDensity + steps.LogDensity(h[:last], h[1:], eps, f.seen)
	}
	logDensity += steps.AddGradient(gradient[:last], h, h[1:], eps, f.seen)
	gradient[0] -= first / firstVariance
	gradient[last] -= f.seen[last] / 2
	lastPrecision := 0.0
	if t := last - 1; t >= 0 {
		lastPrecision = steps.Precision + f.seen[t]*steps.SeenPrecision
		gradient[last] -= lastPrecision * (h[last] - steps.Intercept - f.phi*h[t] - steps.Leverage*eps[t])
	}
	if metric == nil {
		return logDensity
	}

	if kind == framework.Fisher {
		// A step's mean has slope φ − σρε/2 in h, with mean φ and variance (σρ/2)².
		vec.Affine(curvature, f.vector.ScaleInformation(), f.seen, 0)
		vec.Combine(curvature[:last], 1, curvature, steps.Leverage*steps.Leverage/(4*seenVariance), f.seen)
		steps.Leverage = 0
	}
	steps.AddMetric(curvature[:last], metric.Off[0], eps, f.seen)
	curvature[0] += 1 / firstVariance
	curvature[last] += lastPrecision
	return logDensity
}
