// Package logvariance gives the density of an autoregressive log variance as a
// function of each of its parameters, for the models that have one:
//
//	hₜ₊₁ ~ N(μ + φ(hₜ − μ) + σρεₜ, σ²/wₜ),   h₁ ~ N(μ, σ²/(1 − φ²))
//
// Here wₜ is 1/(1 − ρ²), except that a missing return has wₜ = 1 and εₜ = 0.
package logvariance

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// Parameters is the number of parameters that have a form: μ, φ and σ, in that order.
const Parameters = 3

// Forms holds scratch space. The zero value is ready.
type Forms struct{ x, residual, weight, eps []float64 }

// Of returns the form in theta[parameter], where theta begins with μ, φ and σ. eps is
// NaN where the return is missing, and is not read if rho is 0.
func (f *Forms) Of(theta []float64, parameter int, h []float64, rho float64, eps []float64) framework.Form {
	mu, phi, sigma := theta[0], theta[1], theta[2]
	steps := len(h) - 1
	f.weigh(steps, rho, eps)
	variance, stationary, first := sigma*sigma, (1-phi)*(1+phi), h[0]-mu
	switch parameter {
	case 0:
		vec.Combine(f.residual, 1, h[1:], -phi, h)
		vec.Combine(f.residual, 1, f.residual, -sigma*rho, f.eps)
		return framework.Form{
			Precision: (stationary + (1-phi)*(1-phi)*vec.Sum(f.weight)) / variance,
			Shift:     (stationary*h[0] + (1-phi)*vec.Dot(f.weight, f.residual)) / variance,
			Exact:     true,
		}
	case 1:
		// The regression of each state on the one before, which leaves out h₁'s law.
		vec.Affine(f.x, 1, h, -mu)
		vec.Mul(f.residual, f.weight, f.x)
		return framework.Form{
			Precision: vec.Dot(f.residual, f.x) / variance,
			Shift:     (vec.Dot(f.residual, f.x[1:]) - sigma*rho*vec.Dot(f.residual, f.eps)) / variance,
		}
	}
	vec.Affine(f.x, 1, h, -mu)
	vec.Combine(f.residual, 1, f.x[1:], -phi, f.x)
	weighted := f.x[:steps]
	vec.Mul(weighted, f.weight, f.residual)
	n, a := float64(len(h)), stationary*first*first+vec.Dot(weighted, f.residual)
	if rho == 0 {
		return framework.Form{Count: n, Squares: a, Exact: true}
	}
	// In τ = 1/σ the density is τⁿ·exp(bτ − aτ²/2). The scale form that has its mode
	// and its curvature there is close to it.
	b := rho * vec.Dot(weighted, f.eps)
	mode := (b + math.Sqrt(b*b+4*a*n)) / (2 * a)
	squares := (a + n/(mode*mode)) / 2
	return framework.Form{Count: squares * mode * mode, Squares: squares}
}

// weigh sets w and ε for each step.
func (f *Forms) weigh(steps int, rho float64, eps []float64) {
	columns.Resize(steps+1, &f.x)
	columns.Resize(steps, &f.residual, &f.weight, &f.eps)
	vec.Fill(f.weight, 1/((1-rho)*(1+rho)))
	if rho == 0 {
		clear(f.eps)
		return
	}
	copy(f.eps, eps)
	if math.IsNaN(vec.Sum(f.eps)) {
		for t, e := range f.eps {
			if math.IsNaN(e) {
				f.eps[t], f.weight[t] = 0, 1
			}
		}
	}
}
