// Package sv holds the univariate stochastic-volatility models:
//
//	yₜ   = m(hₜ, xₜ) + exp(hₜ/2)·εₜ                       εₜ has mean 0 and variance 1
//	hₜ₊₁ = μ + φ(hₜ − μ) + σ(ρ·εₜ + √(1 − ρ²)·ζₜ)         ζₜ ~ N(0, 1)
//	h₁   ~ N(μ, σ²/(1 − φ²))
//
// Where yₜ is missing its density drops out, and the shock to hₜ₊₁ is N(0, σ²).
// The law of ε, the leverage ρ and the mean m are independent parts: see New.
package sv

import (
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/models/errorlaw"
)

// A Spec chooses the parts of a model.
type Spec struct {
	Name string
	// Summary is made from the parts if left empty.
	Summary string
	// Errors is the law of ε, and is normal if left zero.
	Errors errorlaw.Family
	// Leverage adds the parameter rho, which is otherwise 0.
	Leverage bool
	// Mean is the mean equation, and is 0 if left zero.
	Mean Mean
}

// A Mean is the expected return, given the log variance and any covariates.
type Mean struct {
	Parameters []framework.Parameter
	Covariates []string
	// Lags lists the covariates that are earlier values, of "return" or of each other.
	Lags []framework.Lag
	// Value takes the values of Parameters and Covariates, in their order.
	Value func(parameters []float64, h float64, covariates []float64) float64
}

// Models returns the six built-in models: three error laws, each without and with
// leverage.
func Models() []framework.Model {
	return []framework.Model{
		New(Spec{Name: "sv"}),
		New(Spec{Name: "sv-t", Errors: errorlaw.StudentT()}),
		New(Spec{Name: "sv-ged", Errors: errorlaw.GED()}),
		New(Spec{Name: "sv-leverage", Leverage: true}),
		New(Spec{Name: "sv-t-leverage", Errors: errorlaw.StudentT(), Leverage: true}),
		New(Spec{Name: "sv-ged-leverage", Errors: errorlaw.GED(), Leverage: true}),
	}
}

// New assembles a model. Its parameters are mu, phi and sigma, then the error
// law's, then rho, then the mean's.
func New(spec Spec) framework.Model {
	if spec.Errors.New == nil {
		spec.Errors = errorlaw.Normal()
	}
	summary := "stochastic volatility with " + spec.Errors.Summary + " errors"
	parameters := slices.Concat(Parameters(), spec.Errors.Parameters)
	if spec.Leverage {
		summary += " and leverage"
		parameters = append(parameters, framework.Parameter{
			Name: "rho", Summary: "correlation of a return with the next shock to h",
			Support: framework.Between(-1, 1), Prior: "beta(4, 4)", Role: framework.Leverage,
		})
	}
	if spec.Summary != "" {
		summary = spec.Summary
	}
	var declared framework.Model
	m := framework.Model{
		Name: spec.Name, Summary: summary,
		Parameters: append(parameters, spec.Mean.Parameters...),
		Series:     []string{"return"},
		Covariates: spec.Mean.Covariates,
		Lags:       spec.Mean.Lags,
		States:     []string{"h"},
		Outputs:    []framework.Output{{Name: "volatility", Support: framework.Above(0), Volatility: true}},
		Derived: []framework.Derived{
			{Name: "half_life", Summary: "periods until a shock to h has halved", Value: func(theta []float64) float64 {
				return -math.Ln2 / math.Log(math.Abs(theta[1]))
			}},
			{Name: "median_volatility", Summary: "long-run median of the volatility, exp(mu/2)", Volatility: true, Value: func(theta []float64) float64 {
				return math.Exp(theta[0] / 2)
			}},
		},
		Equations: func() framework.Equations { return newEquations(spec, &declared) },
		Guess:     func(data framework.Data, theta []float64) { Guess(data.Series[0], theta) },
		Extra:     boundsCapability(spec),
	}
	declared = m.Declare(framework.Structure{LogVariance: spec.Errors.Errors(len(Parameters()))})
	if spec.Mean.Value != nil {
		return m
	}
	return declared
}

// Parameters returns mu, phi and sigma, for a model of another shape that has
// such a log variance.
func Parameters() []framework.Parameter {
	return []framework.Parameter{
		{Name: "mu", Summary: "mean of the log variance h", Support: framework.Real(), Prior: "normal(0, 100)", Role: framework.Level},
		{Name: "phi", Summary: "persistence of h", Support: framework.Between(-1, 1), Prior: "beta(5, 1.5)", Role: framework.Persistence},
		{Name: "sigma", Summary: "sd of a shock to h", Support: framework.Above(0), Prior: "half_normal(1)", Role: framework.Shock},
	}
}

// Guess writes rough values of mu, phi and sigma for a series of returns.
func Guess(returns, theta []float64) {
	sum, count := 0.0, 0.0
	for _, y := range returns {
		if y != 0 && !math.IsNaN(y) {
			sum += 2 * math.Log(math.Abs(y))
			count++
		}
	}
	theta[0], theta[1], theta[2] = sum/max(count, 1)-numeric.MeanLogChiSquare, 0.93, 0.25
}
