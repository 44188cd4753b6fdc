package framework

// A Recursion writes a model with a Likelihood in state-space form. Its state is a
// function of the observations before it, as a GARCH variance is, so Initial and
// Evaluate give covariances of 0. With one, the model can be simulated, filtered
// and forecast like any other.
type Recursion struct {
	States    []string
	Outputs   []Output
	Equations func() Equations
}

// StateSpace returns the model in the form that simulations, filters and forecasts
// take: itself if it has a latent state, and else with its Recursion in place of
// its Likelihood. That form is not for samplers, since its path has no density.
// Its Outputs have their roles and series filled in. ok is false if the model has neither.
func (m Model) StateSpace() (form Model, ok bool) {
	if r := m.Recursion; r != nil {
		limits := m.Structure().Limits
		m.States, m.Outputs, m.Equations = r.States, r.Outputs, r.Equations
		m.Likelihood, m.Recursion = nil, nil
		m = m.Declare(Structure{Limits: limits})
	}
	m.Outputs = m.describedOutputs(m.Outputs)
	return m, m.Equations != nil
}
