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

// LinearLogSquare is offered by a model whose Equations are a LogSquarer.
const LinearLogSquare Capability = "a linear form for log y² (normal or scale-mixture errors, no leverage, no mean equation)"

// LogSquarer is to LinearLogSquare what Factorer is to FactoredReturns.
type LogSquarer interface {
	// LogSquare describes the model. The functions in the result may share the
	// evaluator's scratch space.
	LogSquare() LogSquare
}

// A LogSquare describes a model of one series y and one state h in which
//
//	log yₜ² = hₜ + log λₜ + log zₜ²       zₜ ~ N(0, 1)
//	hₜ₊₁    = μ + φ(hₜ − μ) + σ·ζₜ        ζₜ ~ N(0, 1)
//	h₁      ~ N(μ, σ²/(1 − φ²))
//
// The scales λₜ are independent of one another and of z and ζ, and their law does
// not depend on μ, φ or σ.
type LogSquare struct {
	// Level, Persistence and Shock are the indices of μ, φ and σ in theta.
	Level, Persistence, Shock int
	// DrawScales overwrites each λ in scales with a draw from its law given the
	// square of the error ε = y·exp(−h/2), which is finite and may be 0. It uses
	// rng alone and should not allocate. It is nil if λ is always 1.
	DrawScales func(theta, scales, squares []float64, rng *Rand)
}
