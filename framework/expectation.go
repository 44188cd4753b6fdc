package framework

import (
	"math"
	"slices"

	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// An expectation averages functions of the observation over its law given a
// state, by the trapezoid rule in u, where y = centre + scale·sinh u. Each series
// after the first is measured from its regression on those before it, so that the
// nodes follow a correlation however near 1.
type expectation struct {
	// stencil has a point for each node of the rule.
	*stencil
	// integrand evaluates the stencil at the given states, one for each node,
	// and then adds each function to its column of values.
	integrand func(states []float64, values [][]float64)
	theta     []float64

	// nodes has a column of sinh u for each series, and cell is Π cosh u.
	nodes, values         [][]float64
	cell, weights, states []float64
	// point holds the nodes as observations, and unexplained the part of each
	// series that is not its regression on the others.
	point       Data
	unexplained [][]float64
	// probe is a sample from the law, from a stream that is rewound each time,
	// so that the centre and scale depend on theta and the state alone.
	probe      Batch
	rng, start *Rand

	state, result []float64
	// lattice finds in table the expectations already taken for this theta.
	lattice map[latticePoint]int
	table   []float64
}

// For a scalar state and no covariates, expectations are taken at multiples of
// latticeStep and interpolated, so their cost does not grow with the data.
const latticeStep = 0.25

type latticePoint struct {
	index float64
	// missing has a bit for each series.
	missing uint64
}

const probeSize = 32

func newExpectation(m Model, equations Equations, layers, directions, functions int) *expectation {
	// Tails reach 200 scales for one series. A product rule must be coarser.
	half, step := 24, 0.25
	if len(m.Series) > 1 {
		half, step = 12, 1.0/3
	}
	side := 2*half + 1
	size := int(math.Pow(float64(side), float64(len(m.Series))))
	d := len(m.States)
	e := &expectation{
		stencil: newStencil(m, equations, size, layers, directions),
		nodes:   columns.New(len(m.Series), size), values: columns.New(functions, size),
		cell: make([]float64, size), weights: make([]float64, size), states: make([]float64, d*size),
		point: Data{columns.New(len(m.Series), size), columns.New(len(m.Covariates), size)},
		probe: Batch{columns.New(d, probeSize), columns.New(len(m.Series), probeSize), columns.New(len(m.Covariates), probeSize)},
		rng:   NewRand(0, 0, "quadrature"), start: NewRand(0, 0, "quadrature"), unexplained: columns.New(len(m.Series), size),
		state: make([]float64, d), result: make([]float64, functions), lattice: map[latticePoint]int{},
	}
	for i := range size {
		e.cell[i] = 1
		rest := i
		for _, column := range e.nodes {
			u := float64(rest%side-half) * step
			column[i] = math.Sinh(u)
			e.cell[i] *= math.Cosh(u)
			rest /= side
		}
	}
	return e
}

// reset sets the parameters for the calls that follow.
func (e *expectation) reset(theta []float64) {
	if !slices.Equal(theta, e.theta) {
		e.theta, e.table = append(e.theta[:0], theta...), e.table[:0]
		clear(e.lattice)
	}
}

// at returns the expectations given the state at date t, over the series that
// are observed then. The result is valid until the next call.
func (e *expectation) at(path []float64, data Data, t int) []float64 {
	for j := range e.state {
		e.state[j] = path[j*data.Len()+t]
	}
	if e.d > 1 || len(data.Covariates) > 0 {
		e.integrate(e.result, data, t)
		return e.result
	}
	x := e.state[0] / latticeStep
	below := math.Floor(x)
	low, high := e.tabulate(below, data, t), e.tabulate(below+1, data, t)
	vec.Combine(e.result, below+1-x, e.table[low:], x-below, e.table[high:])
	return e.result
}

// tabulate returns where the table holds the expectations at a lattice point.
func (e *expectation) tabulate(index float64, data Data, t int) int {
	key := latticePoint{index: index}
	for j, column := range data.Series {
		if math.IsNaN(column[t]) {
			key.missing |= 1 << j
		}
	}
	at, ok := e.lattice[key]
	if !ok {
		e.state[0] = index * latticeStep
		e.integrate(e.result, data, t)
		at, e.table = len(e.table), append(e.table, e.result...)
		e.lattice[key] = at
	}
	return at
}

func (e *expectation) integrate(result []float64, data Data, t int) {
	e.place(data, t)
	columns.Clear(e.values)
	e.integrand(e.states, e.values)
	logDensity := e.layer(e.terms.LogDensity, 0)
	for i, l := range logDensity {
		// Nodes can lie outside the series' support, where a model may give NaN.
		if math.IsNaN(l) {
			logDensity[i] = math.Inf(-1)
		}
	}
	vec.Affine(e.weights, 1, logDensity, -slices.Max(logDensity))
	vec.Exp(e.weights, 1, e.weights)
	vec.Mul(e.weights, e.weights, e.cell)
	total := vec.Sum(e.weights)
	for f, column := range e.values {
		sum := 0.0
		for i, w := range e.weights {
			// Where there is no mass, a derivative need not exist.
			if term := w * column[i]; numeric.Finite(term) {
				sum += term
			}
		}
		result[f] = sum / total
	}
}

// place loads the stencil with nodes that suit the law at e.state.
func (e *expectation) place(data Data, t int) {
	for j, h := range e.state {
		vec.Fill(e.probe.State[j], h)
		vec.Fill(e.layer(e.states, j), h)
	}
	columns.FillRow(e.probe.Covariates, data.Covariates, t)
	columns.FillRow(e.point.Covariates, data.Covariates, t)
	e.equations.Draw(e.theta, e.probe, e.rng.rewind(e.start))
	// Gram-Schmidt leaves in each sample what the series before it do not explain.
	for j, sample := range e.probe.Series {
		y := e.point.Series[j]
		if math.IsNaN(data.Series[j][t]) {
			vec.Fill(y, math.NaN())
			continue
		}
		mean := vec.Sum(sample) / probeSize
		vec.Affine(sample, 1, sample, -mean)
		vec.Fill(y, mean)
		for i, earlier := range e.probe.Series[:j] {
			if !math.IsNaN(data.Series[i][t]) {
				slope := vec.Dot(sample, earlier) / vec.Dot(earlier, earlier)
				vec.Combine(sample, 1, sample, -slope, earlier)
				vec.Combine(y, 1, y, slope, e.unexplained[i])
			}
		}
		sorted := [probeSize]float64(sample)
		slices.Sort(sorted[:])
		vec.Affine(e.unexplained[j], (sorted[probeSize*3/4]-sorted[probeSize/4])/2, e.nodes[j], sorted[probeSize/2])
		vec.Combine(y, 1, y, 1, e.unexplained[j])
	}
	e.load(e.point)
}
