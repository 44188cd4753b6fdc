package conformance_test

import (
	"math"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/dcsv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/garch"
	"github.com/svfit/svfit/models/sv"
)

// A moment is what Moments gave at one point, with the first state and series there.
type moment struct {
	series         int
	h, y, mean, sd float64
}

// misscaled changes what a sound Moments gives.
type misscaled struct {
	framework.Equations
	change func(*moment)
}

func (e misscaled) Moments(theta []float64, series int, at framework.Batch, mean, sd []float64) {
	e.Equations.(framework.LocationScale).Moments(theta, series, at, mean, sd)
	for i := range mean {
		m := moment{series, at.State[0][i], at.Series[0][i], mean[i], sd[i]}
		e.change(&m)
		mean[i], sd[i] = m.mean, m.sd
	}
}

func misscale(m framework.Model, change func(*moment)) framework.Model {
	return wrapped(m, func(sound framework.Equations) framework.Equations { return misscaled{sound, change} })
}

func TestWrongMomentsAreNamed(t *testing.T) {
	testenv.Statistical(t)
	heavy := sv.New(sv.Spec{Name: "heavy", Errors: errorlaw.StudentT(), Leverage: true})
	for name, c := range map[string]struct {
		model  framework.Model
		change func(*moment)
		want   string
	}{
		"an sd too large by 0.1%": {heavy, func(m *moment) { m.sd *= 1.001 }, "the ratio is 1.001"},
		"an sd too small by 0.1%": {heavy, func(m *moment) { m.sd *= 0.999 }, "the ratio is 0.999"},
		"an sd in other units":    {heavy, func(m *moment) { m.sd *= 1e4 }, "far from those"},
		"the variance for the sd": {heavy, func(m *moment) { m.sd *= m.sd }, "an sd of"},
		"a negative sd":           {heavy, func(m *moment) { m.sd *= -1 }, "the sd positive"},
		"a shifted mean":          {heavy, func(m *moment) { m.mean += m.sd / 1000 }, "a mean of"},
		"a mean far away":         {heavy, func(m *moment) { m.mean += m.sd * 1000 }, "far from those"},
		"an unwritten mean":       {heavy, func(m *moment) { m.mean = math.NaN() }, "leaves the mean of return unwritten"},
		"a look at the return": {heavy, func(m *moment) {
			if !math.IsNaN(m.y) {
				m.mean = m.y
			}
		}, "must not read at.Series"},
		"a second series": {dcsv.Model(), func(m *moment) { m.sd *= 1 + 0.01*float64(m.series) }, "Moments gives return_2|the ratio is 1.01"},
		"a recursion":     {garch.New(garch.Spec{Name: "garch"}), func(m *moment) { m.sd *= 1.01 }, "the ratio is 1.01"},
	} {
		t.Run(name, func(t *testing.T) {
			wantFault(t, conformance.CheckModel(t.Context(), misscale(c.model, c.change), conformance.Options{}), strings.Split("Moments|"+c.want, "|")...)
		})
	}
}

// shifting has the right mean and sd everywhere, but tails that depend on the state.
type shifting struct {
	framework.Equations
	framework.LocationScale
}

func (shifting) withShape(theta []float64, h float64) []float64 {
	return []float64{theta[0], theta[1], theta[2], 8 + math.Tanh(h)}
}

func point(at framework.Batch, i int) framework.Batch {
	return framework.Batch{State: [][]float64{at.State[0][i : i+1]}, Series: [][]float64{at.Series[0][i : i+1]}}
}

func (e shifting) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	e.Equations.Evaluate(theta, at, out)
	for i, h := range at.State[0] {
		e.Equations.Evaluate(e.withShape(theta, h), point(at, i), framework.Terms{LogDensity: out.LogDensity[i : i+1]})
	}
}

func (e shifting) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	for i, h := range at.State[0] {
		e.Equations.Draw(e.withShape(theta, h), point(at, i), rng)
	}
}

func TestALawThatVariesWithTheStateIsNoLocationScale(t *testing.T) {
	testenv.Statistical(t)
	m := sv.New(sv.Spec{Name: "shifting", Errors: errorlaw.StudentT()})
	m = samplertest.Wrapped(m, func(e framework.Equations) framework.Equations { return shifting{e, e.(framework.LocationScale)} })
	wantFault(t, conformance.CheckModel(t.Context(), m, conformance.Options{}), "one law at every state")
}

// Near ν = 2 much of the variance lies beyond the reach of any quadrature.
func TestRightMomentsPassWithTheHeaviestTails(t *testing.T) {
	testenv.Statistical(t)
	m := sv.New(sv.Spec{Name: "heavy", Errors: errorlaw.StudentT()})
	for _, nu := range []float64{2.01, 2.05, 2.3} {
		if err := conformance.CheckModel(t.Context(), m, conformance.Options{Values: map[string]float64{"nu": nu}}); err != nil {
			t.Error(err)
		}
	}
}
