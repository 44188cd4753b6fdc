package laplace

import (
	"context"
	"math"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// Peak climbs a log density from start, and returns the best point that it found
// with the inverse of the curvature there. Both are rough, being only where a
// sampler begins to learn, so a search that stalls is no error.
func Peak(ctx context.Context, logDensity func([]float64) float64, start []float64) (peak []float64, covariance *mat.SymDense, err error) {
	peak = append(peak, start...)
	if len(start) == 0 {
		return peak, &mat.SymDense{}, nil
	}
	// The line search needs finite values.
	const wall = 1e100
	least := math.Inf(1)
	cost := func(x []float64) float64 {
		if ctx.Err() != nil {
			return wall
		}
		c := min(-logDensity(x), wall)
		if c < least {
			least = c
			copy(peak, x)
		}
		return c
	}
	differences := &fd.Settings{Formula: fd.Central, Step: 0.01}
	problem := optimize.Problem{Func: cost, Grad: func(gradient, x []float64) { fd.Gradient(gradient, cost, x, differences) }}
	settings := &optimize.Settings{
		GradientThreshold: 0.1, MajorIterations: 60, FuncEvaluations: 150,
		Converger: &optimize.FunctionConverge{Absolute: 0.01, Iterations: 3},
	}
	_, _ = optimize.Minimize(problem, start, settings, &optimize.BFGS{})

	hessian := mat.NewSymDense(len(start), nil)
	fd.Hessian(hessian, cost, append([]float64(nil), peak...), differences)
	return peak, boundedInverse(hessian), ctx.Err()
}

// boundedInverse inverts a curvature, taking a direction that is flat or curves the
// wrong way to have a spread of a few units.
func boundedInverse(hessian *mat.SymDense) *mat.SymDense {
	const flattest, steepest = 0.1, 1e12
	n := hessian.SymmetricDim()
	inverse := mat.NewSymDense(n, nil)
	var eigen mat.EigenSym
	if !(mat.Norm(hessian, 1) < steepest*float64(n)) || !eigen.Factorize(hessian, true) {
		for i := range n {
			inverse.SetSym(i, i, 0.01)
		}
		return inverse
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for i, value := range eigen.Values(nil) {
		inverse.SymRankOne(inverse, 1/max(math.Abs(value), flattest), vectors.ColView(i))
	}
	return inverse
}
