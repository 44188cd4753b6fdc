package grid

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/columns"
)

// An evaluator calls a model's equations on a date's nodes, with any row seen so far.
type evaluator struct {
	equations framework.Equations
	theta     []float64
	// rows holds the series and then the covariates, date after date.
	rows []float64
	// columns has one row's values, repeated. The batch's series and covariates are parts of it.
	columns [][]float64
	batch   framework.Batch
	terms   framework.Terms
}

func newEvaluator(m framework.Model, equations framework.Equations) *evaluator {
	columns := make([][]float64, len(m.Series)+len(m.Covariates))
	return &evaluator{
		equations: equations, theta: make([]float64, len(m.Parameters)), columns: columns,
		batch: framework.Batch{State: make([][]float64, 1), Series: columns[:len(m.Series)], Covariates: columns[len(m.Series):]},
		terms: framework.Terms{Mean: make([][]float64, 1), Covariance: make([][]float64, 1)},
	}
}

// start sets the parameters, forgets the rows, and returns the law of the first state.
func (e *evaluator) start(theta []float64) (mean, variance float64, err error) {
	copy(e.theta, theta)
	e.rows = e.rows[:0]
	law := make([]float64, 2)
	e.equations.Initial(e.theta, law[:1], law[1:])
	return law[0], law[1], guard.Err(e.equations)
}

// add keeps row t of data, and returns the number of its date.
func (e *evaluator) add(data framework.Data, t int) int {
	e.rows = columns.AppendRow(e.rows, data.Series, t)
	e.rows = columns.AppendRow(e.rows, data.Covariates, t)
	return len(e.rows)/len(e.columns) - 1
}

// evaluate writes the density of date t's observation at each node, and the law of the
// next state.
func (e *evaluator) evaluate(d *date, t int) error {
	columns.ResizeAll(len(d.state), e.columns)
	columns.Fill(e.columns, e.rows[t*len(e.columns):])
	e.batch.State[0], e.terms.LogDensity, e.terms.Mean[0], e.terms.Covariance[0] = d.state, d.logDensity, d.mean, d.variance
	e.equations.Evaluate(e.theta, e.batch, e.terms)
	return guard.Err(e.equations)
}
