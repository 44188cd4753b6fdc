package sv

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/internal/logvariance"
)

type equations struct {
	spec Spec
	// declared is the model with the structure that it has apart from any mean.
	declared *framework.Model
	law      errorlaw.Law
	// vector is the law again, if it has that interface.
	vector errorlaw.Vector

	mu, phi, sigma, rho float64
	meanParameters      []float64
	covariates          []float64

	// forms and residuals are the room that Conditional and Bounds work in.
	forms     logvariance.Forms
	residuals []float64
	quantiles quantileTable
}

func newEquations(spec Spec, declared *framework.Model) framework.Equations {
	e := &equations{
		spec: spec, declared: declared, law: spec.Errors.New(),
		meanParameters: make([]float64, len(spec.Mean.Parameters)), covariates: make([]float64, len(spec.Mean.Covariates)),
	}
	e.vector, _ = e.law.(errorlaw.Vector)
	if e.vector != nil && spec.Mean.Value == nil {
		return &fused{equations: e}
	}
	return e
}

func (e *equations) set(theta []float64) {
	e.mu, e.phi, e.sigma = theta[0], theta[1], theta[2]
	end := 3 + len(e.spec.Errors.Parameters)
	e.law.Set(theta[3:end])
	if e.spec.Leverage {
		e.rho = theta[end]
		end++
	}
	copy(e.meanParameters, theta[end:])
}

// mean returns the expected return at point i.
func (e *equations) mean(h []float64, covariates [][]float64, i int) float64 {
	if e.spec.Mean.Value == nil {
		return 0
	}
	return e.spec.Mean.Value(e.meanParameters, h[i], columns.AppendRow(e.covariates[:0], covariates, i))
}

// standardise writes ε = (y − m)·exp(−h/2), which is NaN where the return is missing.
func (e *equations) standardise(eps, y, h []float64, covariates [][]float64) {
	if e.spec.Mean.Value != nil {
		for i := range eps {
			eps[i] = y[i] - e.mean(h, covariates, i)
		}
		y = eps
	}
	vec.MulExp(eps, y, -0.5, h)
}

func (e *equations) stationaryVariance() float64 {
	return e.sigma * e.sigma / ((1 - e.phi) * (1 + e.phi))
}

// seenVariance is the variance of the next h when the return is observed.
func (e *equations) seenVariance() float64 { return e.sigma * e.sigma * (1 - e.rho) * (1 + e.rho) }

func (e *equations) Initial(theta, mean, covariance []float64) {
	e.set(theta)
	mean[0], covariance[0] = e.mu, e.stationaryVariance()
}

func (e *equations) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	e.set(theta)
	h, y := at.State[0], at.Series[0]

	// ε borrows the room of its log density.
	eps := out.LogDensity
	e.standardise(eps, y, h, at.Covariates)

	if out.Mean != nil {
		vec.Affine(out.Mean[0], e.phi, h, e.mu*(1-e.phi))
		vec.Fill(out.Covariance[0], e.seenVariance())
		if e.spec.Leverage {
			vec.Combine(out.Mean[0], 1, out.Mean[0], e.sigma*e.rho, eps)
		}
	}

	// log p(y | h) = log f(ε) − h/2
	if e.vector != nil {
		e.vector.LogDensities(out.LogDensity, eps)
	} else {
		for i, v := range eps {
			if !math.IsNaN(v) {
				out.LogDensity[i] = e.law.LogDensity(v)
			}
		}
	}
	vec.Combine(out.LogDensity, 1, out.LogDensity, -0.5, h)

	if math.IsNaN(vec.Sum(y)) {
		e.dropMissing(at, out)
	}
}

func (e *equations) dropMissing(at framework.Batch, out framework.Terms) {
	for i, y := range at.Series[0] {
		if !math.IsNaN(y) {
			continue
		}
		out.LogDensity[i] = 0
		if out.Mean != nil {
			out.Mean[0][i], out.Covariance[0][i] = e.mu+e.phi*(at.State[0][i]-e.mu), e.sigma*e.sigma
		}
	}
}

func (e *equations) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	e.set(theta)
	for i, h := range at.State[0] {
		at.Series[0][i] = e.mean(at.State[0], at.Covariates, i) + math.Exp(h/2)*e.law.Draw(rng)
	}
}

func (e *equations) Moments(theta []float64, _ int, at framework.Batch, mean, sd []float64) {
	vec.Exp(sd, 0.5, at.State[0])
	if e.spec.Mean.Value == nil {
		clear(mean)
		return
	}
	e.set(theta)
	for i := range mean {
		mean[i] = e.mean(at.State[0], at.Covariates, i)
	}
}

func (e *equations) Outputs(_ []float64, at framework.Batch, out [][]float64) {
	vec.Exp(out[0], 0.5, at.State[0])
}

// Factors and LogSquare are for a wrapper to pass on.
func (e *equations) Factors() framework.Factors {
	factors, _, _ := e.declared.Forms()
	return factors
}

func (e *equations) LogSquare() framework.LogSquare {
	_, logSquare, _ := e.declared.Forms()
	return logSquare
}
