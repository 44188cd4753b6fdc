package dcsv

import (
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// fused adds the analytic derivatives of a whole path.
//
// At q = 0 the observation's density is the product of its marginals. So a date
// with a missing return needs no formula of its own: that return and q count as 0
// there, and its term −(log 2π + h)/2 is left out.
type fused struct {
	equations
	// y is 0 and seen is 0 where the return is missing; elsewhere seen is 1.
	y, seen [2][]float64
	// both is the product of the two seen, and none is all 0.
	both, none []float64
	// observed counts the returns.
	observed float64

	residuals
	q, scratch []float64
	last       expansion
}

func (f *fused) Bind(data framework.Data) {
	n := data.Len()
	column := func() []float64 { return make([]float64, n) }
	*f = fused{residuals: newResiduals(n), both: column(), none: column(), q: column(), scratch: column()}
	for i, returns := range data.Series {
		f.y[i], f.seen[i] = slices.Clone(returns), column()
		for t, y := range returns {
			if f.seen[i][t] = 1; math.IsNaN(y) {
				f.y[i][t], f.seen[i][t] = 0, 0
			}
		}
		f.observed += vec.Sum(f.seen[i])
	}
	vec.Mul(f.both, f.seen[0], f.seen[1])
}

func (f *fused) PathLogDensity(theta, path, gradient []float64, metric *framework.Metric, kind framework.MetricKind) float64 {
	n := len(f.both)
	var logDensity float64
	if metric == nil {
		logDensity = f.observation(path, gradient, nil, kind)
	} else {
		logDensity = f.expand(path, gradient, metric, kind)
	}
	if !(logDensity > math.Inf(-1)) {
		return logDensity
	}

	seen := [states][]float64{f.seen[0], f.seen[1], f.none}
	for j, l := range laws(theta) {
		x := path[j*n : (j+1)*n]
		if gradient == nil {
			logDensity += l.logDensity(x, seen[j], f.none)
			continue
		}
		logDensity += l.addGradient(gradient[j*n:(j+1)*n], x, seen[j], f.none)
		if metric != nil {
			l.addMetric(metric.Diagonal[banded.Symmetric(j, j)], metric.Off[j*states+j], f.none)
		}
	}
	return logDensity
}

// observation returns the observations' log density, but for its −h/2. It writes the
// gradient of that, and the diagonal blocks of its metric, unless they are nil.
func (f *fused) observation(path, gradient []float64, blocks [][]float64, kind framework.MetricKind) float64 {
	n := len(f.both)
	vec.Mul(f.q, path[2*n:], f.both)
	f.set(path[:n], path[n:2*n], f.q, f.y[0], f.y[1])
	logDensity := vec.SumLog(f.cosh) - f.observed*log2Pi/2 -
		(vec.Dot(f.eps[0], f.eps[0])+vec.Dot(f.eps[1], f.eps[1]))/4 - (vec.Dot(f.u, f.u)+vec.Dot(f.v, f.v))/8
	if !(logDensity > math.Inf(-1)) {
		// Terms that overflow leave ∞ − ∞, where the squares prevail.
		if slices.ContainsFunc(path, math.IsNaN) {
			return math.NaN()
		}
		return math.Inf(-1)
	}
	if gradient != nil {
		f.score(gradient[:n], gradient[n:2*n], gradient[2*n:])
	}
	if blocks != nil && kind == framework.Fisher {
		f.information(blocks)
	} else if blocks != nil {
		f.curvature(blocks)
	}
	return logDensity
}

// An expansion is what observation gave at a path. None of it depends on the parameters,
// and a sampler asks for the observed metric at one path for many values of those.
type expansion struct {
	path, gradient []float64
	blocks         [][]float64
	logDensity     float64
}

// expand is observation with a whole metric.
func (f *fused) expand(path, gradient []float64, metric *framework.Metric, kind framework.MetricKind) float64 {
	columns.Clear(metric.Off)
	if kind == framework.Fisher {
		return f.observation(path, gradient, metric.Diagonal, kind)
	}
	last := &f.last
	if last.blocks == nil {
		last.gradient, last.blocks = make([]float64, len(path)), columns.New(len(metric.Diagonal), len(f.both))
	}
	if !vec.Identical(path, last.path) {
		last.path = append(last.path[:0], path...)
		last.logDensity = f.observation(path, last.gradient, last.blocks, kind)
	}
	copy(gradient, last.gradient)
	columns.Copy(metric.Diagonal, last.blocks)
	return last.logDensity
}

// score writes the gradient of the observation's log density, but for its −h/2:
//
//	∂/∂hᵢ = εᵢ·(2εᵢ + u·exp(−q/2) ± v·exp(q/2))/8,   ∂/∂q = ρ/2 + (u² − v²)/8
func (f *fused) score(h1, h2, q []float64) {
	vec.Mul(f.scratch, f.u, f.down)
	for i, g := range [2][]float64{h1, h2} {
		vec.Combine(g, 0.25, f.eps[i], 0.125, f.scratch)
		vec.AddMul(g, 0.125*float64(1-2*i), f.v, f.up)
		vec.Mul(g, g, f.eps[i])
	}
	// ρ = exp(q/2)/cosh(q/2) − 1
	vec.Reciprocal(q, 0.5, f.cosh, 0)
	vec.Mul(q, q, f.up)
	vec.Affine(q, 1, q, -0.5)
	vec.AddMul(q, 0.125, f.u, f.u)
	vec.AddMul(q, -0.125, f.v, f.v)
}

// steps gives the law to the vector kernels. Nothing here has leverage, so they are
// handed zeros for ε.
func (l law) steps() vec.Autoregression {
	return vec.Autoregression{Intercept: l.intercept(), Slope: l.slope, Precision: 1 / l.variance}
}

// logDensity returns that of the path x of one coordinate, less Σ seen·x/2.
func (l law) logDensity(x, seen, zeros []float64) float64 {
	steps := l.steps()
	return l.ends(x, seen) + steps.LogDensity(x[:len(x)-1], x[1:], zeros, seen)
}

// ends returns what the kernels leave out: the constants, and a term at each end.
func (l law) ends(x, seen []float64) float64 {
	last, first := len(x)-1, x[0]-l.mean
	return -(math.Log(2*math.Pi*l.firstVariance) + float64(last)*math.Log(2*math.Pi*l.variance) +
		first*first/l.firstVariance + seen[last]*x[last]) / 2
}

// addGradient returns logDensity and adds its gradient.
func (l law) addGradient(gradient, x, seen, zeros []float64) float64 {
	steps, last := l.steps(), len(x)-1
	gradient[0] -= (x[0] - l.mean) / l.firstVariance
	gradient[last] -= seen[last] / 2
	if last > 0 {
		gradient[last] -= steps.Precision * (x[last] - steps.Intercept - l.slope*x[last-1])
	}
	return l.ends(x, seen) + steps.AddGradient(gradient[:last], x, x[1:], zeros, seen)
}

// addMetric adds the law's precision to diagonal, and writes it in off.
func (l law) addMetric(diagonal, off, zeros []float64) {
	steps, last := l.steps(), len(diagonal)-1
	steps.AddMetric(diagonal[:last], off, zeros, zeros)
	diagonal[0] += 1 / l.firstVariance
	if last > 0 {
		diagonal[last] += steps.Precision
	}
}
