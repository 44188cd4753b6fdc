package sv

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/models/internal/logvariance"
)

// gibbsScratch is the room that Conditional and Bounds work in.
type gibbsScratch struct {
	forms     logvariance.Forms
	residuals []float64
	state     [1][]float64
}

// standardise returns ε at each date for the log variances h, and NaN where the
// return is missing.
func (e *equations) standardise(data framework.Data, h []float64) []float64 {
	s := &e.gibbs
	if len(s.residuals) != len(h) {
		s.residuals = make([]float64, len(h))
	}
	deviation := data.Series[0]
	if e.spec.Mean.Value != nil {
		s.state[0] = h
		at := framework.Batch{State: s.state[:], Covariates: data.Covariates}
		for t, y := range deviation {
			s.residuals[t] = y - e.mean(at, t)
		}
		deviation, s.state[0] = s.residuals, nil
	}
	vec.MulExp(s.residuals, deviation, -0.5, h)
	return s.residuals
}

func (e *equations) Conditional(theta []float64, parameter int, data framework.Data, h []float64) framework.Form {
	if parameter >= logvariance.Parameters {
		return framework.Form{}
	}
	e.set(theta)
	var eps []float64
	if e.rho != 0 {
		eps = e.standardise(data, h)
	}
	return e.gibbs.forms.Of(theta, parameter, h, e.rho, eps)
}
