// Command skewt is a plugin that serves the model sv-skewt:
//
//	yₜ   = exp(hₜ/2)·εₜ
//	hₜ₊₁ = μ + φ(hₜ − μ) + σ(ρ·εₜ + √(1 − ρ²)·ζₜ)
//	f(ε) = b·t(z/(1 + λ·sign z)),   z = a + b·ε
//	a    = 4λ·t(0)·(ν − 2)/(ν − 1),   b² = 1 + 3λ² − a²
//
// where t is the Student density with ν degrees of freedom and variance 1. This is
// the skewed t of Hansen (1994). The halves of t are stretched by 1 − λ and 1 + λ,
// so z is positive with probability (1 + λ)/2, and has mean a and variance b². A
// negative λ makes large losses likelier than large gains.
//
// It shows a new error law: it gives a density and a simulator, and takes the
// dynamics, the leverage and every derivative from svfit.
package main

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/plugins"
)

func main() {
	plugins.Serve(offer)
}

var offer = plugins.Offer{Models: []framework.Model{model}}

var model = sv.New(sv.Spec{Name: "sv-skewt", Leverage: true, Errors: errorlaw.Family{
	Summary: "skewed t",
	Parameters: []framework.Parameter{
		{Name: "nu", Summary: "degrees of freedom", Support: framework.Above(2), Prior: "exponential(0.1)"},
		{Name: "lambda", Summary: "skew", Support: framework.Between(-1, 1), Prior: "beta(4, 4)"},
	},
	New: func() errorlaw.Law { return &skewT{t: errorlaw.StudentT().New()} },
}})

type skewT struct {
	t            errorlaw.Law
	lambda, a, b float64
}

func (s *skewT) Set(p []float64) {
	s.t.Set(p[:1])
	s.lambda, s.a = p[1], 4*p[1]*math.Exp(s.t.LogDensity(0))*(p[0]-2)/(p[0]-1)
	s.b = math.Sqrt(1 + 3*s.lambda*s.lambda - s.a*s.a)
}

func (s *skewT) LogDensity(eps float64) float64 {
	z := s.a + s.b*eps
	return math.Log(s.b) + s.t.LogDensity(z/(math.Copysign(1, z)+s.lambda))
}

func (s *skewT) Draw(rng *framework.Rand) float64 {
	side := math.Copysign(1, (1+s.lambda)/2-rng.Float64())
	return ((side+s.lambda)*math.Abs(s.t.Draw(rng)) - s.a) / s.b
}
