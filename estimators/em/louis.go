package em

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/estimators/internal/optimum"
)

// information is Louis's identity at the end of an M step:
//
//	observed information = complete information − Var(complete-data score).
//
// With C = R·Rᵀ the inverse of the complete information, the eigenvalues of
// F = Rᵀ·Var(score)·R are the fractions of information that are missing, which are
// also the rates at which EM converges, and the covariance is R·(I − F)⁻¹·Rᵀ.
type information struct {
	// interior lists the coordinates that the matrices are over.
	interior []int
	complete mat.Cholesky
	// covariance is nil unless there are such parameters and missing is below 1.
	covariance *mat.SymDense
	// missing is F's largest eigenvalue.
	missing float64
	// noise is the largest Monte Carlo error of an estimate, in standard errors, and
	// blur is the relative Monte Carlo error of the observed information.
	noise, blur float64
}

// louis returns the information at an M step's maximum. If the draws cannot tell it,
// noise and blur are infinite.
func (a *augmentation) louis(top *optimum.Optimum) *information {
	interior, inverse := top.Interior(), top.Inverse()
	k := len(interior)
	if k == 0 {
		return &information{}
	}
	info := &information{interior: interior, missing: math.NaN(), noise: math.Inf(1), blur: math.Inf(1)}
	if inverse == nil || !info.complete.Factorize(inverse) {
		return info
	}
	scores := a.scores(top, inverse)
	if scores == nil {
		return info
	}
	var (
		root           mat.TriDense
		white, vectors mat.Dense
		fractions      mat.SymDense
		eigen          mat.EigenSym
	)
	info.complete.LTo(&root)
	white.Mul(scores, &root)
	stat.CovarianceMatrix(&fractions, &white, nil)
	if !eigen.Factorize(&fractions, true) {
		return info
	}
	missing := eigen.Values(nil)
	if info.missing = slices.Max(missing); !(info.missing < 1) {
		return info
	}
	eigen.VectorsTo(&vectors)
	var axes, errs, along mat.Dense
	axes.Mul(&root, &vectors)
	info.covariance = mat.NewSymDense(k, nil)
	for j, fraction := range missing {
		info.covariance.SymRankOne(info.covariance, 1/(1-fraction), axes.ColView(j))
	}

	// An error in the mean score moves the fixed point by the covariance times it. Both
	// errors are those of a mean over the chain, so they allow for its autocorrelation.
	errs.Mul(scores, info.covariance)
	along.Mul(&white, &vectors)
	info.noise, info.blur = 0, 0
	for j, fraction := range missing {
		info.noise = max(info.noise, meanError(mat.Col(nil, j, &errs))/math.Sqrt(info.covariance.At(j, j)))
		squares := mat.Col(nil, j, &along)
		floats.Mul(squares, squares)
		info.blur = max(info.blur, meanError(squares)/(1-fraction))
	}
	return info
}

// meanError is the Monte Carlo error of a chain's mean. It is infinite for a chain that
// never moves, which says nothing about the missing information.
func meanError(chain []float64) float64 {
	if err := diagnostics.Summarise([][]float64{chain}).MCSE; !math.IsNaN(err) {
		return err
	}
	return math.Inf(1)
}

// scores returns the complete-data score by central differences, with a row for each
// draw and a column for each interior coordinate, or nil if it is undefined.
func (a *augmentation) scores(top *optimum.Optimum, inverse *mat.SymDense) *mat.Dense {
	const share = 0.01
	interior, count := top.Interior(), len(a.draws)
	scores, up, down := mat.NewDense(count, len(interior), nil), make([]float64, count), make([]float64, count)
	for column, i := range interior {
		step := share * top.Reach(i, math.Sqrt(inverse.At(column, column)))
		below, above, _ := top.Beside(i, step)
		if math.IsInf(a.complete(up, above)+a.complete(down, below), -1) {
			return nil
		}
		floats.Sub(up, down)
		floats.Scale(0.5/step, up)
		scores.SetCol(column, up)
	}
	return scores
}

// distance bounds how far an iteration began from the maximum, in standard errors, given
// what its M step gained. A step covers 1 − missing of the way, so slow progress is not
// taken for arrival.
func (info *information) distance(gain float64) float64 {
	if !(info.missing < 1) {
		return math.Inf(1)
	}
	return math.Sqrt(2 * max(gain, 0) / (1 - info.missing))
}

// accelerate returns where EM is heading, given one of its steps. By Louis's method that
// is the step times covariance·C⁻¹. The step is kept as it is unless the information is
// well measured, and the leap is short.
func (info *information) accelerate(from, to []float64) []float64 {
	const mostBlur, longestLeap = 0.5, 2
	if info.covariance == nil || info.blur > mostBlur {
		return to
	}
	var score, leap mat.VecDense
	step := mat.NewVecDense(len(info.interior), nil)
	for k, i := range info.interior {
		step.SetVec(k, to[i]-from[i])
	}
	// The only error is a warning about the condition number, which mixed units raise.
	_ = info.complete.SolveVecTo(&score, step)
	leap.MulVec(info.covariance, &score)
	if !(mat.Dot(&leap, &score) <= longestLeap*longestLeap) {
		return to
	}
	ahead := slices.Clone(to)
	for k, i := range info.interior {
		ahead[i] = from[i] + leap.AtVec(k)
	}
	return ahead
}
