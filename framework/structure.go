package framework

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/numeric"
)

// A Structure is what a model declares about its form, beyond its equations. Capabilities,
// and the forms in which methods take them, are derived from it. See Model.Declare.
type Structure struct {
	// Limits joins parameters. The prior is 0 wherever one of them is broken.
	Limits []Limit
	// LogVariance, if set, says that the model is of one series y and one state h, with
	//
	//	yₜ   = exp(hₜ/2)·εₜ
	//	hₜ₊₁ = μ + φ(hₜ − μ) + σ(ρ·εₜ + √(1 − ρ²)·ζₜ)       ζₜ ~ N(0, 1)
	//	h₁   ~ N(μ, σ²/(1 − φ²))
	//
	// where μ, φ and σ are the parameters whose roles are Level, Persistence and Shock,
	// and ρ is the one whose role is Leverage, or else 0. It describes ε, for one goroutine.
	// A Family of package errorlaw gives such a function.
	LogVariance func() Errors
}

// A Limit holds where its Slack is 0 or more. No parameter is in two of a model's limits,
// and in a limit on more than two, each has a bound on the side that adds slack.
type Limit struct {
	// Name is what the slack is called, such as "alpha + gamma".
	Name   string
	Offset float64
	// Weights has an entry for each parameter. Those left off its end are 0.
	Weights []float64
}

// Slack returns Offset + Σ Weightsᵢ·θᵢ.
func (l Limit) Slack(theta []float64) float64 {
	return l.Offset + floats.Dot(l.Weights, theta[:len(l.Weights)])
}

// A declaration is a Structure with the evaluator that it describes.
type declaration struct {
	Structure
	equations  func() Equations
	likelihood func() Likelihood
	// places has the indices of the log variance's parameters, as they were when declared.
	places Factors
}

// Declare returns the model with a structure. A LogVariance decides which of LinearLogSquare,
// FactoredReturns, LogNormalVolatility and NormalErrors are in Extra. The structure describes
// the evaluator that the model has now, so a copy that is given another Equations or
// Likelihood has none until it declares one.
func (m Model) Declare(s Structure) Model {
	m.declared = &declaration{Structure: s, equations: m.Equations, likelihood: m.Likelihood}
	if s.LogVariance != nil {
		m.declared.places = placesIn(m.Parameters)
		m.Extra = s.LogVariance().grant(m.Extra, m.declared.places.Leverage >= 0)
	}
	return m
}

// Structure returns what was declared of the model's evaluator, which must not be changed.
func (m Model) Structure() Structure {
	if d := m.declared; d != nil && guard.Same(d.equations, m.Equations) && guard.Same(d.likelihood, m.Likelihood) {
		return d.Structure
	}
	return Structure{}
}

// brokenLimit returns the index of the first limit that theta breaks, or −1.
func brokenLimit(limits []Limit, theta []float64) int {
	return slices.IndexFunc(limits, func(l Limit) bool { return l.Slack(theta) < 0 })
}

func (m Model) checkStructure(fault func(format string, args ...any)) {
	s, limited := m.Structure(), map[int]bool{}
	for _, l := range s.Limits {
		if len(l.Weights) > len(m.Parameters) {
			fault("the limit %q has more weights than there are parameters", l.Name)
			continue
		}
		joined, greatest := 0, l.Offset
		for i, w := range l.Weights {
			if w == 0 {
				continue
			}
			p := m.Parameters[i]
			if limited[i] {
				fault("the limit %q shares %s with another, but a parameter may be in one limit only", l.Name, p.Name)
			}
			limited[i], joined, greatest = true, joined+1, greatest+max(w*p.Support.Lower, w*p.Support.Upper)
		}
		switch {
		case joined == 0 || !numeric.Finite(l.Offset+floats.Sum(l.Weights)):
			fault("the limit %q needs finite numbers, and a weight that is not 0", l.Name)
		case joined > 2 && math.IsInf(greatest, 1):
			fault("the limit %q joins more than two parameters, so each needs a bound on the side that adds slack", l.Name)
		}
	}
	if s.LogVariance != nil {
		if p := m.declared.places; len(m.Series) != 1 || len(m.States) != 1 || min(p.Level, p.Persistence, p.Shock) < 0 || p.Leverage == several {
			fault("a declared LogVariance needs one series, one state, one parameter each with the roles %s, %s and %s, and at most one with the role %s",
				Level, Persistence, Shock, Leverage)
		}
	}
}
