package qml

import (
	"math"

	"github.com/svfit/svfit/estimators/internal/factored"
	"github.com/svfit/svfit/internal/num/vec"
)

// A filter is the Kalman filter for x = log y² given the signs s of the returns:
//
//	xₜ   = hₜ + c₁ + ξₜ                       Var ξ = c₂
//	hₜ₊₁ = μ + φ(hₜ − μ) + sₜ·m + ηₜ          Var η = σ² − m², Cov(ξₜ, ηₜ) = sₜ·γ
//
// c₁ and c₂ are the mean and variance of log ε². As ε = s·|ε|, with s independent of
// |ε|, leverage gives m = σρ·E|ε| and γ = σρ·Cov(|ε|, log ε²).
type filter struct {
	form              factored.Form
	logSquares, signs []float64
	// variances has that of each prediction of x, times 2π.
	variances, own []float64
}

func newFilter(form factored.Form, logSquares, returns []float64) *filter {
	n := len(returns)
	f := &filter{form, logSquares, make([]float64, n), make([]float64, n), make([]float64, n)}
	for t, y := range returns {
		f.signs[t] = math.Copysign(1, y)
	}
	return f
}

func (f *filter) logLikelihood(theta []float64) float64 {
	f.terms(theta, f.own)
	return vec.Sum(f.own)
}

// terms writes the Gaussian log density of each x given those before it, or 0 where
// it is missing.
func (f *filter) terms(theta, terms []float64) {
	_, c2 := f.form.Noise(theta)
	f.termsWithNoise(theta, c2, terms)
}

// termsWithNoise is terms with any c₂ in place of the model's.
func (f *filter) termsWithNoise(theta []float64, c2 float64, terms []float64) {
	c1, _ := f.form.Noise(theta)
	logMean, tiltedSlope, _ := f.form.LogMoment(theta, 1)
	m := f.form.Feedback(theta) * math.Exp(logMean)
	gamma := m * (2*tiltedSlope - c1)

	// a and p are the predicted mean of h − μ and its variance.
	mu, phi, p := f.form.Dynamics(theta)
	a, shock := 0.0, theta[f.form.Shock]*theta[f.form.Shock]
	for t, x := range f.logSquares {
		if math.IsNaN(x) {
			a, p = phi*a, phi*phi*p+shock
			terms[t], f.variances[t] = 0, 1
			continue
		}
		innovation, precision, covariance := x-c1-mu-a, 1/(p+c2), phi*p+f.signs[t]*gamma
		terms[t], f.variances[t] = innovation*innovation*precision, 2*math.Pi*(p+c2)
		a = phi*a + f.signs[t]*m + covariance*precision*innovation
		p = phi*phi*p + shock - m*m - covariance*covariance*precision
	}
	vec.Log(f.variances, f.variances)
	vec.Combine(terms, -0.5, terms, -0.5, f.variances)
}
