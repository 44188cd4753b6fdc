// Package resample picks among weighted draws, each in proportion to its weight.
package resample

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Systematic fills picks with indices of weights, in increasing order, by laying
// evenly spaced points along their running sum. offset, in [0, 1), places the first.
// Each index is picked within 1 of its expected number of times, and never if its
// weight is 0. Some weight must be positive.
func Systematic(picks []int, weights []float64, offset float64) {
	last := len(weights) - 1
	for weights[last] == 0 {
		last--
	}
	spacing := floats.Sum(weights) / float64(len(picks))
	j, sum := 0, weights[0]
	for i := range picks {
		for j < last && sum <= (float64(i)+offset)*spacing {
			j++
			sum += weights[j]
		}
		picks[i] = j
	}
}

// Replace picks one of a series of draws without storing them. It adds the next
// draw's weight to the total, which starts at log 0, and reports whether that draw
// replaces the one picked so far.
func Replace(logTotal *float64, logWeight float64, rng *rand.Rand) bool {
	if math.IsInf(logWeight, -1) {
		return false
	}
	*logTotal = max(*logTotal, logWeight) + math.Log1p(math.Exp(-math.Abs(*logTotal-logWeight)))
	return rng.Float64() < math.Exp(logWeight-*logTotal)
}
