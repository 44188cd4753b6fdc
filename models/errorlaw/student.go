package errorlaw

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
)

// StudentT is the t law with ν > 2 degrees of freedom, scaled to unit variance
// (Zevallos, Gasco and Ehlers 2016, eq. 4):
//
//	f(ε) = Γ((ν+1)/2) / (Γ(ν/2) √(π(ν−2))) · (1 + ε²/(ν−2))^(−(ν+1)/2)
func StudentT() Family {
	return Family{
		Summary: "Student t",
		Parameters: []framework.Parameter{
			{Name: "nu", Summary: "degrees of freedom", Support: framework.Above(2), Prior: "exponential(0.1)"},
		},
		New: func() Law { return &student{} },
	}
}

type student struct {
	nu, constant float64
	scratch      scratch
}

// hugeNu is where the two log gammas, and 1 + ε²/(ν−2), start to lose the digits
// that tell the law from a normal one.
const hugeNu = 1e5

func (s *student) Set(parameters []float64) {
	if parameters[0] == s.nu {
		return
	}
	s.nu = parameters[0]
	logRatio := logGamma((s.nu+1)/2) - logGamma(s.nu/2)
	if s.nu > hugeNu {
		logRatio = math.Log(s.nu/2)/2 - 1/(4*s.nu)
	}
	s.constant = logRatio - math.Log(math.Pi*(s.nu-2))/2
}

func (s *student) LogDensity(eps float64) float64 {
	return s.constant - (s.nu+1)/2*math.Log1p(eps*eps/(s.nu-2))
}

func (s *student) Draw(rng *framework.Rand) float64 {
	return rng.NormFloat64() * math.Sqrt((s.nu-2)/distuv.ChiSquared{K: s.nu, Src: rng}.Rand())
}

func (s *student) LogDensities(dst, eps []float64) {
	if s.nu > hugeNu {
		for i, e := range eps {
			dst[i] = s.LogDensity(e)
		}
		return
	}
	vec.Quadratic(dst, 1/(s.nu-2), eps, 1)
	vec.Log(dst, dst)
	vec.Affine(dst, -(s.nu+1)/2, dst, s.constant)
}

// With w = 1 + ε²/(ν−2), the score is (ν+1)/2·(1 − 1/w) and the curvature is
// the score over w.
func (s *student) ScaleTerms(eps, score, curvature []float64) float64 {
	if s.nu > hugeNu {
		return s.nearlyNormalTerms(eps, score, curvature)
	}
	half := (s.nu + 1) / 2
	w := s.scratch.or(score, len(eps))
	if math.IsInf(vec.Quadratic(w, 1/(s.nu-2), eps, 1), 1) {
		return math.Inf(-1)
	}
	sum := float64(len(eps))*s.constant - half*vec.SumLog(w)
	switch {
	case curvature != nil:
		vec.Reciprocal(curvature, 1, w, 0)
		vec.Affine(score, -half, curvature, half)
		vec.Mul(curvature, curvature, score)
	case score != nil:
		vec.Reciprocal(score, -half, w, half)
	}
	return sum
}

// nearlyNormalTerms is ScaleTerms without 1 − 1/w, which cancels for a huge ν.
func (s *student) nearlyNormalTerms(eps, score, curvature []float64) (sum float64) {
	for i, e := range eps {
		sum += s.LogDensity(e)
		excess := e * e / (s.nu - 2)
		if score != nil {
			score[i] = (s.nu + 1) / 2 * excess / (1 + excess)
		}
		if curvature != nil {
			curvature[i] = score[i] / (1 + excess)
		}
	}
	return sum
}

func (s *student) ScaleInformation() float64 { return s.nu / (2 * (s.nu + 3)) }

func logGamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}
