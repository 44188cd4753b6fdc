package svfit

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/result"
)

// mostSimulated keeps a simulation's columns to a few hundred megabytes.
const mostSimulated = 10_000_000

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
	if o.N < 1 || o.N > mostSimulated {
		return nil, badInput(fmt.Errorf("the number of returns must be from 1 to %d, not %d", mostSimulated, o.N))
	}
	if err := c.settings.Refuse("simulate", "data", "model.priors", "sampler", "estimator", "filter", "output"); err != nil {
		return nil, badInput(err)
	}
	registry, err := c.registry(o.Registry, o.Plugins)
	if err != nil {
		return nil, err
	}
	problem, settings, err := c.model(registry)
	if err != nil {
		return nil, err
	}
	m := problem.Model
	theta, err := c.fixedValues(m, settings, o.N)
	if err != nil {
		return nil, err
	}
	simulation, err := framework.Simulate(m, theta, o.N, nil, framework.NewRand(c.settings.Seed, 0, "simulate"))
	if err != nil {
		return nil, badInput(namePlugins(err, o.Plugins.record(o.Plugins.OfModel(m.Name))))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return &SimulateResult{m, *simulation}, nil
}

// fixedValues returns every parameter's value, or else an error with a command in
// which the priors' medians stand in for those that are lacking.
func (c *Config) fixedValues(m framework.Model, settings []framework.Setting, n int) ([]float64, error) {
	var (
		theta   []float64
		lacking []string
	)
	command := fmt.Sprintf("svfit simulate --model %s --n %d", m.Name, n)
	for _, p := range c.settings.Plugins {
		command += fmt.Sprintf(" --plugin %q", p.Path)
	}
	for _, name := range slices.Sorted(maps.Keys(c.settings.Model.Options)) {
		command += fmt.Sprintf(" --set model.%s=%#v", name, c.settings.Model.Options[name])
	}
	for _, s := range settings {
		value := fmt.Sprint(s.Value)
		if !s.Fixed {
			lacking, value = append(lacking, s.Parameter.Name), fmt.Sprintf("%.3g", s.Prior.Quantile(0.5))
		}
		theta = append(theta, s.Value)
		command += fmt.Sprintf(" --set model.fixed.%s=%s", s.Parameter.Name, value)
	}
	if len(lacking) > 0 {
		return nil, c.errorf("model.fixed", "lacks %s, and a simulation needs a value for every parameter. For example:\n  %s",
			strings.Join(lacking, ", "), command)
	}
	return theta, nil
}

// WriteCSV writes a row for each date, at full precision: t from 1, the series,
// the states and the outputs.
func (s *SimulateResult) WriteCSV(w io.Writer) error {
	columns := append([]result.Column{result.Index(nil)}, result.DataColumns(s.Model, s.Data)...)
	if len(s.Model.Series) == 1 && s.Model.Columns()[0].Role != framework.Values {
		// By this name a fit picks the column, and knows its kind.
		columns[1].Name = "return"
	}
	form, _ := s.Model.StateSpace()
	for j, state := range form.States {
		columns = append(columns, result.Exact(state, s.States[j]))
	}
	for j, output := range form.Outputs {
		columns = append(columns, result.Exact(output.Name, s.Outputs[j]))
	}
	return result.WriteCSV(w, columns, s.Data.Len())
}
