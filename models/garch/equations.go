package garch

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// equations is the recursion in state-space form. The state is the log variance h,
// followed by carry.
type equations struct{ *recursion }

func (e equations) Initial(theta, mean, covariance []float64) {
	e.set(theta)
	mean[0] = e.logVariance(e.begin())
	copy(mean[1:], e.carry)
	clear(covariance)
	if e.negative {
		mean[0] = math.NaN()
	}
}

func (e equations) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	e.set(theta)
	e.density(out.LogDensity, at.State[0], at.Series[0])
	if out.Mean == nil {
		return
	}
	for i, y := range at.Series[0] {
		x := at.State[0][i]
		if e.Form != EGARCH {
			x = math.Exp(x)
		}
		for k, column := range at.State[1:] {
			e.carry[k] = column[i]
		}
		out.Mean[0][i] = e.logVariance(e.advance(x, y))
		for k, column := range out.Mean[1:] {
			column[i] = e.carry[k]
		}
	}
	columns.Clear(out.Covariance)
}

func (e equations) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	e.set(theta)
	for i, h := range at.State[0] {
		at.Series[0][i] = math.Exp(h/2) * e.law.Draw(rng)
	}
}

func (equations) Moments(_ []float64, _ int, at framework.Batch, mean, sd []float64) {
	clear(mean)
	vec.Exp(sd, 0.5, at.State[0])
}

func (equations) Outputs(_ []float64, at framework.Batch, out [][]float64) {
	vec.Exp(out[0], 0.5, at.State[0])
}
