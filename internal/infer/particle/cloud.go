package particle

import (
	"math"

	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// Cloud is the form in which the filter gives a law of the state.
type Cloud = cloud.Cloud

// dropUndefined takes the weight from each particle whose state is not finite, and
// returns how many had any.
func dropUndefined(c Cloud) (lost int) {
	for _, column := range c.State {
		if numeric.Finite(vec.Sum(column)) {
			continue
		}
		for i, x := range column {
			if numeric.Finite(x) {
				continue
			}
			if c.Weights[i] > 0 {
				lost++
			}
			column[i], c.Weights[i] = 0, 0
		}
	}
	return lost
}

// normalise sets dst to the weights over their sum, and returns that.
func normalise(dst, weights []float64) float64 {
	total := vec.Sum(weights)
	vec.Affine(dst, 1/total, weights, 0)
	return total
}

// reweigh multiplies the weights by exp(logFactors) and normalises them. It returns
// the log of their sum before that, and how many it lost to a factor of NaN or +Inf.
func reweigh(weights, logFactors, scratch []float64) (logTotal float64, nans int) {
	// On all but the rarest dates the sum is far from overflow and underflow, and
	// needs no search for the largest term.
	vec.MulExp(scratch, weights, 1, logFactors)
	if total := vec.Sum(scratch); total > 1e-30 && total < 1e30 {
		vec.Affine(weights, 1/total, scratch, 0)
		return math.Log(total), 0
	}
	vec.Log(scratch, weights)
	largest := math.Inf(-1)
	for i, logFactor := range logFactors {
		if scratch[i] += logFactor; !(scratch[i] < math.Inf(1)) {
			scratch[i] = math.Inf(-1)
			if weights[i] > 0 {
				nans++
			}
		}
		largest = max(largest, scratch[i])
	}
	if math.IsInf(largest, -1) {
		clear(weights)
		return largest, nans
	}
	vec.Affine(scratch, 1, scratch, -largest)
	vec.Exp(scratch, 1, scratch)
	return largest + math.Log(normalise(weights, scratch)), nans
}
