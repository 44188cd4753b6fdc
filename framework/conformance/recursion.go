package conformance

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
)

// checkRecursion tests the state-space form of a model whose Likelihood has passed.
func (t *trial) checkRecursion() error {
	likelihood, typical := t.model.Likelihood(), t.data
	t.model, _ = t.model.StateSpace()
	t.recursive = true
	if err := t.simulate(); err != nil {
		return err
	}
	if err := t.checkCalls(); err != nil {
		return err
	}
	return cmp.Or(t.checkAgreement(likelihood, t.data), t.checkAgreement(likelihood, typical), t.checkDensity())
}

// checkAgreement runs the recursion through the data, beside the likelihood.
func (t *trial) checkAgreement(likelihood framework.Likelihood, data framework.Data) error {
	want, s := make([]float64, data.Len()), framework.NewStepper(t.model, 1)
	likelihood.LogLikelihood(t.theta, data, want)
	s.Start(t.equations, t.theta)
	for date, term := range want {
		s.Move(nil)
		s.Observe(data, date)
		if t.equations.Evaluate(t.theta, s.At, s.Next); !agree(s.Next.LogDensity[0], term) {
			return fmt.Errorf("the Recursion gives a log density of %v at date %d (%s), but the Likelihood's term is %v: both must start and advance alike",
				s.Next.LogDensity[0], date+1, assignments(slices.Concat(t.model.States, t.model.Series), slices.Concat(slices.Concat(s.At.State, s.At.Series)...)), term)
		}
	}
	return nil
}

// nonzeroAt returns a point at which one of a set of matrices is not 0, or −1.
func nonzeroAt(matrices [][]float64, _ int) int {
	for _, entry := range matrices {
		if i := slices.IndexFunc(entry, func(v float64) bool { return v != 0 }); i >= 0 {
			return i
		}
	}
	return -1
}

// outside reports whether a model has a Recursion that rules theta out.
func outside(m framework.Model, theta []float64) bool {
	if m.Recursion == nil {
		return false
	}
	d := len(m.Recursion.States)
	state := make([]float64, d)
	m.Recursion.Equations().Initial(theta, state, make([]float64, banded.Triangle(d)))
	return slices.ContainsFunc(state, math.IsNaN)
}
