package framework

// The capabilities on which estimators that match moments rest.
const (
	// FactoredReturns is offered by a model whose Equations are a Factorer.
	FactoredReturns Capability = "returns that are exp(h/2) times a symmetric error of known moments (no mean equation)"
	// LogNormalVolatility is offered by such a model if h is Gaussian, which it is
	// unless leverage feeds it an error that is not.
	LogNormalVolatility Capability = "a log-normal volatility (no leverage, or normal errors)"
	// NormalErrors is offered by such a model if ε is normal.
	NormalErrors Capability = "normal errors"
)

// Factorer is how a method that needs FactoredReturns finds them on a Target's Equations.
// It is derived for a model that declares Structure.LogVariance. Equations may implement
// it instead, and the model must then list the capability in Model.Extra.
type Factorer interface {
	// Factors describes the model. The function in the result may share the
	// evaluator's scratch space.
	Factors() Factors
}

// Factors describes a model of one series y and one state h in which
//
//	yₜ   = exp(hₜ/2)·εₜ
//	hₜ₊₁ = μ + φ(hₜ − μ) + σ(ρ·εₜ + √(1 − ρ²)·ζₜ)       ζₜ ~ N(0, 1)
//	h₁   ~ N(μ, σ²/(1 − φ²))
//
// The errors εₜ are independent and symmetric about 0, with variance 1.
type Factors struct {
	// Level, Persistence and Shock are the indices of μ, φ and σ in theta.
	Level, Persistence, Shock int
	// Leverage is the index of ρ, or −1 if ρ is always 0.
	Leverage int
	// LogMoment returns log E|ε|ᵖ and its first two derivatives in p, for p from 0
	// to 2.
	LogMoment func(theta []float64, p float64) (value, slope, curvature float64)
}

// Inverter is an optional interface of the Equations of a model with one series.
// It lets an estimator keep its random numbers while the parameters change, which a
// Draw that rejects and tries again does not.
type Inverter interface {
	// Invert overwrites at.Series, at each point i, with the quantile of
	// p(y | h, θ) whose probability is Φ(normals[i]).
	Invert(theta []float64, at Batch, normals []float64)
}
