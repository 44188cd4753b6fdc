package framework

import (
	"math"

	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
)

// A MetricKind says which curvature of −log p(y, h | θ) in h is wanted.
type MetricKind int

const (
	// Observed is the curvature at the data: the observation density's own
	// where that is positive, plus the Gauss-Newton curvature of the transitions.
	// Elsewhere any positive stand-in will do, and the derived metric takes the
	// Fisher information. It gives the best Gaussian approximation to the path's
	// posterior.
	Observed MetricKind = iota
	// Fisher is the expectation of the curvature, with each date's observation
	// and next state drawn given its state.
	Fisher
)

// A Metric is a symmetric block-tridiagonal matrix over a path, with a block for
// each date. Every column has an entry for each date.
type Metric struct {
	// Diagonal has a column for each entry of a block's lower triangle.
	Diagonal [][]float64
	// Off[i·d+j][t] joins coordinate i at date t+1 to coordinate j at date t.
	// The last date's entry is not used.
	Off [][]float64
}

// NewMetric returns a zero metric for n dates and d state coordinates.
func NewMetric(n, d int) *Metric {
	return &Metric{Diagonal: columns.New(banded.Triangle(d), n), Off: columns.New(d*d, n)}
}

// Mul sets dst to the metric times the path x. The two must not overlap.
func (m *Metric) Mul(dst, x []float64) { banded.Mul(dst, x, m.Diagonal, m.Off) }

// A Factor is a square root L of a Metric G = L·Lᵀ, at a cost linear in the
// number of dates. L⁻ᵀz is a path with covariance G⁻¹ when z is standard normal,
// and L⁻ᵀL⁻¹g is G⁻¹g. The entries of z and of L⁻¹g do not belong to dates.
type Factor struct{ factor *banded.Factor }

// NewFactor returns room for the factor of a metric of n dates and d coordinates.
func NewFactor(n, d int) *Factor { return &Factor{banded.NewFactor(n, d)} }

// Factorize factors m and returns log det L. If m is not positive definite, ok
// is false and the factor must not be used.
func (f *Factor) Factorize(m *Metric) (logDet float64, ok bool) {
	logDet = f.factor.Factorize(m.Diagonal, m.Off)
	return logDet, !math.IsNaN(logDet)
}

// Solve sets dst = L⁻¹g. The two must not overlap.
func (f *Factor) Solve(dst, g []float64) { f.factor.Solve(dst, g) }

// SolveTranspose sets dst = L⁻ᵀz. The two must not overlap.
func (f *Factor) SolveTranspose(dst, z []float64) { f.factor.SolveTranspose(dst, z) }
