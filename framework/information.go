package framework

import "github.com/svfit/svfit/internal/num/banded"

// stateInformation gives one date's Fisher information in the state.
type stateInformation struct {
	model     Model
	equations Equations
	theta     []float64
	// expectation is made on first use. Its functions are the lower triangles
	// of the observation's d×d information and of the transition's 2d×2d one,
	// which is over this state and the next.
	expectation *expectation
}

func (s *stateInformation) reset(theta []float64) { s.theta = theta }

func (s *stateInformation) at(path []float64, data Data, t int) (observation, transition []float64) {
	d := len(s.model.States)
	if s.expectation == nil {
		s.expectation = newExpectation(s.model, s.equations, stateLayers(d, 1), 2*d, banded.Triangle(d)+banded.Triangle(2*d))
		s.expectation.integrand = s.integrand
	}
	s.expectation.reset(s.theta)
	result := s.expectation.at(path, data, t)
	return result[:banded.Triangle(d)], result[banded.Triangle(d):]
}

func (s *stateInformation) integrand(states []float64, values [][]float64) {
	e := s.expectation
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
func (s *stateInformation) addObservation(m *Metric, path []float64, data Data, t int) []float64 {
	observation, transition := s.at(path, data, t)
	for e, v := range observation {
		m.Diagonal[e][t] += v
	}
	return transition
}

// addDate adds the information of the observation at date t and of the step from
// there to t+1, if there is one.
func (s *stateInformation) addDate(m *Metric, path []float64, data Data, t int) {
	transition := s.addObservation(m, path, data, t)
	if t+1 == data.Len() {
		return
	}
	d := len(s.model.States)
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
