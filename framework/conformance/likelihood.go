package conformance

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// checkLikelihood tests a model with no latent state, on the typical data with
// gaps made in it.
func (t *trial) checkLikelihood() error {
	whole, n := t.data, t.data.Len()
	given := columns.Pick(supplied(t.model, whole), firstDates(n))
	for j, column := range given[:len(whole.Series)] {
		column[n/4], column[(n/2+j)%n] = math.NaN(), math.NaN()
	}
	t.data = t.model.NewData(given)

	theta, terms := slices.Clone(t.theta), columns.Undefined(2, n)
	changed := watch(slices.Concat([]string{"theta"}, t.model.Series, t.model.Covariates), slices.Concat([][]float64{theta}, t.data.Series, t.data.Covariates)...)
	total := t.model.Likelihood().LogLikelihood(theta, t.data, terms[0])
	if err := changed(); err != nil {
		return fmt.Errorf("the method LogLikelihood %w", err)
	}
	if math.IsInf(total, 0) {
		return fmt.Errorf("the value of LogLikelihood is %v: give Options.Values and Options.Data at which it is finite", total)
	}
	used := t.model.Likelihood()
	copy(theta, t.other)
	used.LogLikelihood(theta, whole, terms[1])
	copy(theta, t.theta)
	used.LogLikelihood(theta, t.data, terms[1])
	for date, term := range terms[0] {
		switch {
		case math.IsNaN(term):
			return fmt.Errorf("the term of LogLikelihood is unwritten or NaN at %s", t.point(date))
		case t.observed(date) == 0 && term != 0:
			return fmt.Errorf("the term of LogLikelihood is %v at %s, but must be 0 where nothing is observed", term, t.point(date))
		case !agree(term, terms[1][date]):
			return fmt.Errorf("the term of LogLikelihood is %v at %s, but %v after a call with other data and parameters: it must depend on its arguments alone", term, t.point(date), terms[1][date])
		}
	}
	if sum, alone := vec.Sum(terms[0]), used.LogLikelihood(theta, t.data, nil); !agree(total, sum) || !agree(total, alone) {
		return fmt.Errorf("the value of LogLikelihood is %v, but its terms add up to %v, and without them it is %v", total, sum, alone)
	}
	var faults []error
	for j := range t.model.Series {
		faults = append(faults, t.checkLastTerm(used, j))
	}
	return errors.Join(faults...)
}

// checkLastTerm integrates the last date's density over one series, with the others
// missing. Each node costs a call.
func (t *trial) checkLastTerm(likelihood framework.Likelihood, j int) error {
	n := t.data.Len()
	sample := slices.DeleteFunc(slices.Clone(t.data.Series[j]), math.IsNaN)
	if len(sample) < 10 {
		return fmt.Errorf("series %s of Options.Data has too few observations to check a likelihood: give at least 12", t.model.Series[j])
	}
	g, terms := newGrid([][]float64{sample}, 256), make([]float64, n)
	data := framework.Data{Series: columns.Pick(t.data.Series, firstDates(n)), Covariates: t.data.Covariates}
	for _, column := range data.Series {
		column[n-1] = math.NaN()
	}
	logDensity := make([]float64, len(g.volume))
	for c, y := range g.points[0] {
		if err := t.ctx.Err(); err != nil {
			return err
		}
		data.Series[j][n-1] = y
		likelihood.LogLikelihood(t.theta, data, terms)
		logDensity[c] = terms[n-1]
	}
	mass, bound := g.masses(logDensity)
	// A recursion may start from a moment of the whole series, in which the last
	// date has this share.
	bound += 1 / float64(n)
	if total := vec.Sum(mass); !within(total, 1, bound) || math.IsInf(total, 0) {
		return fmt.Errorf("the term of LogLikelihood at date %d integrates to %.6g over %s, not 1 ± %.1g: its log is off by %.4g, so look for a missing constant or Jacobian",
			n, total, t.model.Series[j], bound, math.Log(total))
	}
	return nil
}
