// Command inmean is a plugin that serves the model sv-in-mean:
//
//	yₜ   = intercept + premium·exp(hₜ) + exp(hₜ/2)·εₜ     εₜ ~ N(0, 1)
//	hₜ₊₁ = μ + φ(hₜ − μ) + σ·ζₜ                           ζₜ ~ N(0, 1)
//
// The expected return moves with the variance (Shephard 1996, section 1.3.4). The
// model has its own mean, so fit it with data.demean = false. The priors suit
// returns in percent.
//
// It shows a mean equation.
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

var model = sv.New(sv.Spec{Name: "sv-in-mean", Summary: "stochastic volatility with the variance in the mean", Mean: sv.Mean{
	Parameters: []framework.Parameter{
		{Name: "intercept", Summary: "expected return at no variance", Support: framework.Real(), Prior: "normal(0, 1)"},
		{Name: "premium", Summary: "expected return for each unit of variance", Support: framework.Real(), Prior: "normal(0, 1)"},
	},
	Value: func(p []float64, h float64, _ []float64) float64 { return p[0] + p[1]*math.Exp(h) },
}})
