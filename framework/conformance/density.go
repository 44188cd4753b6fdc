package conformance

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// checkDensity tests the observation's law at two states: with every series
// observed, and with each one missing in turn. A sound one is then the measure of
// any Moments, and of a declared LogVariance.
func (t *trial) checkDensity() error {
	k := len(t.model.Series)
	faults := make([]error, k+1)
	for _, date := range []int{0, trialDates - 1} {
		draws := t.copies(date, simulations)
		t.equations.Draw(t.theta, draws, t.rng)
		for j, column := range draws.Series {
			if sum := vec.Sum(column); !numeric.Finite(sum) {
				return fmt.Errorf("the method Draw gives %s = %v in a large batch, given %s", t.model.Series[j], sum, t.given(date))
			}
		}
		for missing := -1; missing < k && (missing < 0 || k > 1); missing++ {
			faults[missing+1] = cmp.Or(faults[missing+1], t.checkLaw(date, draws.Series, missing))
		}
	}
	if err := errors.Join(faults...); err != nil {
		return err
	}
	return cmp.Or(t.checkMoments(), t.checkLogVariance())
}

// checkLaw tests the density of all series but the missing one, if that is not −1.
func (t *trial) checkLaw(date int, draws [][]float64, missing int) error {
	names, term := slices.Clone(t.model.Series), "the observation density"
	if missing >= 0 {
		term += " with " + names[missing] + " missing"
		names, draws = slices.Delete(names, missing, missing+1), slices.Delete(slices.Clone(draws), missing, missing+1)
	}
	g := newGrid(draws, 1<<15)
	at, logDensity := t.copies(date, len(g.volume)), make([]float64, len(g.volume))
	at.Series = slices.Clone(g.points)
	if missing >= 0 {
		at.Series = slices.Insert(at.Series, missing, columns.Undefined(1, len(g.volume))[0])
	}
	t.equations.Evaluate(t.theta, at, framework.Terms{LogDensity: logDensity})

	mass, bound := g.masses(logDensity)
	bound += 1.0 / simulations
	if total := vec.Sum(mass); !within(total, 1, bound) || math.IsInf(total, 0) {
		return fmt.Errorf("%s integrates to %.6g, not 1 ± %.1g, given %s: its log is off by %.4g, so look for a missing constant or Jacobian",
			term, total, bound, t.given(date), math.Log(total))
	}
	g.accumulate(mass)
	g.accumulate(g.shares)
	worst, excess := -1, 1.0
	for c, p := range mass {
		// Bernstein's bound on a binomial share, which holds far out in a tail too.
		const z = standardErrors
		tolerance := bound + z*math.Sqrt((max(0, p*(1-p))+bound)/simulations) + z*z/(3*simulations)
		if ratio := math.Abs(g.shares[c]-p) / tolerance; ratio > excess {
			worst, excess = c, ratio
		}
	}
	if worst >= 0 {
		return fmt.Errorf("%s disagrees with Draw, given %s: it puts %.4f of the mass below %s, where %.4f of %d draws fell",
			term, t.given(date), mass[worst], assignments(names, columns.AppendRow(nil, g.corners, worst)), g.shares[worst], simulations)
	}
	return nil
}
