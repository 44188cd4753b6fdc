package dcsv

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// states is the dimension of the state (h₁, h₂, q).
const states = 3

// A law is that of one coordinate x of the state:
//
//	x₁ ~ N(mean, firstVariance),   xₜ₊₁ ~ N(mean + slope·(xₜ − mean), variance)
type law struct{ mean, slope, variance, firstVariance float64 }

func laws(theta []float64) (l [states]law) {
	for i := range 2 {
		p := ofSeries(theta, i)
		mu, phi, sigma := p[0], p[1], p[2]
		l[i] = law{mean: mu, slope: phi, variance: sigma * sigma, firstVariance: sigma * sigma / ((1 - phi) * (1 + phi))}
	}
	sigmaQ := theta[6]
	l[2] = law{slope: 1, variance: sigmaQ * sigmaQ, firstVariance: 2 * 2}
	return l
}

func (l law) intercept() float64 { return l.mean * (1 - l.slope) }

type equations struct {
	batch residuals
	conditionals
}

func (*equations) Initial(theta, mean, covariance []float64) {
	clear(covariance)
	for j, l := range laws(theta) {
		mean[j], covariance[banded.Symmetric(j, j)] = l.mean, l.firstVariance
	}
}

func (e *equations) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	// Pieces of a fixed size keep the scratch space small, and in the cache.
	for from := 0; from < at.Len(); from += piece {
		to := min(from+piece, at.Len())
		e.observe(out.LogDensity[from:to], at.State[0][from:to], at.State[1][from:to], at.State[2][from:to], at.Series[0][from:to], at.Series[1][from:to])
	}
	if out.Mean == nil {
		return
	}
	for j, l := range laws(theta) {
		vec.Affine(out.Mean[j], l.slope, at.State[j], l.intercept())
		vec.Fill(out.Covariance[banded.Symmetric(j, j)], l.variance)
		for k := range j {
			clear(out.Covariance[banded.Symmetric(j, k)])
		}
	}
}

const (
	piece  = 256
	log2Pi = 2 * numeric.LogRoot2Pi
)

// observe writes log p(y | h, q), in the form that residuals explains.
func (e *equations) observe(logDensity, h1, h2, q, y1, y2 []float64) {
	r := &e.batch
	if r.up == nil {
		*r = newResiduals(piece)
	}
	r.set(h1, h2, q, y1, y2)
	vec.Log(logDensity, r.cosh[:len(q)])
	vec.Combine(logDensity, 1, logDensity, -0.5, h1)
	vec.Combine(logDensity, 1, logDensity, -0.5, h2)
	vec.Affine(logDensity, 1, logDensity, -log2Pi)
	vec.AddMul(logDensity, -0.25, r.eps[0], r.eps[0])
	vec.AddMul(logDensity, -0.25, r.eps[1], r.eps[1])
	vec.AddMul(logDensity, -0.125, r.u, r.u)
	vec.AddMul(logDensity, -0.125, r.v, r.v)
	if vec.Sum(logDensity) < math.Inf(1) {
		return
	}
	for i, value := range logDensity {
		switch {
		case math.IsNaN(y1[i]) || math.IsNaN(y2[i]):
			logDensity[i] = marginal(y1[i], r.eps[0][i], h1[i]) + marginal(y2[i], r.eps[1][i], h2[i])
		case !(value < math.Inf(1)) && !math.IsNaN(h1[i]+h2[i]+q[i]):
			// Terms that overflow leave ∞ − ∞, where the squares prevail.
			logDensity[i] = math.Inf(-1)
		}
	}
}

// marginal returns the log density of one return on its own, or 0 if it is missing.
func marginal(y, eps, h float64) float64 {
	if math.IsNaN(y) {
		return 0
	}
	return -(log2Pi + h + eps*eps) / 2
}

func (*equations) Draw(_ []float64, at framework.Batch, rng *framework.Rand) {
	for i, q := range at.State[2] {
		// Half the sum and half the difference of the ε have variances (1 ± ρ)/2.
		sum, difference := rng.NormFloat64()/math.Sqrt(1+math.Exp(-q)), rng.NormFloat64()/math.Sqrt(1+math.Exp(q))
		at.Series[0][i] = math.Exp(at.State[0][i]/2) * (sum + difference)
		at.Series[1][i] = math.Exp(at.State[1][i]/2) * (sum - difference)
	}
}

func (*equations) Moments(_ []float64, series int, at framework.Batch, mean, sd []float64) {
	clear(mean)
	vec.Exp(sd, 0.5, at.State[series])
}

func (*equations) Outputs(_ []float64, at framework.Batch, out [][]float64) {
	vec.Exp(out[0], 0.5, at.State[0])
	vec.Exp(out[1], 0.5, at.State[1])

	// tanh(q/2) = 1 − 2/(1 + exp q), shrunk by a rounding error so that it is never ±1.
	const inside = 1 - 0x1p-53
	rho := out[2]
	vec.Exp(rho, 1, at.State[2])
	vec.Affine(rho, 1, rho, 1)
	vec.Reciprocal(rho, -2*inside, rho, inside)
}
