package framework

import (
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
)

// A Simulation is a draw from a model, with a column for each of its states and
// outputs.
type Simulation struct {
	Data            Data
	States, Outputs [][]float64
}

// Simulate draws n dates from a model with a latent state or a Recursion. It needs
// a column of length n for each of the model's covariates that is not a lag, and a theta
// that keeps the model's limits.
func Simulate(m Model, theta []float64, n int, covariates [][]float64, rng *Rand) (_ *Simulation, err error) {
	defer guard.Recover(&err, "model "+m.Name)
	if err := checkSimulation(m, theta, n); err != nil {
		return nil, err
	}
	m, _ = m.StateSpace()
	like := Data{Series: columns.New(len(m.Series), n), Covariates: covariates}
	// The columns are checked as those of a model with no lags, before any lag is taken.
	supplied := m
	supplied.Covariates, supplied.Lags = slices.DeleteFunc(slices.Clone(m.Covariates), func(name string) bool { return m.lagIn(name) >= 0 }), nil
	if err := like.check(supplied); err != nil {
		return nil, err
	}
	s, err := simulate(m, m.Equations(), theta, m.NewData(slices.Concat(like.Series, covariates)), rng)
	// Equations that fail outside a limit have said why. Others would pass unnoticed.
	limits := m.Structure().Limits
	if i := brokenLimit(limits, theta); err == nil && i >= 0 {
		return nil, fmt.Errorf("%s is %.4g, but model %s needs it to be 0 or more: choose other values", limits[i].Name, limits[i].Slack(theta), m.Name)
	}
	return s, err
}

// Simulate draws data like the target's: of the same length, with the same
// covariates but for lags, and missing in the same places. It needs a latent state or a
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
	n := like.Len()
	s := &Simulation{
		Data:   Data{Series: columns.New(len(m.Series), n), Covariates: slices.Clone(like.Covariates)},
		States: columns.New(len(m.States), n), Outputs: columns.New(len(m.Outputs), n),
	}
	path := NewStepper(m, 1)
	latest, kept := slices.Concat(path.At.State, path.At.Series), slices.Concat(s.States, s.Data.Series)
	for _, l := range path.lags {
		s.Data.Covariates[l.to] = make([]float64, n)
		latest, kept = append(latest, path.At.Covariates[l.to]), append(kept, s.Data.Covariates[l.to])
	}
	path.Start(equations, theta)
	for t := range n {
		path.Move(func(shocks [][]float64) {
			for _, column := range shocks {
				column[0] = rng.NormFloat64()
			}
		})
		path.Give(like, func(int) int { return t })
		equations.Draw(theta, path.At, rng)
		for j, column := range like.Series {
			if math.IsNaN(column[t]) {
				path.At.Series[j][0] = column[t]
			}
		}
		for j, column := range kept {
			column[t] = latest[j][0]
		}
		if t+1 < n {
			equations.Evaluate(theta, path.At, path.Next)
		}
	}
	equations.Outputs(theta, Batch{s.States, s.Data.Series, s.Data.Covariates}, s.Outputs)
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
			if !missing && !numeric.Finite(v) {
				return fmt.Errorf("model %s gave %v on simulated date %d: choose less extreme parameters", m.Name, v, t+1)
			}
		}
	}
	return nil
}
