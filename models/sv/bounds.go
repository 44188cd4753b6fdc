package sv

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/models/errorlaw"
)

// boundsCapability returns BoundedSites if the model has it. A Vector law is
// log-concave in h by its contract. Leverage makes the next state's mean nonlinear
// in h, and a mean equation may undo the concavity.
func boundsCapability(spec Spec) []framework.Capability {
	if _, concave := spec.Errors.New().(errorlaw.Vector); !concave || spec.Leverage || spec.Mean.Value != nil {
		return nil
	}
	return []framework.Capability{framework.BoundedSites}
}

func (e *equations) Bounds(theta []float64, data framework.Data, h, centre, variance, slope []float64) {
	e.set(theta)
	if last := len(h) - 1; last == 0 {
		centre[0], variance[0] = e.mu, e.stationaryVariance()
	} else {
		weight := e.phi / (1 + e.phi*e.phi)
		vec.Combine(centre[1:last], weight, h, weight, h[2:])
		vec.Affine(centre[1:last], 1, centre[1:], e.mu*(1-2*weight))
		vec.Fill(variance, e.sigma*e.sigma/(1+e.phi*e.phi))
		// A stationary autoregression is reversible, so both ends have the same law.
		centre[0], centre[last] = e.mu+e.phi*(h[1]-e.mu), e.mu+e.phi*(h[last-1]-e.mu)
		variance[0], variance[last] = e.sigma*e.sigma, e.sigma*e.sigma
	}

	eps := e.standardise(data, centre)
	for t, v := range eps {
		if math.IsNaN(v) {
			eps[t] = 0
		}
	}
	e.vector.ScaleTerms(eps, slope, nil)
	for t, y := range data.Series[0] {
		if !math.IsNaN(y) {
			slope[t] -= 0.5
		}
	}
}
