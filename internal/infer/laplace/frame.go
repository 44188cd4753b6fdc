package laplace

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/proposal"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/vec"
)

// A Frame gives coordinates z, with position = Peak + Factor·z, in which a density is close
// to N(0, I). A straight ridge is then no obstacle, however narrow it is.
type Frame struct {
	Peak   []float64
	Factor *mat.TriDense
	// Height is the log density at the peak.
	Height float64
	// Rough is set if the frame does not come from the curvature there.
	Rough bool
}

// Colour writes the position that z stands for.
func (f *Frame) Colour(position, z []float64) {
	copy(position, z)
	blas64.Trmv(blas.NoTrans, f.Factor.RawTriangular(), blas64.Vector{N: len(z), Inc: 1, Data: position})
	floats.Add(position, f.Peak)
}

// Whiten undoes Colour.
func (f *Frame) Whiten(z, position []float64) {
	floats.SubTo(z, position, f.Peak)
	blas64.Trsv(blas.NoTrans, f.Factor.RawTriangular(), blas64.Vector{N: len(z), Inc: 1, Data: z})
}

// Covariance returns that of the normal law for which the frame stands.
func (f *Frame) Covariance() *mat.SymDense {
	var covariance mat.SymDense
	covariance.SymOuterK(1, f.Factor)
	return &covariance
}

// Negligible is a fall in the log density that leaves a region no mass to speak of.
const Negligible = 10

// LogPosterior returns the log density of a position, for a model with no latent state,
// and leaves its parameters in theta.
func LogPosterior(target *framework.Target, theta, position []float64) float64 {
	logPrior := target.Constrain(theta, position)
	if math.IsInf(logPrior, -1) {
		return logPrior
	}
	return logPrior + target.LogDensity(theta, nil)
}

// Summit finds the frame at the posterior's peak, for a model with no latent state
// and at least one free parameter. The chain's own rough start keeps chains apart if
// there are several peaks. But it can lie where a recursion explodes, and a search
// from there gets nowhere, so the model's guess is tried too. After a warm start the
// frame is that of the earlier posterior, and nothing is searched.
func Summit(ctx context.Context, chain *framework.Chain) (best *Frame, err error) {
	target := chain.Target
	c := climber{ctx, target, make([]float64, len(chain.State.Position)), target.NewTheta()}
	if f := c.recall(); f != nil {
		return f, nil
	}
	for _, from := range [][]float64{chain.State.Position, target.Guess()} {
		f, err := c.climb(from)
		if err != nil {
			return nil, err
		}
		if best == nil || f.Height > best.Height+Negligible {
			best = f
		}
	}
	return best, nil
}

type climber struct {
	ctx              context.Context
	target           *framework.Target
	candidate, theta []float64
}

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

// climb finds the frame at the peak nearest to start. Peak takes differences of
// one size in every direction, while the widths of coefficients that are not on a log
// scale differ by orders of magnitude. So each round calls it in the last round's frame.
func (c climber) climb(start []float64) (*Frame, error) {
	const firstWidth, mostRounds = 0.1, 12
	n := len(start)
	f := &Frame{Peak: slices.Clone(start), Factor: mat.NewTriDense(n, mat.Lower, nil)}
	for i := range n {
		f.Factor.SetTri(i, i, firstWidth)
	}
	inFrame := func(z []float64) float64 {
		f.Colour(c.candidate, z)
		return LogPosterior(c.target, c.theta, c.candidate)
	}
	for range mostRounds {
		z, covariance, err := Peak(c.ctx, inFrame, make([]float64, n))
		if err != nil {
			return nil, err
		}
		f.Height = inFrame(z)
		copy(f.Peak, c.candidate)
		var cholesky mat.Cholesky
		if !cholesky.Factorize(covariance) {
			break
		}
		var correction mat.TriDense
		cholesky.LTo(&correction)
		f.Factor.MulTri(f.Factor, &correction)
		if cholesky.Cond() < 3 && math.Abs(cholesky.LogDet()) < 1 {
			return f, nil
		}
	}
	c.frameByScores(f, start)
	return f, nil
}

// frameByScores is for a peak with no curvature to measure, as at a wall where the
// density drops to 0. It takes the Fisher metric at the first point on the way back to
// start that has one.
func (c climber) frameByScores(f *Frame, start []float64) {
	f.Rough = true
	n := len(start)
	lower, metric := make([]float64, banded.Triangle(n)), mat.NewSymDense(n, nil)
	for share := 0x1p-8; share <= 1; share *= 2 {
		vec.Combine(c.candidate, 1-share, f.Peak, share, start)
		if !c.target.ParameterMetric(c.candidate, nil, lower) {
			continue
		}
		for i := range n {
			for j := range i + 1 {
				metric.SetSym(i, j, lower[banded.Symmetric(i, j)])
			}
		}
		var cholesky mat.Cholesky
		if cholesky.Factorize(metric) && cholesky.InverseTo(metric) == nil && cholesky.Factorize(metric) {
			cholesky.LTo(f.Factor)
			return
		}
	}
}
