package framework

import (
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
)

// A Simulation is a draw from a model, with a column for each of its states and
// outputs.
type Simulation struct {
	Data            Data
	States, Outputs [][]float64
}

// Simulate draws n dates from a model with a latent state or a Recursion. It needs
// a column of length n for each of the model's covariates.
func Simulate(m Model, theta []float64, n int, covariates [][]float64, rng *Rand) (_ *Simulation, err error) {
	defer guard.Recover(&err, "model "+m.Name)
	if err := checkSimulation(m, theta, n); err != nil {
		return nil, err
	}
	m, _ = m.StateSpace()
	like := Data{Series: columns.New(len(m.Series), n), Covariates: covariates}
	if err := like.check(m); err != nil {
		return nil, err
	}
	return simulate(m, m.Equations(), theta, like, rng)
}

// Simulate draws data like the target's: of the same length, with the same
// covariates, and missing in the same places. It needs a latent state or a
// Recursion.
func (t *Target) Simulate(theta []float64, rng *Rand) (*Simulation, error) {
	if t.equations != nil {
		return simulate(t.model, t.equations, theta, t.data, rng)
	}
	m, ok := t.model.StateSpace()
	if !ok {
		return nil, cannotSimulate(m)
	}
	return simulate(m, m.Equations(), theta, t.data, rng)
}

func cannotSimulate(m Model) error {
	return fmt.Errorf("simulation needs %s or a Recursion, which model %s lacks", LatentState, m.Name)
}

func simulate(m Model, equations Equations, theta []float64, like Data, rng *Rand) (*Simulation, error) {
	n, d, covariates := like.Len(), len(m.States), like.Covariates
	path := make([]float64, d*n)
	s := &Simulation{
		Data:    Data{Series: columns.New(len(m.Series), n), Covariates: covariates},
		States:  columns.Split(make([][]float64, d), path),
		Outputs: columns.New(len(m.Outputs), n),
	}
	at := Batch{make([][]float64, d), make([][]float64, len(m.Series)), make([][]float64, len(covariates))}
	// law is that of the coming state, and next is the same as columns.
	law := newFirstState(d)
	next := Terms{make([]float64, 1), columns.Split(make([][]float64, d), law.mean), law.factor}
	equations.Initial(theta, law.mean, law.covariance)
	for t := range n {
		// A Recursion leaves nothing to chance.
		if slices.ContainsFunc(law.covariance, func(v float64) bool { return v != 0 }) {
			banded.Cholesky(law.factor, d)
			law.draw(path[t:], n, rng)
		} else {
			for j, column := range s.States {
				column[t] = law.mean[j]
			}
		}
		columns.View(at.State, s.States, t, t+1)
		columns.View(at.Series, s.Data.Series, t, t+1)
		columns.View(at.Covariates, covariates, t, t+1)
		equations.Draw(theta, at, rng)
		for j, column := range like.Series {
			if math.IsNaN(column[t]) {
				s.Data.Series[j][t] = column[t]
			}
		}
		if t+1 < n {
			equations.Evaluate(theta, at, next)
		}
	}
	equations.Outputs(theta, Batch{s.States, s.Data.Series, covariates}, s.Outputs)
	if err := guard.Err(equations); err != nil {
		return nil, err
	}
	if err := s.checkFinite(m, like); err != nil {
		if m.Review != nil {
			for _, w := range m.Review(theta) {
				err = fmt.Errorf("%w; %s", err, w.Message)
			}
		}
		return nil, err
	}
	return s, nil
}

func checkSimulation(m Model, theta []float64, n int) error {
	if err := m.validate(); err != nil {
		return err
	}
	switch {
	case m.Equations == nil && m.Recursion == nil:
		return cannotSimulate(m)
	case n < 1:
		return fmt.Errorf("cannot simulate %d dates: ask for at least 1", n)
	case len(theta) != len(m.Parameters):
		return fmt.Errorf("model %s has %d parameters, but %d values were given", m.Name, len(m.Parameters), len(theta))
	}
	for i, p := range m.Parameters {
		if !p.Support.Contains(theta[i]) {
			return fmt.Errorf("%v is outside the support of %s, which is %v", theta[i], p.Name, p.Support)
		}
	}
	return nil
}

func (s *Simulation) checkFinite(m Model, like Data) error {
	for j, column := range slices.Concat(s.Data.Series, s.States, s.Outputs) {
		for t, v := range column {
			missing := j < len(like.Series) && math.IsNaN(like.Series[j][t])
			if !missing && !(math.Abs(v) < math.Inf(1)) {
				return fmt.Errorf("model %s gave %v on simulated date %d: choose less extreme parameters", m.Name, v, t+1)
			}
		}
	}
	return nil
}
