package framework

import "github.com/svfit/svfit/internal/num/banded"

// information returns the Fisher information in the state at date t: the lower triangles of
// the observation's, which is d×d, and of the transition's, which is over this state and the next.
func (p *derivedDensity) information(theta, path []float64, t int) (observation, transition []float64) {
	d := len(p.model.States)
	if p.expectation == nil {
		p.expectation = newExpectation(p.model, p.equations, stateLayers(d, 1), 2*d, banded.Triangle(d)+banded.Triangle(2*d))
		p.expectation.integrand = p.integrand
	}
	p.expectation.reset(theta)
	result := p.expectation.at(path, p.data, t)
	return result[:banded.Triangle(d)], result[banded.Triangle(d):]
}

func (p *derivedDensity) integrand(states []float64, values [][]float64) {
	e := p.expectation
	e.evaluateAround(e.theta, states, 1)
	e.factorize()
	e.whitenNext()
	for a := range 2 * e.d {
		if a < e.d {
			e.whiten(a)
		}
		for b := 0; b <= a; b++ {
			if a < e.d {
				e.addScoreProduct(values[banded.Symmetric(a, b)], a, b)
			}
			e.addInformation(values[banded.Triangle(e.d)+banded.Symmetric(a, b)], a, b)
		}
	}
}

// addObservation adds the observation's information, and returns the transition's,
// which the same quadrature gives.
func (p *derivedDensity) addObservation(m *Metric, theta, path []float64, t int) []float64 {
	observation, transition := p.information(theta, path, t)
	for e, v := range observation {
		m.Diagonal[e][t] += v
	}
	return transition
}

// addDate adds the information of the observation at date t and of the step from
// there to t+1, if there is one.
func (p *derivedDensity) addDate(m *Metric, theta, path []float64, t int) {
	transition := p.addObservation(m, theta, path, t)
	if t+1 == p.data.Len() {
		return
	}
	d := len(p.model.States)
	for i := range d {
		for j := range d {
			if j <= i {
				m.Diagonal[banded.Symmetric(i, j)][t] += transition[banded.Symmetric(i, j)]
				m.Diagonal[banded.Symmetric(i, j)][t+1] += transition[banded.Symmetric(d+i, d+j)]
			}
			m.Off[i*d+j][t] = transition[banded.Symmetric(d+i, j)]
		}
	}
}
