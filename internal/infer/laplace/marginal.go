package laplace

import (
	"context"
	"math"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/proposal"
)

// A Marginal is Laplace's approximation to the posterior of the parameters: the
// joint density at the path's mode, over det L.
type Marginal struct {
	target    *framework.Target
	expansion *Expansion
	gaussian  *Gaussian
	theta     []float64
}

// NewMarginal returns the approximation. It moves the expansion's reference and
// overwrites g.
func NewMarginal(e *Expansion, g *Gaussian) *Marginal {
	return &Marginal{target: e.target, expansion: e, gaussian: g, theta: e.target.NewTheta()}
}

// LogDensity returns the approximation at a position, up to a constant, and leaves
// the expansion at the path's mode there.
func (m *Marginal) LogDensity(position []float64) float64 {
	const tolerance = 1e-7
	logPrior := m.target.Constrain(m.theta, position)
	if math.IsInf(logPrior, -1) {
		return logPrior
	}
	logDensity := m.expansion.Mode(m.gaussian, m.theta, tolerance)
	if math.IsInf(logDensity, -1) {
		// The mode for the last parameters may be no place to start for these.
		m.target.FlatPath(m.theta, m.expansion.Reference)
		if logDensity = m.expansion.Mode(m.gaussian, m.theta, tolerance); math.IsInf(logDensity, -1) {
			return logDensity
		}
	}
	return logPrior + logDensity - m.gaussian.LogDet
}

// Proposal returns a proposal for the parameters, and the position at its centre. After a
// warm start it has the earlier posterior's shape. Otherwise it is the normal approximation
// at the peak nearest to from.
func (m *Marginal) Proposal(ctx context.Context, from []float64) (p *proposal.Proposal, centre []float64, err error) {
	if p = proposal.FromDraws(m.target.Start()); p != nil {
		centre = make([]float64, len(from))
		if p.Centre(centre); !math.IsInf(m.LogDensity(centre), -1) {
			return p, centre, nil
		}
	}
	centre, covariance, err := Peak(ctx, m.LogDensity, from)
	if err != nil {
		return nil, nil, err
	}
	return proposal.New(centre, covariance), centre, nil
}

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
