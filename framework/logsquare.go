package framework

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
