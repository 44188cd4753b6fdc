package errorlaw

import "github.com/svfit/svfit/framework"

// Errors returns the family as framework.Structure.LogVariance takes it, for a model in
// which the family's parameters start at theta[first].
func (f Family) Errors(first int) func() framework.Errors {
	return func() framework.Errors {
		law, end := f.New(), first+len(f.Parameters)
		e := framework.Errors{Normal: IsNormal(law)}
		if symmetric, ok := law.(Symmetric); ok {
			e.LogMoment = func(theta []float64, p float64) (value, slope, curvature float64) {
				law.Set(theta[first:end])
				return symmetric.LogMoment(p)
			}
		}
		if mixture, ok := law.(ScaleMixture); ok {
			e.DrawScales = func(theta, scales, squares []float64, rng *framework.Rand) {
				law.Set(theta[first:end])
				mixture.DrawScales(scales, squares, rng)
			}
		}
		return e
	}
}
