package framework

import (
	"math"

	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
)

// firstState is the Gaussian law of the first state.
type firstState struct {
	mean, covariance []float64
	// factor and residual are columns of length 1 over flat storage.
	factor, residual [][]float64
}

func newFirstState(d int) firstState {
	f := firstState{mean: make([]float64, d), covariance: make([]float64, banded.Triangle(d)), residual: columns.New(d, 1)}
	f.factor = columns.Of(len(f.covariance), f.covariance)
	return f
}

// evaluate asks the model for the law, and replaces the covariance by its factor.
func (f *firstState) evaluate(equations Equations, theta []float64) {
	equations.Initial(theta, f.mean, f.covariance)
	banded.Cholesky(f.factor, len(f.mean))
}

// logDensity returns the density of the first state of a path of n dates.
func (f *firstState) logDensity(path []float64, n int) float64 {
	for j, mean := range f.mean {
		f.residual[j][0] = path[j*n] - mean
	}
	banded.SolveLower(f.factor, f.residual)
	sum := 0.0
	for j, e := range f.residual {
		sum += math.Log(f.factor[banded.Symmetric(j, j)][0]) - e[0]*e[0]/2 - numeric.LogRoot2Pi
	}
	return sum
}

// addGradient adds the gradient of the last logDensity.
func (f *firstState) addGradient(gradient []float64, n int) {
	banded.SolveUpper(f.factor, f.residual)
	for j, pull := range f.residual {
		gradient[j*n] -= pull[0]
	}
}

// addPrecision adds the inverse covariance to the metric's first block.
func (f *firstState) addPrecision(m *Metric) {
	for i := range f.residual {
		banded.InverseColumn(f.factor, f.residual, i)
		for j := 0; j <= i; j++ {
			m.Diagonal[banded.Triangle(i)+j][0] += f.residual[j][0]
		}
	}
}
