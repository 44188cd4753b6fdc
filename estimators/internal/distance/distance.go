// Package distance fits parameters by bringing a model's moments close to a
// sample's, and gives the covariance and the test that go with that (Hansen 1982).
package distance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/estimators/internal/optimum"
	"github.com/svfit/svfit/framework"
)

// Gaps writes the model's moments at theta less the sample's.
type Gaps func(theta, gaps []float64)

// A Fit minimises gᵀV⁻¹g, for gaps g and a matrix V.
type Fit struct {
	*optimum.Optimum
	gaps Gaps
	// root is the Cholesky factor of V.
	root *mat.TriDense
}

// CheckCount refuses more free parameters than there are moments. what names the
// moments, and advice says how to get more.
func CheckCount(target *framework.Target, moments int, what, advice string) error {
	var free []string
	for _, s := range target.Settings() {
		if !s.Fixed {
			free = append(free, s.Parameter.Name)
		}
	}
	if len(free) <= moments {
		return nil
	}
	return fmt.Errorf("%d %s cannot determine %d free parameters (%s): fix %d of them, or %s",
		moments, what, len(free), strings.Join(free, ", "), len(free)-moments, advice)
}

// Minimise searches from the target's guess and the given starts. v should be close
// to the covariance of the gaps, at least in size.
func Minimise(ctx context.Context, e *framework.Estimation, gaps Gaps, v mat.Symmetric, starts [][]float64) (*Fit, error) {
	f := &Fit{gaps: gaps, root: factor(v)}
	if f.root == nil {
		return nil, errors.New("the moments to match have a singular covariance, so they cannot be weighted: use a longer series whose returns vary in size, or choose ml")
	}
	whitener := mat.NewTriDense(v.SymmetricDim(), mat.Lower, nil)
	if err := whitener.InverseTri(f.root); err != nil {
		return nil, fmt.Errorf("the moments to match cannot be weighted (%w): use a longer series, or choose ml", err)
	}
	var z mat.VecDense
	var err error
	f.Optimum, err = optimum.Maximise(ctx, e, optimum.Criterion{Starts: starts, Value: func(theta []float64) float64 {
		z.MulVec(whitener, f.at(theta))
		return -mat.Dot(&z, &z) / 2
	}})
	return f, err
}

// factor returns the lower Cholesky factor, or nil if there is none.
func factor(v mat.Symmetric) *mat.TriDense {
	var c mat.Cholesky
	if !c.Factorize(v) {
		return nil
	}
	root := new(mat.TriDense)
	c.LTo(root)
	return root
}

func (f *Fit) at(theta []float64) *mat.VecDense {
	count, _ := f.root.Dims()
	gaps := make([]float64, count)
	f.gaps(theta, gaps)
	return mat.NewVecDense(count, gaps)
}

// Estimates returns the fit with its covariance, given Ω, that of the gaps. With
// D = ∂g/∂θ and W = V⁻¹ it is
//
//	(DᵀWD)⁻¹·DᵀWΩWD·(DᵀWD)⁻¹
//
// Moments to spare give the J test, whose statistic is the least gᵀΩ⁻¹g on the tangent
// plane, and so is χ² whatever V.
//
// If V = Ω rests on the equivalent of K independent terms, its own noise matters. With
// q moments to spare, the covariance is then multiplied by (K + J)/(K − q − 2), and
// J·(K − q + 1)/(Kq) is F(q, K − q + 1), as for Hotelling's T². K must exceed the
// number of moments by more than 2, and is +Inf to ignore that noise.
func (f *Fit) Estimates(kind string, omega mat.Symmetric, terms float64) *framework.Estimates {
	spare := float64(omega.SymmetricDim() - len(f.Interior()))
	covariance, j := f.linearise(factor(omega))
	if covariance != nil && !math.IsInf(terms, 1) {
		covariance.ScaleSym((terms+j)/(terms-spare-2), covariance)
	}
	e := f.WithCovariance(kind, covariance)
	if spare == 0 {
		// A miss of a tenth of a standard error is far more than a search leaves.
		if miss := math.Sqrt(-2 * f.Value); miss > 0.1 {
			e.Converged = false
			e.Warnings = append(e.Warnings, framework.Warning{Code: "moments_unmatched", Message: fmt.Sprintf(
				"there are as many moments as parameters, yet the nearest fit misses them by %.2g standard errors: fix a parameter, or choose ml", miss)})
		}
		return e
	}
	p := math.NaN()
	switch {
	case math.IsNaN(j):
	case math.IsInf(terms, 1):
		p = distuv.ChiSquared{K: spare}.Survival(j)
	default:
		p = distuv.F{D1: spare, D2: terms - spare + 1}.Survival(j * (terms - spare + 1) / (terms * spare))
	}
	e.Statistics = []framework.Statistic{
		{Name: "j_statistic", Summary: "J test of the moments to spare", Value: j},
		{Name: "j_df", Summary: "its degrees of freedom", Value: spare},
		{Name: "j_p_value", Summary: "its p-value", Value: p},
	}
	if p < 0.01 {
		e.Warnings = append(e.Warnings, framework.Warning{Code: "moments_rejected", Message: fmt.Sprintf(
			"the J test rejects the model (p = %.2g), so the estimates depend on which moments are matched: try other errors or leverage", p)})
	}
	return e
}

// linearise returns the covariance of the interior parameters and J, or nil and NaN
// where they are undefined. omegaRoot is the Cholesky factor of Ω.
func (f *Fit) linearise(omegaRoot *mat.TriDense) (covariance *mat.SymDense, j float64) {
	var z mat.Dense
	if omegaRoot == nil || z.Solve(omegaRoot, f.at(f.Theta)) != nil {
		return nil, math.NaN()
	}
	if len(f.Interior()) == 0 {
		return nil, math.Pow(z.Norm(2), 2)
	}
	// With V = LLᵀ and Ω = RRᵀ, the error of θ is the regression of L⁻¹R·N(0, I) on L⁻¹D.
	d, steps := f.differences()
	var weighted, noise, root, tangent, move, explained mat.Dense
	if errors.Join(weighted.Solve(f.root, d), noise.Solve(f.root, omegaRoot), tangent.Solve(omegaRoot, d)) != nil ||
		errors.Join(root.Solve(&weighted, &noise), move.Solve(&tangent, &z)) != nil {
		return nil, math.NaN()
	}
	root.Mul(steps, &root)
	covariance = new(mat.SymDense)
	covariance.SymOuterK(1, &root)
	explained.Mul(&tangent, &move)
	z.Sub(&z, &explained)
	return covariance, math.Pow(z.Norm(2), 2)
}

// differences returns, for each interior parameter, a column with the change in the
// gaps across a short step, and the length of that step.
func (f *Fit) differences() (*mat.Dense, *mat.DiagDense) {
	interior := f.Interior()
	count, _ := f.root.Dims()
	d, steps := mat.NewDense(count, len(interior), nil), mat.NewDiagDense(len(interior), nil)
	for k, i := range interior {
		step := f.Reach(i, max(1, math.Abs(f.Theta[i]))) / 500
		// The step is cut to under one standard error, whatever the parameter's units.
		var change, z mat.VecDense
		for range 10 {
			down, up, length := f.Beside(i, step)
			change.SubVec(f.at(up), f.at(down))
			steps.SetDiag(k, length)
			if step /= 10; z.SolveVec(f.root, &change) == nil && z.Norm(2) < 1 {
				break
			}
		}
		d.SetCol(k, change.RawVector().Data)
	}
	return d, steps
}
