package framework

import (
	"math"
	"slices"

	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// parameterDerivatives is the scratch space for derivatives in the position.
type parameterDerivatives struct {
	// thetas holds the parameters for each layer of a stencil.
	thetas [][]float64
	// priors holds each free parameter's log prior.
	priors []around
	// The rest is made on the first call for a metric.
	stencil     *stencil
	first       *stencil
	initial     firstState
	expectation *expectation
	terms       []float64
}

// around holds a function's values a shift below a point, at it and a shift above.
type around struct{ down, at, up float64 }

// shiftParameters fills the layers of thetas and the priors around a position. It
// reports whether all of them lie in the support, and the position within the limits.
func (t *Target) shiftParameters(position []float64) bool {
	if t.parameters == nil {
		t.parameters = &parameterDerivatives{thetas: columns.New(1+2*len(t.free), len(t.settings)), priors: make([]around, len(t.free))}
	}
	p := t.parameters
	centre, sum := p.thetas[0], 0.0
	for i := range t.settings {
		centre[i] = t.settings[i].Value
	}
	for a, i := range t.free {
		centre[i], p.priors[a].at = t.constrain(a, position[a])
	}
	for a, i := range t.free {
		up, down, prior := p.thetas[2*a+1], p.thetas[2*a+2], &p.priors[a]
		copy(up, centre)
		copy(down, centre)
		up[i], prior.up = t.constrain(a, position[a]+shift)
		down[i], prior.down = t.constrain(a, position[a]-shift)
		sum += prior.down + prior.at + prior.up
	}
	return numeric.Finite(sum) && brokenLimit(t.limits, centre) < 0
}

// ParameterGradient returns LogDensity plus the log prior, as State.LogDensity
// holds it, and writes its gradient in the position, with the path held still.
func (t *Target) ParameterGradient(position, path, gradient []float64) float64 {
	if !t.shiftParameters(position) {
		return math.Inf(-1)
	}
	thetas := t.parameters.thetas
	logDensity := t.LogDensity(thetas[0], path)
	for a, prior := range t.parameters.priors {
		logDensity += prior.at
		gradient[a] = (t.LogDensity(thetas[2*a+1], path) - t.LogDensity(thetas[2*a+2], path) + prior.up - prior.down) / (2 * shift)
	}
	return logDensity
}

// ParameterMetric writes the lower triangle of the Fisher metric in the position,
// with the path held still, and reports whether it is defined there.
//
// It sums the information of the first state, of each observation given its state
// and of each next state given both, and adds the prior's curvature where that is
// positive. Without a latent state it takes the outer products of each date's
// score for the information.
func (t *Target) ParameterMetric(position, path, metric []float64) bool {
	if !t.shiftParameters(position) {
		return false
	}
	clear(metric)
	if t.likelihood != nil {
		t.addScoreProducts(metric)
	} else {
		t.addPathInformation(path, metric)
	}
	for a, prior := range t.parameters.priors {
		metric[banded.Symmetric(a, a)] += max((2*prior.at-prior.down-prior.up)/(shift*shift), curvatureNoise)
	}
	return numeric.Finite(vec.Sum(metric))
}

func (t *Target) addScoreProducts(metric []float64) {
	p := t.parameters
	if p.stencil == nil {
		n := t.data.Len()
		p.stencil, p.terms = newStencil(t.model, nil, n, len(p.thetas), 0), make([]float64, n)
	}
	for l, theta := range p.thetas {
		t.likelihood.LogLikelihood(theta, t.data, p.stencil.layer(p.stencil.terms.LogDensity, l))
	}
	sumPairs(metric, p.terms, p.stencil.addScoreProduct)
}

func (t *Target) addPathInformation(path, metric []float64) {
	p := t.parameters
	free, n, d := t.Dims()
	if p.stencil == nil {
		p.stencil, p.terms = newStencil(t.model, t.equations, n, len(p.thetas), free), make([]float64, n)
		p.first, p.initial = newStencil(t.model, nil, 1, len(p.thetas), free), newFirstState(d)
		p.expectation = newExpectation(t.model, t.equations, len(p.thetas), 0, len(metric))
		p.expectation.integrand = p.scoreProducts
	}
	s := p.stencil
	s.load(t.data)
	p.evaluate(s, path)
	for l, theta := range p.thetas {
		t.equations.Initial(theta, p.initial.mean, p.initial.covariance)
		columns.SetRow(p.first.terms.Mean, l, p.initial.mean)
		columns.SetRow(p.first.terms.Covariance, l, p.initial.covariance)
	}
	addTransitions(metric, p.first, p.terms[:1])
	addTransitions(metric, s, p.terms[:n-1])

	// Quadrature is the costly part, and most parameters need none.
	observed := false
	for a := range free {
		observed = observed || !slices.Equal(s.layer(s.terms.LogDensity, 2*a+1), s.layer(s.terms.LogDensity, 2*a+2))
	}
	if observed {
		p.addObservations(metric, path, t.data)
	}
}

// addObservations adds the information of each observation given its state. Where
// that is interpolated it is linear within a cell of the lattice, so the dates in
// one cell count as that many at their mean state. That needs them to be missing
// alike, and so one series.
func (p *parameterDerivatives) addObservations(metric, path []float64, data Data) {
	e := p.expectation
	e.reset(p.thetas[0])
	// The cells lie about the first state. A date beyond them is taken alone.
	var cells [128]struct {
		count, sum float64
		date       int
	}
	pooled := e.d == 1 && len(data.Covariates) == 0 && len(data.Series) == 1
	lowest := math.Floor(path[0]/latticeStep) - float64(len(cells)/2)
	for date, y := range data.Series[0] {
		if at := math.Floor(path[date]/latticeStep) - lowest; pooled && !math.IsNaN(y) && at >= 0 && at < float64(len(cells)) {
			cell := &cells[int(at)]
			cell.count, cell.sum, cell.date = cell.count+1, cell.sum+path[date], date
		} else {
			vec.Combine(metric, 1, metric, 1, e.at(path, data, date))
		}
	}
	for _, cell := range &cells {
		if cell.count > 0 {
			p.terms[cell.date] = cell.sum / cell.count
			vec.Combine(metric, 1, metric, cell.count, e.at(p.terms, data, cell.date))
		}
	}
}

// evaluate fills each layer of a stencil with that layer's parameters.
func (p *parameterDerivatives) evaluate(s *stencil, states []float64) {
	s.setStates(states, len(p.thetas))
	for l, theta := range p.thetas {
		s.evaluate(theta, l, l+1)
	}
}

func (p *parameterDerivatives) scoreProducts(states []float64, values [][]float64) {
	p.evaluate(p.expectation.stencil, states)
	for a := range p.priors {
		for b := 0; b <= a; b++ {
			p.expectation.addScoreProduct(values[banded.Symmetric(a, b)], a, b)
		}
	}
}

// addTransitions adds the information of a stencil's first len(terms) transitions.
func addTransitions(metric []float64, s *stencil, terms []float64) {
	s.factorize()
	for a := range s.directions {
		s.whiten(a)
	}
	sumPairs(metric, terms, s.addInformation)
}

// sumPairs adds to entry (a, b) of metric the sum of what add leaves in terms.
func sumPairs(metric, terms []float64, add func(dst []float64, a, b int)) {
	for a := 0; banded.Triangle(a) < len(metric); a++ {
		for b := 0; b <= a; b++ {
			clear(terms)
			add(terms, a, b)
			metric[banded.Symmetric(a, b)] += vec.Sum(terms)
		}
	}
}
