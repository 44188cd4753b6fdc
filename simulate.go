package svfit

import (
	"context"
	"io"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/simulate"
)

// SimulateOptions adjusts Simulate. Only N is required.
type SimulateOptions struct {
	// N is the number of returns, from 1 to ten million.
	N int
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
}

// A SimulateResult is a series drawn from Model, with its true states and outputs.
type SimulateResult struct {
	Model framework.Model
	framework.Simulation
}

// Simulate draws a series from c's model and seed. Every parameter needs a value
// in model.fixed, and a key that only a fit would use is an error.
func Simulate(ctx context.Context, c *Config, o SimulateOptions) (*SimulateResult, error) {
	m, simulation, err := simulate.Run(ctx, &c.settings, library(o.Registry, o.Plugins), o.N)
	if err != nil {
		return nil, err
	}
	return &SimulateResult{m, *simulation}, nil
}

// WriteCSV writes a row for each date, at full precision: t from 1, the series,
// the states and the outputs.
func (s *SimulateResult) WriteCSV(w io.Writer) error {
	return simulate.WriteCSV(w, s.Model, s.Simulation)
}
