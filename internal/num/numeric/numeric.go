// Package numeric holds what package math lacks for a single number, and for a series in
// which NaN marks a missing one.
package numeric

import "math"

// LogRoot2Pi is log √(2π), the constant of a normal log density.
const LogRoot2Pi float64 = 1.8378770664093453 / 2

// MeanLogChiSquare is E log z² for a standard normal z: ψ(½) + log 2.
const MeanLogChiSquare = -1.2703628454614782

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Constrain maps the real line onto the interval from a to b, increasingly, and returns
// log dx/du too. According to which ends are finite, x is u, a + exp(u), b − exp(−u) or
// a + (b − a)/(1 + exp(−u)).
//
// For large |u| the result rounds onto an end. It is not pulled back inside, because a
// density held constant while the Jacobian grows would not integrate.
func Constrain(a, b, u float64) (x, logJacobian float64) {
	switch lower, upper := !math.IsInf(a, -1), !math.IsInf(b, 1); {
	case lower && upper:
		// Measuring from the nearer end keeps every digit of the distance to it.
		width, odds := b-a, math.Exp(-math.Abs(u))
		distance := width * odds / (1 + odds)
		logJacobian = math.Log(width/((1+odds)*(1+odds))) - math.Abs(u)
		if u < 0 {
			return a + distance, logJacobian
		}
		return b - distance, logJacobian
	case lower:
		return a + math.Exp(u), u
	case upper:
		return b - math.Exp(-u), -u
	}
	return u, 0
}

// Reach returns the length of which the step of a finite difference at x should be a
// small share: the scale on which the function bends, or the distance to a or b if that
// is less. Those are the ends of x's range, which no step may pass.
func Reach(a, b, x, scale float64) float64 { return min(scale, x-a, b-x) }
