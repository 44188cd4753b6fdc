// Command realized is a plugin that serves the model sv-realized:
//
//	yₜ     = exp(hₜ/2)·εₜ
//	log xₜ = ξ + hₜ + τ·uₜ
//	hₜ₊₁   = μ + φ(hₜ − μ) + σ(ρ·εₜ + √(1 − ρ²)·ζₜ)
//
// with ε, u and ζ independent and standard normal. The realized variance x, such as
// a day's sum of squared five-minute returns, is a second and much sharper reading
// of h. Its bias ξ takes up trading hours, noise in prices and any difference in
// units. Either series may be missing on a date. realized.toml is a config for it.
//
// It shows a second observed column, added by wrapping a built-in model.
package main

import (
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/plugins"
)

func main() {
	plugins.Serve(offer)
}

var offer = plugins.Offer{Models: []framework.Model{model}}

// returns is the model of y and h, whose parameters come first.
var returns = sv.New(sv.Spec{Leverage: true})

// The places of ξ and τ, after mu, phi, sigma and rho.
const xi, tau = 4, 5

var model = framework.Model{
	Name:    "sv-realized",
	Summary: "stochastic volatility with leverage and a realized variance",
	Parameters: slices.Concat(returns.Parameters, []framework.Parameter{
		{Name: "xi", Summary: "bias of the log realized variance", Support: framework.Real(), Prior: "normal(0, 100)"},
		{Name: "tau", Summary: "sd of its noise", Support: framework.Above(0), Prior: "gamma(4, 10)"},
	}),
	Series:    []string{"return", "realized_variance"},
	States:    returns.States,
	Outputs:   returns.Outputs,
	Derived:   returns.Derived,
	Equations: func() framework.Equations { return equations{returns.Equations()} },
	Guess:     guess,
}

// equations takes Initial and Outputs from the model of the returns. Embedding hides
// that model's analytic derivatives, which know nothing of x.
type equations struct{ framework.Equations }

func (e equations) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	e.Equations.Evaluate(theta[:xi], framework.Batch{State: at.State, Series: at.Series[:1]}, out)
	constant := math.Log(theta[tau] * math.Sqrt(2*math.Pi))
	for i, x := range at.Series[1] {
		// A missing x is NaN, which meets neither case.
		switch {
		case x > 0:
			logX := math.Log(x)
			u := (logX - theta[xi] - at.State[0][i]) / theta[tau]
			out.LogDensity[i] -= u*u/2 + constant + logX // the last is the Jacobian from log x to x
		case x <= 0:
			out.LogDensity[i] = math.Inf(-1)
		}
	}
}

func (e equations) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	e.Equations.Draw(theta[:xi], framework.Batch{State: at.State, Series: at.Series[:1]}, rng)
	for i, h := range at.State[0] {
		at.Series[1][i] = math.Exp(theta[xi] + h + theta[tau]*rng.NormFloat64())
	}
}

// guess uses E log x = ξ + μ.
func guess(data framework.Data, theta []float64) {
	sv.Guess(data.Series[0], theta)
	sum, count := 0.0, 0.0
	for _, x := range data.Series[1] {
		if x > 0 {
			sum, count = sum+math.Log(x)-theta[0], count+1
		}
	}
	theta[xi] = sum / max(count, 1)
}
