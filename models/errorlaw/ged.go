package errorlaw

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
)

// GED is the generalised error law with shape ν > 0, which is Laplace at 1 and
// normal at 2 (Zevallos, Gasco and Ehlers 2016, eq. 3):
//
//	f(ε) = ν / (λ 2^(1+1/ν) Γ(1/ν)) · exp(−|ε/λ|^ν / 2),   λ² = 2^(−2/ν) Γ(1/ν) / Γ(3/ν)
func GED() Family {
	return Family{
		Summary: "generalised error (GED)",
		Parameters: []framework.Parameter{
			{Name: "nu", Summary: "shape: 2 is normal, less has heavier tails", Support: framework.Above(0), Prior: "inv_gamma(2, 4)"},
		},
		New: func() Law { return &ged{} },
	}
}

type ged struct {
	nu, logLambda, constant float64
	scratch                 scratch
}

func (g *ged) Set(parameters []float64) {
	if parameters[0] == g.nu {
		return
	}
	g.nu = parameters[0]
	g.logLambda = (logGamma(1/g.nu)-logGamma(3/g.nu))/2 - math.Ln2/g.nu
	g.constant = math.Log(g.nu) - g.logLambda - (1+1/g.nu)*math.Ln2 - logGamma(1/g.nu)
}

func (g *ged) LogDensity(eps float64) float64 {
	return g.constant - math.Exp(g.nu*(math.Log(math.Abs(eps))-g.logLambda))/2
}

// |ε/λ|^ν / 2 is Gamma(1/ν), which is Gamma(1 + 1/ν)·U^ν: the form that cannot
// underflow for a large ν.
func (g *ged) Draw(rng *framework.Rand) float64 {
	gamma := distuv.Gamma{Alpha: 1 + 1/g.nu, Beta: 1, Src: rng}.Rand()
	return (2*rng.Float64() - 1) * math.Exp(g.logLambda+math.Log(2*gamma)/g.nu)
}

// powers writes |ε/λ|^ν.
func (g *ged) powers(dst, eps []float64) {
	vec.Mul(dst, eps, eps)
	vec.Log(dst, dst)
	vec.Affine(dst, 0.5, dst, -g.logLambda)
	vec.Exp(dst, g.nu, dst)
}

func (g *ged) LogDensities(dst, eps []float64) {
	g.powers(dst, eps)
	vec.Affine(dst, -0.5, dst, g.constant)
}

// With p = |ε/λ|^ν, the score is ν·p/4 and the curvature ν²·p/8.
func (g *ged) ScaleTerms(eps, score, curvature []float64) float64 {
	p := g.scratch.or(score, len(eps))
	g.powers(p, eps)
	sum := float64(len(eps))*g.constant - vec.Sum(p)/2
	vec.Affine(curvature, g.nu*g.nu/8, p, 0)
	vec.Affine(score, g.nu/4, p, 0)
	return sum
}

func (g *ged) ScaleInformation() float64 { return g.nu / 4 }
