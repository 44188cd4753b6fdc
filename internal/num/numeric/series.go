package numeric

import (
	"math"
	"slices"
)

// AllFinite reports whether every value is Finite.
func AllFinite(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return !Finite(v) })
}

// Mean returns that of the values that are not missing, which is NaN if all are, and their number.
func Mean(x []float64) (mean float64, observed int) {
	for _, v := range x {
		if !math.IsNaN(v) {
			mean, observed = mean+v, observed+1
		}
	}
	return mean / float64(observed), observed
}

// MeanSquare is Mean for the squares, but is 0 if all are missing.
func MeanSquare(x []float64) (mean float64, observed int) {
	for _, v := range x {
		if !math.IsNaN(v) {
			mean, observed = mean+v*v, observed+1
		}
	}
	return mean / float64(max(observed, 1)), observed
}
