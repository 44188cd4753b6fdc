package framework

import (
	"math"

	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// derivedDensity is the PathDensity of a model that has only Equations. Dates are
// separable, so shifting the whole path gives the differences at every date.
type derivedDensity struct {
	model     Model
	equations Equations
	data      Data
	// stencil is made on first use, and holds the data if loaded is set.
	stencil *stencil
	loaded  bool
	first   firstState
	// residual is each transition's whitened residual, and has n−1 positions.
	residual [][]float64
	// expectation is made on first use, for the Fisher information.
	expectation *expectation
}

func (p *derivedDensity) Bind(data Data) { p.data, p.loaded = data, false }

// evaluate fills the stencil, the initial law and the residuals.
func (p *derivedDensity) evaluate(theta, path []float64, order int) {
	n, d := p.data.Len(), len(p.model.States)
	if p.stencil == nil {
		p.stencil = newStencil(p.model, p.equations, n, stateLayers(d, 2), 2*d)
		p.residual = columns.New(d, n-1)
	}
	s := p.stencil
	if !p.loaded {
		s.load(p.data)
		p.loaded = true
	}
	s.evaluateAround(theta, path, order)
	s.factorize()
	for j, r := range p.residual {
		vec.Combine(r, 1, s.layer(path, j)[1:], -1, s.terms.Mean[j])
	}
	banded.SolveLower(s.factor, p.residual)
	p.first.evaluate(p.equations, theta)
}

func (p *derivedDensity) PathLogDensity(theta, path, gradient []float64, metric *Metric, kind MetricKind) float64 {
	order := 0
	switch {
	case metric != nil && kind == Observed:
		order = 2
	case gradient != nil:
		order = 1
	}
	p.evaluate(theta, path, order)
	s := p.stencil
	logDensity := vec.Sum(s.layer(s.terms.LogDensity, 0))
	if math.IsInf(logDensity, -1) {
		return logDensity
	}
	logDensity += p.first.logDensity(path, s.n) - float64((s.n-1)*s.d)*numeric.LogRoot2Pi
	for j, r := range p.residual {
		logDensity += vec.SumLog(s.factor[banded.Symmetric(j, j)][:s.n-1]) - vec.Dot(r, r)/2
	}
	if gradient != nil {
		p.gradient(gradient)
	}
	if metric != nil {
		p.metric(theta, path, metric, kind)
	}
	return logDensity
}

func (p *derivedDensity) gradient(gradient []float64) {
	s := p.stencil
	s.whitenNext()
	for j := range s.d {
		g := s.layer(gradient, j)
		s.difference(g, s.terms.LogDensity, j)
		s.whiten(j)
		s.addScore(g[:s.n-1], j, p.residual)
		s.addScore(g[1:], s.d+j, p.residual)
	}
	p.first.addGradient(gradient, s.n)
}

func (p *derivedDensity) metric(theta, path []float64, m *Metric, kind MetricKind) {
	s := p.stencil
	columns.Clear(m.Off)
	if kind == Fisher {
		columns.Clear(m.Diagonal)
		for t := range s.n {
			p.addDate(m, theta, path, t)
		}
	} else {
		p.observationCurvature(theta, path, m)
		for i := range s.d {
			for j := range s.d {
				if j <= i {
					s.addInformation(m.Diagonal[banded.Triangle(i)+j][:s.n-1], i, j)
					s.addInformation(m.Diagonal[banded.Triangle(i)+j][1:], s.d+i, s.d+j)
				}
				s.addInformation(m.Off[i*s.d+j][:s.n-1], s.d+i, j)
			}
		}
	}
	p.first.addPrecision(m)
}

// curvatureNoise is more than rounding can add to a second difference.
const curvatureNoise = 1e-6

// observationCurvature sets the diagonal blocks to the curvature of the
// observation density, or its Fisher information where that is not positive.
func (p *derivedDensity) observationCurvature(theta, path []float64, m *Metric) {
	s := p.stencil
	l := s.terms.LogDensity
	second := func(dst []float64, layer int) {
		vec.Combine(dst, 1, s.layer(l, layer), 1, s.layer(l, layer+1))
		vec.Combine(dst, -1/(shift*shift), dst, 2/(shift*shift), l)
	}
	for i := range s.d {
		second(m.Diagonal[banded.Symmetric(i, i)], 2*i+1)
		for j := range i {
			// Along the diagonal the curvature is Hᵢᵢ + 2Hᵢⱼ + Hⱼⱼ.
			h := m.Diagonal[banded.Symmetric(i, j)]
			second(h, s.pairLayer(i, j))
			vec.Combine(h, 0.5, h, -0.5, m.Diagonal[banded.Symmetric(i, i)])
			vec.Combine(h, 1, h, -0.5, m.Diagonal[banded.Symmetric(j, j)])
		}
	}
	// The stencil's factor is spent, and serves for the test of definiteness.
	columns.Copy(s.factor, m.Diagonal)
	for i := range s.d {
		pivot := s.factor[banded.Symmetric(i, i)]
		vec.Affine(pivot, 1+curvatureNoise, pivot, curvatureNoise)
	}
	banded.Cholesky(s.factor, s.d)
	pivots := s.factor[len(s.factor)-1]
	if vec.Sum(pivots) < math.Inf(1) {
		return
	}
	for t, pivot := range pivots {
		if !(pivot < math.Inf(1)) {
			for _, column := range m.Diagonal {
				column[t] = 0
			}
			p.addObservation(m, theta, path, t)
		}
	}
}

// sites writes the terms of the log density; see Target.SiteLogDensities.
func (p *derivedDensity) sites(theta, path, observation, transition []float64) {
	p.evaluate(theta, path, 0)
	s := p.stencil
	copy(observation, s.layer(s.terms.LogDensity, 0))
	transition[0] = p.first.logDensity(path, s.n)
	later, logs := transition[1:], s.scratch[0]
	vec.Fill(later, -float64(s.d)*numeric.LogRoot2Pi)
	banded.AddDot(later, -0.5, p.residual, p.residual)
	for j := range s.d {
		vec.Log(logs, s.factor[banded.Symmetric(j, j)])
		vec.Combine(later, 1, later, 1, logs)
	}
}
