package filtering

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/num/columns"
)

// Outputs summarises the outputs of a state-space form on one date with no observation,
// given an exact law of the state: a grid's evenly spaced nodes, or one point.
func Outputs(m framework.Model, equations framework.Equations, theta []float64, c cloud.Cloud, covariates []float64) []framework.PathSummary {
	row := framework.Data{Series: columns.Undefined(len(m.Series), 1), Covariates: columns.Of(len(covariates), covariates)}
	s := newSummariser(m, equations, theta, row, true)
	s.add(0, c)
	return s.outputs
}
