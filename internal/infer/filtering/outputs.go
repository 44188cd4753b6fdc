package filtering

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
)

// Outputs summarises the outputs of a state-space form on one date with no observation,
// given an exact law of the state: a grid's evenly spaced nodes, or one point.
func Outputs(m framework.Model, equations framework.Equations, theta []float64, c cloud.Cloud, covariates []float64) []framework.PathSummary {
	var row framework.Data
	for range m.Series {
		row.Series = append(row.Series, []float64{math.NaN()})
	}
	for _, x := range covariates {
		row.Covariates = append(row.Covariates, []float64{x})
	}
	s := newSummariser(m, equations, theta, row, true)
	s.add(0, c)
	return s.outputs
}
