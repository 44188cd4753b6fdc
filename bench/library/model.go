package main

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/sv"
)

// model is the basic SV model as a newcomer would write it: plain loops, and no
// derivative. It reports what the built-in one does.
func model() framework.Model {
	builtIn := sv.New(sv.Spec{Name: "sv"})
	return framework.Model{
		Name: "sv-scalar", Summary: "the basic SV model in scalar Go",
		Parameters: builtIn.Parameters, Series: builtIn.Series, States: builtIn.States,
		Outputs: builtIn.Outputs, Derived: builtIn.Derived, Guess: builtIn.Guess,
		Equations: func() framework.Equations { return equations{} },
	}
}

type equations struct{}

func (equations) Initial(theta, mean, covariance []float64) {
	mu, phi, sigma := theta[0], theta[1], theta[2]
	mean[0], covariance[0] = mu, sigma*sigma/(1-phi*phi)
}

func (equations) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	mu, phi, sigma := theta[0], theta[1], theta[2]
	log2Pi := math.Log(2 * math.Pi)
	for i, h := range at.State[0] {
		out.LogDensity[i] = 0
		if y := at.Series[0][i]; !math.IsNaN(y) {
			out.LogDensity[i] = -(log2Pi + h + y*y*math.Exp(-h)) / 2
		}
		if out.Mean != nil {
			out.Mean[0][i], out.Covariance[0][i] = mu+phi*(h-mu), sigma*sigma
		}
	}
}

func (equations) Draw(_ []float64, at framework.Batch, rng *framework.Rand) {
	for i, h := range at.State[0] {
		at.Series[0][i] = math.Exp(h/2) * rng.NormFloat64()
	}
}

func (equations) Outputs(_ []float64, at framework.Batch, out [][]float64) {
	for i, h := range at.State[0] {
		out[0][i] = math.Exp(h / 2)
	}
}
