package laplace

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/internal/infer/proposal"
)

// recall returns the frame of an earlier posterior's mean and covariance. It is nil if
// the target has too few such draws, or has no density at their mean.
func (c climber) recall() *Frame {
	start, dim := c.target.Start(), len(c.candidate)
	if !proposal.Enough(float64(len(start)), dim) {
		return nil
	}
	draws := mat.NewDense(len(start), dim, nil)
	for i, position := range start {
		draws.SetRow(i, position)
	}
	var covariance mat.SymDense
	var cholesky mat.Cholesky
	if stat.CovarianceMatrix(&covariance, draws, nil); !cholesky.Factorize(&covariance) {
		return nil
	}
	f := &Frame{Peak: make([]float64, dim), Factor: mat.NewTriDense(dim, mat.Lower, nil)}
	cholesky.LTo(f.Factor)
	for j := range f.Peak {
		f.Peak[j] = stat.Mean(mat.Col(nil, j, draws), nil)
	}
	if f.Height = LogPosterior(c.target, c.theta, f.Peak); math.IsInf(f.Height, -1) {
		return nil
	}
	return f
}
