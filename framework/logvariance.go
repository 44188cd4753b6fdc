package framework

import (
	"slices"

	"github.com/svfit/svfit/internal/guard"
)

// Errors describes the ε of Structure.LogVariance, which are independent, with mean 0 and
// variance 1. Its functions serve one goroutine.
type Errors struct {
	// Normal says that ε is normal.
	Normal bool
	// LogMoment is as in Factors. It is nil unless ε is symmetric about 0.
	LogMoment func(theta []float64, p float64) (value, slope, curvature float64)
	// DrawScales is as in LogSquare. It is nil unless ε is a normal times a random scale.
	DrawScales func(theta, scales, squares []float64, rng *Rand)
}

// grant returns extra with the capabilities that a declared log variance with these errors
// earns, and without those that it does not, which an earlier one may have left. Leverage
// ties the next state to the sign of y, which a square loses, and it makes h Gaussian only
// if ε is.
func (e Errors) grant(extra []Capability, leverage bool) []Capability {
	symmetric := e.LogMoment != nil
	earned := map[Capability]bool{
		LinearLogSquare:     !leverage && (e.Normal || e.DrawScales != nil),
		FactoredReturns:     symmetric,
		LogNormalVolatility: symmetric && (e.Normal || !leverage),
		NormalErrors:        symmetric && e.Normal,
	}
	others := slices.DeleteFunc(slices.Clone(extra), func(c Capability) bool { _, decided := earned[c]; return decided })
	// The order is part of the description by which a plugin knows a built-in.
	all := slices.Concat([]Capability{LinearLogSquare}, others, []Capability{FactoredReturns, LogNormalVolatility, NormalErrors})
	return slices.DeleteFunc(all, func(c Capability) bool { return !earned[c] && !slices.Contains(others, c) })
}

// several stands for the index of a role that more than one parameter has.
const several = -2

func placesIn(parameters []Parameter) Factors {
	place := func(role ParameterRole) int {
		has := func(p Parameter) bool { return p.Role == role }
		i := slices.IndexFunc(parameters, has)
		if i >= 0 && slices.ContainsFunc(parameters[i+1:], has) {
			return several
		}
		return i
	}
	return Factors{Level: place(Level), Persistence: place(Persistence), Shock: place(Shock), Leverage: place(Leverage)}
}

// Forms derives the two forms in which methods take a declared log variance, for one
// goroutine. ok is false if the model declares none. A method that needs FactoredReturns or
// LinearLogSquare does not call this: it finds them on its Target's Equations.
func (m Model) Forms() (_ Factors, _ LogSquare, ok bool) {
	describe := m.Structure().LogVariance
	if describe == nil {
		return Factors{}, LogSquare{}, false
	}
	f, e := m.declared.places, describe()
	f.LogMoment = e.LogMoment
	return f, LogSquare{Level: f.Level, Persistence: f.Persistence, Shock: f.Shock, DrawScales: e.DrawScales}, true
}

// provide gives the target's evaluator the forms of a declared log variance, if a method
// needs one that it does not have of its own.
func (t *Target) provide(needs []Capability) {
	_, factored := t.equations.(Factorer)
	_, squared := t.equations.(LogSquarer)
	if !factored && slices.Contains(needs, FactoredReturns) || !squared && slices.Contains(needs, LinearLogSquare) {
		if factors, logSquare, ok := t.model.Forms(); ok {
			t.equations = withForms{t.equations, factors, logSquare}
		}
	}
}

type withForms struct {
	Equations
	factors   Factors
	logSquare LogSquare
}

func (w withForms) Factors() Factors     { return w.factors }
func (w withForms) LogSquare() LogSquare { return w.logSquare }
func (w withForms) Err() error           { return guard.Err(w.Equations) }

func (w withForms) Conditional(theta []float64, parameter int, data Data, path []float64) Form {
	if own, ok := w.Equations.(Conditionals); ok {
		return own.Conditional(theta, parameter, data, path)
	}
	return Form{}
}
