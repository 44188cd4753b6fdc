// Package dcsv holds the bivariate stochastic-volatility model with a dynamic
// correlation (Bos 2011, section 4.4). For the series i = 1, 2,
//
//	yᵢₜ   = exp(hᵢₜ/2)·εᵢₜ             ε₁ₜ, ε₂ₜ ~ N(0, 1), with correlation ρₜ = tanh(qₜ/2)
//	hᵢₜ₊₁ = μᵢ + φᵢ(hᵢₜ − μᵢ) + σᵢ·ζᵢₜ   hᵢ₁ ~ N(μᵢ, σᵢ²/(1 − φᵢ²))
//	qₜ₊₁  = qₜ + σ_q·ηₜ                q₁ ~ N(0, 2²)
//
// where the shocks ζ and η are independent and standard normal. On a date when
// one series is missing, the other has its marginal normal density.
//
// Give [Model] to a framework.Problem with two series.
package dcsv

import (
	"fmt"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/sv"
)

// Model returns the model, named "dcsv". Its parameters are mu_1, phi_1, sigma_1,
// mu_2, phi_2, sigma_2 and sigma_q.
func Model() framework.Model {
	m := framework.Model{
		Name:    "dcsv",
		Summary: "two series, with stochastic volatilities and a dynamic correlation",
		Series:  []string{"return_1", "return_2"},
		States:  []string{"h_1", "h_2", "q"},
		Outputs: []framework.Output{
			{Name: "volatility_1", Support: framework.Above(0), Volatility: true, Series: 1},
			{Name: "volatility_2", Support: framework.Above(0), Volatility: true, Series: 2},
			{Name: "correlation", Support: framework.Between(-1, 1), Role: framework.Correlation, Series: 1, With: 2},
		},
		Equations: func() framework.Equations { return &fused{} },
		Guess: func(data framework.Data, theta []float64) {
			for i, returns := range data.Series {
				sv.Guess(returns, ofSeries(theta, i))
			}
		},
	}
	marginal := sv.New(sv.Spec{})
	for i := range m.Series {
		suffix, label := fmt.Sprintf("_%d", i+1), fmt.Sprintf("series %d: ", i+1)
		for _, p := range sv.Parameters() {
			p.Name, p.Summary, p.Series = p.Name+suffix, label+p.Summary, i+1
			m.Parameters = append(m.Parameters, p)
		}
		for _, d := range marginal.Derived {
			m.Derived = append(m.Derived, framework.Derived{
				Name: d.Name + suffix, Summary: label + d.Summary, Volatility: d.Volatility,
				Value: func(theta []float64) float64 { return d.Value(ofSeries(theta, i)) },
			})
		}
	}
	m.Parameters = append(m.Parameters, framework.Parameter{
		Name: "sigma_q", Summary: "sd of a step of q, where the correlation is tanh(q/2)",
		Support: framework.Above(0), Prior: "half_normal(0.1)",
	})
	return m
}

// ofSeries returns mu, phi and sigma of series i, counted from 0.
func ofSeries(theta []float64, i int) []float64 { return theta[3*i : 3*i+3] }
