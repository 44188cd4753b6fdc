// Command ar is a plugin that serves the model sv-ar:
//
//	yₜ   = intercept + a·yₜ₋₁ + exp(hₜ/2)·εₜ     εₜ ~ N(0, 1)
//	hₜ₊₁ = μ + φ(hₜ − μ) + σ·ζₜ                  ζₜ ~ N(0, 1)
//
// On the first date and after a missing return, yₜ₋₁ counts as 0. The priors suit
// returns in percent.
//
// It shows a lag, which svfit fills from the data in a fit and from each path in a
// forecast, and a column's role, which leaves the mean in for the model to explain.
package main

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/plugins"
)

func main() {
	plugins.Serve(plugins.Offer{Models: []framework.Model{model()}})
}

func model() framework.Model {
	m := sv.New(sv.Spec{Name: "sv-ar", Summary: "stochastic volatility with an AR(1) mean", Mean: sv.Mean{
		Parameters: []framework.Parameter{
			{Name: "intercept", Summary: "expected return after a return of 0", Support: framework.Real(), Prior: "normal(0, 1)"},
			{Name: "a", Summary: "weight of the previous return", Support: framework.Between(-1, 1), Prior: "beta(2, 2)"},
		},
		Covariates: []string{"previous"},
		Lags:       []framework.Lag{{Covariate: "previous", Of: "return"}},
		Value:      func(p []float64, _ float64, x []float64) float64 { return p[0] + p[1]*x[0] },
	}})
	m.Roles = map[string]framework.ColumnRole{"return": framework.ReturnsWithMean}
	return m
}
