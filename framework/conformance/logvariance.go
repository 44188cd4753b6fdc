package conformance

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// checkLogVariance holds a declared LogVariance to the equations. The methods that it earns
// read the declaration in their place, so a false one would have them fit another model.
func (t *trial) checkLogVariance() error {
	places, _, ok := t.model.Forms()
	if !ok {
		return nil
	}
	s := standardised{t, 0, make([]float64, trialDates), make([]float64, trialDates), "the declared", "LogVariance"}
	for date, h := range t.states[0] {
		s.sd[date] = math.Exp(h / 2)
	}
	if err := cmp.Or(s.checkMeanAndSD(), s.checkOneLaw(), s.checkTransitions(places)); err != nil {
		return err
	}
	declared := t.model.Structure().LogVariance()
	return cmp.Or(s.checkShape(places, declared), s.checkLogMoment(declared), s.checkScales(declared))
}

func (s standardised) checkTransitions(places framework.Factors) error {
	mu, phi, sigma := s.theta[places.Level], s.theta[places.Persistence], s.theta[places.Shock]
	compare := func(state string, got [][]float64, i int, mean, variance float64) error {
		if agree(got[0][i], mean) && agree(got[1][i]/variance, 1) {
			return nil
		}
		return fmt.Errorf("the declared LogVariance gives %s a mean of %.9g and a variance of %.9g, but the equations give %.9g and %.9g: correct the parameters' roles, or remove the declaration",
			state, mean, variance, got[0][i], got[1][i])
	}
	initial, evaluate, _, _ := s.methods()
	first, next := columns.Undefined(2, 1), columns.Undefined(3, trialDates)
	initial.call(s.equations, s.theta, framework.Batch{}, first)
	evaluate.call(s.equations, s.theta, s.batch(firstDates(trialDates)...), next)
	fault := compare("the first state", first, 0, mu, sigma*sigma/(1-phi*phi))
	for date, h := range s.states[0] {
		mean, variance := mu+phi*(h-mu), sigma*sigma
		if places.Leverage >= 0 && s.observed(date) > 0 {
			rho := s.theta[places.Leverage]
			mean, variance = mean+sigma*rho*s.data.Series[0][date]/s.sd[date], variance*(1-rho*rho)
		}
		fault = cmp.Or(fault, compare("the state after "+s.point(date), next[1:], date, mean, variance))
	}
	return fault
}

// checkShape compares the density of ε with each that the declaration says it equals.
func (s standardised) checkShape(places framework.Factors, declared framework.Errors) error {
	eps := probes()
	got := s.density(0, eps)
	compare := func(claimed bool, claim string, want []float64) error {
		if i, differ := furthest(got, want); claimed && differ {
			return fmt.Errorf("by the declared LogVariance ε %s, and has density %.9g at %.3g, but the equations give %.9g", claim, want[i], eps[i], got[i])
		}
		return nil
	}
	normal, mirrored := make([]float64, len(eps)), slices.Clone(got)
	for i, x := range eps {
		normal[i] = distuv.UnitNormal.Prob(x)
	}
	slices.Reverse(mirrored)
	moved := *s.trial
	moved.theta = slices.Clone(s.theta)
	for _, i := range []int{places.Level, places.Persistence, places.Shock} {
		moved.theta[i] = s.other[i]
	}
	s.trial = &moved
	return cmp.Or(compare(true, "does not depend on the level, persistence or shock", s.density(0, eps)),
		compare(declared.Normal, "is normal", normal), compare(declared.LogMoment != nil || declared.DrawScales != nil, "is symmetric", mirrored))
}

// checkLogMoment uses that the first two derivatives of log E|ε|ᵖ are the mean and variance of
// log|ε| under weights |ε|ᵖ. At p = 1 the integrands are continuous at 0, and their tails thin.
func (s standardised) checkLogMoment(declared framework.Errors) error {
	if declared.LogMoment == nil {
		return nil
	}
	value, slope, curvature := declared.LogMoment(s.theta, 1)
	eps, mass := s.quadrature()
	terms := make([]float64, len(eps))
	for k, want := range []float64{1, 0, curvature} {
		for i, x := range eps {
			terms[i] = mass[i] * math.Abs(x) * math.Exp(-value) * math.Pow(math.Log(math.Abs(x))-slope, float64(k))
		}
		if miss := want - vec.Sum(terms); !within(miss, 0, midpointError(terms, len(terms))+rounding) {
			return fmt.Errorf("the %s of the declared LogVariance's LogMoment at p = 1 is off by about %.3g from that of the observation density", [...]string{"value", "slope", "curvature"}[k], miss)
		}
	}
	return nil
}

// checkScales uses that ε²/λ is χ²₁ when λ is drawn given a simulated ε. Without DrawScales,
// λ is 1 if ε is normal, which checkShape has tested.
func (s standardised) checkScales(declared framework.Errors) error {
	if declared.DrawScales == nil {
		return nil
	}
	at, scales, logs := s.copies(0, simulations), make([]float64, simulations), make([]float64, simulations)
	s.equations.Draw(s.theta, at, s.rng)
	squares := at.Series[0]
	vec.Affine(squares, 1/s.sd[0], squares, 0)
	vec.Mul(squares, squares, squares)
	declared.DrawScales(s.theta, scales, squares, s.rng)
	for i, scale := range scales {
		squares[i] /= scale
	}
	vec.Log(logs, squares)
	// χ²₁ has variance 2, and its log has variance π²/2.
	const meanLog = numeric.MeanLogChiSquare
	z := standardErrors / math.Sqrt(simulations)
	if mean, log := stat.Mean(squares, nil), stat.Mean(logs, nil); !within(mean, 1, z*math.Sqrt2) || !within(log, meanLog, z*math.Pi/math.Sqrt2) {
		return fmt.Errorf("with scales λ from the declared LogVariance's DrawScales, ε²/λ has mean %.4g and its log %.4g, but χ²₁ has 1 and %.4g", mean, log, meanLog)
	}
	return nil
}
