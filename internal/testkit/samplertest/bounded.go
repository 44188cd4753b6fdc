package samplertest

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
)

// truncated is the standard normal law, cut off at ±bound.
type truncated struct{ bound float64 }

func (l *truncated) Set(parameters []float64) { l.bound = parameters[0] }

func (l *truncated) LogDensity(eps float64) float64 {
	if math.Abs(eps) > l.bound {
		return math.Inf(-1)
	}
	return -eps*eps/2 - math.Log(math.Sqrt(2*math.Pi)*math.Erf(l.bound/math.Sqrt2))
}

func (l *truncated) Draw(rng *framework.Rand) float64 {
	return math.Sqrt2 * math.Erfinv((2*rng.Float64()-1)*math.Erf(l.bound/math.Sqrt2))
}

// Bounded returns a problem whose one free parameter, "bound", limits the errors. A
// low bound rules out any typical path, but not the paths above it. The bound's
// posterior mean and the log marginal likelihood come from quadrature.
func Bounded() (p framework.Problem, meanBound, logMarginal float64) {
	const y, lowest, highest, step = 2, 0.5, 5, 0.005
	var mass, mean float64
	for bound := lowest + step/2; bound < highest; bound += step {
		law := truncated{bound}
		for h := 2*math.Log(y/bound) + step/2; h < 8; h += step {
			w := math.Exp(law.LogDensity(y*math.Exp(-h/2))-h/2-h*h/2) / math.Sqrt(2*math.Pi) * step * step / (highest - lowest)
			mass, mean = mass+w, mean+w*bound
		}
	}

	model := sv.New(sv.Spec{Name: "truncated", Errors: errorlaw.Family{
		Parameters: []framework.Parameter{{Name: "bound", Support: framework.Above(0), Prior: "uniform(0.5, 5)"}},
		New:        func() errorlaw.Law { return &truncated{} },
	}})
	problem := framework.Problem{Model: model, Data: Returns(y), Fixed: map[string]float64{"mu": 0, "phi": 0, "sigma": 1}}
	return problem, mean / mass, math.Log(mass)
}
