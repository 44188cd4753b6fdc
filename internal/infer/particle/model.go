package particle

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
)

// An evaluator gives the density of one date's observation at states that are only tried.
type evaluator struct {
	equations framework.Equations
	theta     []float64
	// size is the number of states, and batch has the date's row that many times.
	size  int
	batch framework.Batch
}

func newEvaluator(m framework.Model, equations framework.Equations, size int) *evaluator {
	return &evaluator{
		equations: equations, theta: make([]float64, len(m.Parameters)), size: size,
		batch: framework.Batch{Series: columns.New(len(m.Series), size), Covariates: columns.New(len(m.Covariates), size)},
	}
}

func (e *evaluator) observe(data framework.Data, t int) {
	if e.size > 0 {
		columns.Repeat(e.batch.Series, data.Series, t, e.size)
		columns.Repeat(e.batch.Covariates, data.Covariates, t, e.size)
	}
}

func (e *evaluator) density(logDensity []float64, state [][]float64) {
	e.batch.State = state
	e.equations.Evaluate(e.theta, e.batch, framework.Terms{LogDensity: logDensity})
}
