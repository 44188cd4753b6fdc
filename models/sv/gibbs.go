package sv

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/internal/logvariance"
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

	eps := e.residualsAt(data, centre)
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

func (e *equations) Conditional(theta []float64, parameter int, data framework.Data, h []float64) framework.Form {
	if parameter >= logvariance.Parameters {
		return framework.Form{}
	}
	e.set(theta)
	var eps []float64
	if e.rho != 0 {
		eps = e.residualsAt(data, h)
	}
	return e.forms.Of(theta, parameter, h, e.rho, eps)
}

// residualsAt returns ε at each date, for the log variances h.
func (e *equations) residualsAt(data framework.Data, h []float64) []float64 {
	columns.Resize(len(h), &e.residuals)
	e.standardise(e.residuals, data.Series[0], h, data.Covariates)
	return e.residuals
}
