// Command twocomponent is a plugin that serves the model sv-two-component:
//
//	yₜ   = exp((pₜ + qₜ)/2)·εₜ
//	pₜ₊₁ = pₜ + σₚ·ηₜ        p₁ ~ N(μ, 1)
//	qₜ₊₁ = φ·qₜ + σ·ζₜ       q₁ ~ N(0, σ²/(1 − φ²))
//
// with ε, η and ζ independent and standard normal (Shephard 1996, section 1.3.4).
// The log variance has a permanent part p and a transitory part q. They cannot
// trade places or a constant, since p is a random walk and q is stationary with
// mean 0. Where the data say little, the prior of σₚ keeps p slow. Through μ, the
// first level follows the units of the returns.
//
// It shows a model written from its Equations, with a state of two dimensions.
package main

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/plugins"
)

func main() {
	plugins.Serve(offer)
}

var offer = plugins.Offer{Models: []framework.Model{model}}

var model = framework.Model{
	Name:    "sv-two-component",
	Summary: "stochastic volatility with a permanent and a transitory part",
	Parameters: []framework.Parameter{
		{Name: "mu", Summary: "mean of the first permanent level", Support: framework.Real(), Prior: "normal(0, 100)"},
		{Name: "phi", Summary: "persistence of the transitory part", Support: framework.Between(-1, 1), Prior: "beta(5, 1.5)"},
		{Name: "sigma", Summary: "sd of a transitory shock", Support: framework.Above(0), Prior: "half_normal(1)"},
		{Name: "sigma_p", Summary: "sd of a permanent shock", Support: framework.Above(0), Prior: "gamma(2, 40)"},
	},
	Series:    []string{"return"},
	States:    []string{"permanent", "transitory"},
	Outputs:   []framework.Output{{Name: "volatility", Support: framework.Above(0), Volatility: true}},
	Equations: func() framework.Equations { return equations{} },
	Guess:     func(data framework.Data, theta []float64) { sv.Guess(data.Series[0], theta) },
}

var logTwoPi = math.Log(2 * math.Pi)

type equations struct{}

// A covariance is its lower triangle: var p, cov(q, p), var q.
func (equations) Initial(theta, mean, covariance []float64) {
	mu, phi, sigma := theta[0], theta[1], theta[2]
	mean[0], mean[1] = mu, 0
	covariance[0], covariance[1], covariance[2] = 1, 0, sigma*sigma/(1-phi*phi)
}

func (equations) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	phi, sigma, sigmaP := theta[1], theta[2], theta[3]
	for i, y := range at.Series[0] {
		p, q := at.State[0][i], at.State[1][i]
		out.LogDensity[i] = 0
		if !math.IsNaN(y) {
			out.LogDensity[i] = -(logTwoPi + p + q + y*y*math.Exp(-p-q)) / 2
		}
		if out.Mean != nil {
			out.Mean[0][i], out.Mean[1][i] = p, phi*q
			out.Covariance[0][i], out.Covariance[1][i], out.Covariance[2][i] = sigmaP*sigmaP, 0, sigma*sigma
		}
	}
}

func (equations) Draw(_ []float64, at framework.Batch, rng *framework.Rand) {
	for i := range at.Len() {
		at.Series[0][i] = volatility(at, i) * rng.NormFloat64()
	}
}

func (equations) Outputs(_ []float64, at framework.Batch, out [][]float64) {
	for i := range at.Len() {
		out[0][i] = volatility(at, i)
	}
}

func volatility(at framework.Batch, i int) float64 {
	return math.Exp((at.State[0][i] + at.State[1][i]) / 2)
}
