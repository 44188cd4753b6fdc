package errorlaw

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// Normal is the standard normal law:
//
//	f(ε) = exp(−ε²/2) / √(2π)
func Normal() Family {
	return Family{Summary: "normal", New: func() Law { return normal{} }}
}

type normal struct{}

func (normal) Set([]float64)                    {}
func (normal) LogDensity(eps float64) float64   { return -eps*eps/2 - numeric.LogRoot2Pi }
func (normal) Draw(rng *framework.Rand) float64 { return rng.NormFloat64() }

func (normal) LogDensities(dst, eps []float64) { vec.Quadratic(dst, -0.5, eps, -numeric.LogRoot2Pi) }

// The score and the curvature are both ε²/2.
func (normal) ScaleTerms(eps, score, curvature []float64) float64 {
	constant := -float64(len(eps)) * numeric.LogRoot2Pi
	if score == nil {
		return constant - vec.Dot(eps, eps)/2
	}
	sum := vec.Quadratic(score, 0.5, eps, 0)
	copy(curvature, score)
	return constant - sum
}

func (normal) ScaleInformation() float64 { return 0.5 }
