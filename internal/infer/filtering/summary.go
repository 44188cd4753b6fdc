package filtering

import (
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// levels are the probabilities of a framework.PathSummary's quantiles.
var levels = [...]float64{0.05, 0.5, 0.95}

// A summariser turns each date's cloud into a row of summaries.
type summariser struct {
	equations       framework.Equations
	theta           []float64
	data            framework.Data
	states, outputs []framework.PathSummary
	// onGrid says that the clouds are evenly spaced nodes of a smooth density.
	onGrid bool

	batch  framework.Batch
	values [][]float64
	spare  []float64
	points []point
}

func newSummariser(m framework.Model, equations framework.Equations, theta []float64, data framework.Data, onGrid bool) *summariser {
	s := &summariser{
		equations: equations, theta: theta, data: data, onGrid: onGrid, values: make([][]float64, len(m.Outputs)),
		batch: framework.Batch{State: make([][]float64, len(m.States)), Series: make([][]float64, len(m.Series)), Covariates: make([][]float64, len(m.Covariates))},
	}
	for _, name := range m.States {
		c := columns.New(2, data.Len())
		s.states = append(s.states, framework.PathSummary{Name: name, Mean: c[0], SD: c[1]})
	}
	for _, o := range m.Outputs {
		c := columns.New(5, data.Len())
		s.outputs = append(s.outputs, framework.PathSummary{Name: o.Name, Mean: c[0], SD: c[1], Q05: c[2], Q50: c[3], Q95: c[4]})
	}
	return s
}

// Outputs summarises the outputs of a state-space form on one date with no observation,
// given an exact law of the state: a grid's evenly spaced nodes, or one point.
func Outputs(m framework.Model, equations framework.Equations, theta []float64, c cloud.Cloud, covariates []float64) []framework.PathSummary {
	row := framework.Data{Series: columns.Undefined(len(m.Series), 1), Covariates: columns.Of(len(covariates), covariates)}
	s := newSummariser(m, equations, theta, row, true)
	s.add(0, c)
	return s.outputs
}

func (s *summariser) add(t int, c cloud.Cloud) {
	n := len(c.Weights)
	for j, column := range c.State {
		s.states[j].Mean[t], s.states[j].SD[t] = s.moments(column, c.Weights)
		s.batch.State[j] = append(s.batch.State[j][:0], column...)
	}
	if len(s.outputs) == 0 {
		return
	}
	// A monotone output's quantiles are its values at the state's, which join the batch.
	smooth := s.onGrid && n >= 2
	if smooth {
		for _, p := range levels {
			s.batch.State[0] = append(s.batch.State[0], gridQuantile(c.State[0], c.Weights, p))
		}
	}
	columns.ResizeAll(s.batch.Len(), s.batch.Series, s.batch.Covariates, s.values)
	columns.FillRow(s.batch.Series, s.data.Series, t)
	columns.FillRow(s.batch.Covariates, s.data.Covariates, t)
	s.equations.Outputs(s.theta, s.batch, s.values)
	for j, o := range s.outputs {
		values := s.values[j][:n]
		o.Mean[t], o.SD[t] = s.moments(values, c.Weights)
		var q [len(levels)]float64
		if smooth && monotone(values) {
			copy(q[:], s.values[j][n:])
			slices.Sort(q[:])
		} else {
			q = s.quantiles(values, c.Weights)
		}
		o.Q05[t], o.Q50[t], o.Q95[t] = q[0], q[1], q[2]
	}
}

func (s *summariser) moments(x, weights []float64) (mean, sd float64) {
	if len(x) == 1 {
		return x[0], 0
	}
	columns.Resize(len(x), &s.spare)
	mean = vec.Dot(weights, x)
	vec.Affine(s.spare, 1, x, -mean)
	vec.Mul(s.spare, s.spare, s.spare)
	return mean, math.Sqrt(vec.Dot(weights, s.spare))
}

func monotone(x []float64) bool {
	rises, falls := false, false
	for i := 1; i < len(x); i++ {
		rises, falls = rises || x[i] > x[i-1], falls || x[i] < x[i-1]
	}
	return !rises || !falls
}
