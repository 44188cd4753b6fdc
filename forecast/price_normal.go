package forecast

import (
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

func notNormal(m framework.Model) error {
	return fmt.Errorf("option prices need normal errors, and those of model %s are not: Black-Scholes holds only if the return is normal given the volatility, "+
		"and under tails like Student's t the expected price is infinite. Fit a model with normal errors, such as sv, sv-leverage or gjr", m.Name)
}

// checkNormal tests the model's own density, since no capability tells of the errors of a
// Recursion or of a model in another process. It takes the mean of the first state, at a
// few values of the parameters.
func checkNormal(origin Origin, m framework.Model) error {
	errors := []float64{-6, -3, -1.5, -0.5, 0, 0.7, 2, 4, 6}
	equations, c := m.Equations(), newColumns(m, len(errors), false)
	var probe normalProbe
	for _, theta := range someParameters(origin, 10) {
		c.Start(equations, theta)
		c.Move(nil)
		c.observe(origin)
		mean, sd := probe.moments(equations, theta, c.At, origin.typicalReturn())
		y := c.At.Series[0]
		for i, eps := range errors {
			y[i] = mean[i] + sd[i]*eps
		}
		equations.Evaluate(theta, c.At, framework.Terms{LogDensity: c.Next.LogDensity})
		if err := guard.Err(equations); err != nil {
			return err
		}
		if !numeric.AllFinite(slices.Concat(c.At.State...)) {
			return fmt.Errorf("model %s has no first state at these parameters: check them", m.Name)
		}
		if !numeric.AllFinite(y) || !numeric.AllFinite(c.Next.LogDensity) || !probe.agrees(y, c.Next.LogDensity) {
			return notNormal(m)
		}
	}
	return nil
}

// A normalProbe reads the mean and sd of a normal return from its log density, which is a
// parabola, so that three values fix it.
type normalProbe struct {
	mean, sd []float64
	room     [][]float64
}

// moments returns the mean and sd at each state, which hold until the next call. width is
// a typical size of the returns.
func (p *normalProbe) moments(equations framework.Equations, theta []float64, at framework.Batch, width float64) (mean, sd []float64) {
	n := at.Len()
	if len(p.mean) != n {
		p.room = columns.New(6, n)
		p.mean, p.sd = p.room[4], p.room[5]
	}
	at.Series = p.room[3:4]
	for k, logDensity := range p.room[:3] {
		vec.Fill(at.Series[0], float64(k-1)*width)
		equations.Evaluate(theta, at, framework.Terms{LogDensity: logDensity})
	}
	for i := range n {
		below, centre, above := p.room[0][i], p.room[1][i], p.room[2][i]
		bend := 2*centre - below - above
		p.mean[i], p.sd[i] = width*(above-below)/(2*bend), width/math.Sqrt(bend)
	}
	return p.mean, p.sd
}

// agrees reports whether the log density of each y is that of the normal law which moments
// found. It passes over a path that has overflowed, which is told of later.
func (p *normalProbe) agrees(y, logDensity []float64) bool {
	for i, sd := range p.sd {
		eps := (y[i] - p.mean[i]) / sd
		// Rounding in the parabola's bend grows with the variance.
		slack := 1e-6 + 1e-12/math.Abs(2*p.room[1][i]-p.room[0][i]-p.room[2][i])
		if math.Abs(logDensity[i]+eps*eps/2+math.Log(sd*math.Sqrt2*math.SqrtPi)) > slack {
			return false
		}
	}
	return true
}
