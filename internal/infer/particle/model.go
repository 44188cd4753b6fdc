package particle

import (
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// An evaluator calls a model's equations on many states with one date's observation.
type evaluator struct {
	equations framework.Equations
	theta     []float64
	// The law of the first state.
	mean, covariance []float64
	// The date's row, repeated as often as the largest batch needs.
	series, covariates [][]float64
	batch              framework.Batch
}

func newEvaluator(m framework.Model, equations framework.Equations, size int) *evaluator {
	d := len(m.States)
	return &evaluator{
		equations: equations, theta: make([]float64, len(m.Parameters)),
		mean: make([]float64, d), covariance: make([]float64, banded.Triangle(d)),
		series: columns.New(len(m.Series), size), covariates: columns.New(len(m.Covariates), size),
		batch: framework.Batch{Series: make([][]float64, len(m.Series)), Covariates: make([][]float64, len(m.Covariates))},
	}
}

// start sets the parameters, and gives every particle the law of the first state.
func (e *evaluator) start(theta []float64, first transitions) {
	copy(e.theta, theta)
	e.equations.Initial(e.theta, e.mean, e.covariance)
	for j, v := range e.mean {
		vec.Fill(first.mean[j], v)
	}
	for j, v := range e.covariance {
		vec.Fill(first.spread[j], v)
	}
}

func (e *evaluator) observe(data framework.Data, t int) {
	for j, column := range e.series {
		vec.Fill(column, data.Series[j][t])
	}
	for j, column := range e.covariates {
		vec.Fill(column, data.Covariates[j][t])
	}
}

func (e *evaluator) at(state [][]float64) framework.Batch {
	e.batch.State = state
	columns.View(e.batch.Series, e.series, 0, len(state[0]))
	columns.View(e.batch.Covariates, e.covariates, 0, len(state[0]))
	return e.batch
}

// density writes the observation's log density at each state.
func (e *evaluator) density(logDensity []float64, state [][]float64) {
	e.equations.Evaluate(e.theta, e.at(state), framework.Terms{LogDensity: logDensity})
}

// advance is density, and also writes the law of the next state.
func (e *evaluator) advance(logDensity []float64, next transitions, state [][]float64) {
	e.equations.Evaluate(e.theta, e.at(state), framework.Terms{LogDensity: logDensity, Mean: next.mean, Covariance: next.spread})
}

// transitions holds a Gaussian law N(M, C·Cᵀ) for each particle. A state h is then
// M + C·u, and u is called its shock.
type transitions struct {
	// spread holds the covariance until factorize, and then the lower triangle C.
	mean, spread [][]float64
	// columns is both of them.
	columns [][]float64
}

func newTransitions(d, n int) transitions {
	columns := columns.New(d+banded.Triangle(d), n)
	return transitions{mean: columns[:d:d], spread: columns[d:], columns: columns}
}

// factorize leaves C itself on the diagonal, since it is multiplied by, not solved with.
// Where no particle has any variance, as under a framework.Recursion, C is 0.
func (t transitions) factorize() {
	if !slices.ContainsFunc(t.spread, func(column []float64) bool {
		return slices.ContainsFunc(column, func(v float64) bool { return v != 0 })
	}) {
		return
	}
	banded.Cholesky(t.spread, len(t.mean))
	for j := range t.mean {
		diagonal := t.spread[banded.Symmetric(j, j)]
		vec.Reciprocal(diagonal, 1, diagonal, 0)
	}
}

// colour writes the states that have the given shocks.
func (t transitions) colour(state, shock [][]float64) {
	for j, column := range state {
		copy(column, t.mean[j])
		banded.AddDot(column, 1, shock[:j+1], t.spread[banded.Triangle(j):])
	}
}

// whiten replaces a state by its shock under the law of particle i.
func (t transitions) whiten(x []float64, i int) {
	for j := range x {
		row := t.spread[banded.Triangle(j):]
		x[j] -= t.mean[j][i]
		for k := range j {
			x[j] -= row[k][i] * x[k]
		}
		x[j] /= row[j][i]
	}
}
