// Package simulate is svfit simulate: a series drawn from a model at fixed values.
package simulate

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
)

// Longest keeps a simulation's columns to a few hundred megabytes.
const Longest = 10_000_000

// Run draws n returns from c's model and seed.
func Run(ctx context.Context, c *config.Config, l job.Library, n int) (m framework.Model, _ *framework.Simulation, err error) {
	if n < 1 || n > Longest {
		return m, nil, config.BadInput(fmt.Errorf("the number of returns must be from 1 to %d, not %d", Longest, n))
	}
	if err := c.Refuse("simulate", "data", "model.priors", "sampler", "estimator", "filter", "output"); err != nil {
		return m, nil, err
	}
	if l, err = l.For(c); err != nil {
		return m, nil, err
	}
	problem, settings, err := new(*c).Pose(l.Registry, framework.Data{})
	if err != nil {
		return m, nil, err
	}
	m = problem.Model
	theta, err := fixedValues(c, m, settings, n)
	if err != nil {
		return m, nil, err
	}
	simulation, err := framework.Simulate(m, theta, n, nil, framework.NewRand(c.Seed, 0, "simulate"))
	if err != nil {
		return m, nil, config.BadInput(l.Plugins.OfModel(m.Name).Blame(err))
	}
	return m, simulation, ctx.Err()
}

// fixedValues returns every parameter's value, or else an error with a command in
// which the priors' medians stand in for those that are lacking.
func fixedValues(c *config.Config, m framework.Model, settings []framework.Setting, n int) ([]float64, error) {
	var (
		theta   []float64
		lacking []string
	)
	command := fmt.Sprintf("svfit simulate --model %s --n %d", m.Name, n)
	for _, p := range c.Plugins {
		command += fmt.Sprintf(" --plugin %q", p.Path)
	}
	for _, name := range slices.Sorted(maps.Keys(c.Model.Options)) {
		command += fmt.Sprintf(" --set model.%s=%#v", name, c.Model.Options[name])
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
		return nil, c.Errorf("model.fixed", "lacks %s, and a simulation needs a value for every parameter. For example:\n  %s",
			strings.Join(lacking, ", "), command)
	}
	return theta, nil
}

// WriteCSV writes a row for each date, at full precision: t from 1, the series,
// the states and the outputs.
func WriteCSV(w io.Writer, m framework.Model, s framework.Simulation) error {
	columns := append([]result.Column{result.Index(nil)}, result.DataColumns(m, s.Data)...)
	if len(m.Series) == 1 && m.Columns()[0].Role != framework.Values {
		// By this name a fit picks the column, and knows its kind.
		columns[1].Name = "return"
	}
	form, _ := m.StateSpace()
	for j, state := range form.States {
		columns = append(columns, result.Exact(state, s.States[j]))
	}
	for j, output := range form.Outputs {
		columns = append(columns, result.Exact(output.Name, s.Outputs[j]))
	}
	return result.WriteCSV(w, columns, s.Data.Len())
}
