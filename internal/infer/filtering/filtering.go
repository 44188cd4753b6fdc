// Package filtering runs a filter once over a series at given parameters, and gives what
// users read from it: dated states and outputs, the log likelihood, probability-transform
// residuals and the law of the next observation.
package filtering

import (
	"cmp"
	"context"
	"fmt"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/limits"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/num/columns"
)

// Options adjusts Run. The zero value gives the log likelihood and the residuals.
type Options struct {
	// Method is one that Choose accepts, and may be empty.
	Method string
	// Particles defaults to DefaultParticles. Only a particle filter uses it and Seed.
	Particles int
	Seed      uint64
	// Summaries, Next and MonteCarloError ask for the fields of Pass that name them.
	Summaries, Next, MonteCarloError bool
	// Tick, if set, is called at each date.
	Tick func()
}

// A Pass is the output of Run. Its columns have an entry for each date.
type Pass struct {
	// Method is the filter that ran, and Particles is 0 unless it had any.
	Method    string
	Particles int

	// LogLikelihood is the sum of Increments, each date's log density given those before.
	LogLikelihood float64
	Increments    []float64
	// MonteCarloError is the sd of LogLikelihood over seeds: 0 for an exact filter.
	MonteCarloError float64

	// Uniform has a column for each series: the probability, given the earlier dates, of a
	// value no greater than the one seen. Normal is its standard normal quantile, which
	// stays accurate where Uniform rounds to 0 or 1. Both are NaN at a missing value.
	Uniform, Normal [][]float64

	// States and Outputs, with Options.Summaries, are given the dates up to and including
	// each. As in framework.Posterior, only the outputs have quantiles.
	States, Outputs []framework.PathSummary
	// Next has each series' law on the date after the last, at its NextCovariates.
	Next []*predictive.Law

	Warnings []framework.Warning
}

// Run filters the data, which must suit the model and have a row. The model needs a
// latent state or a Recursion. A model's panic is an error.
func Run(ctx context.Context, m framework.Model, theta []float64, data framework.Data, o Options) (_ *Pass, err error) {
	defer guard.Recover(&err, "model "+m.Name)
	if o.Method, err = Choose(m, o.Method); err != nil {
		return nil, err
	}
	if err := limits.Check(m, theta); err != nil {
		return nil, err
	}
	m, _ = m.StateSpace()
	equations, n := m.Equations(), data.Len()
	f, err := start(ctx, m, equations, theta, o)
	if err != nil {
		return nil, err
	}
	p := &Pass{Method: o.Method, Increments: make([]float64, n), Uniform: columns.New(len(m.Series), n), Normal: columns.New(len(m.Series), n)}
	transform := newTransform(m, equations, theta, o.Method)
	var summary *summariser
	if o.Summaries {
		summary = newSummariser(m, equations, theta, data, o.Method == Grid)
		p.States, p.Outputs = summary.states, summary.outputs
	}
	for t := range n {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if p.Increments[t], err = transform.step(ctx, f, data, t); err != nil {
			return nil, err
		}
		if o.Tick != nil {
			o.Tick()
		}
		p.LogLikelihood += p.Increments[t]
		for j := range m.Series {
			p.Uniform[j][t], p.Normal[j][t] = transform.residual(j)
		}
		if summary != nil {
			summary.add(t, f.Filtered())
		}
	}
	if o.Next {
		if p.Next, err = transform.next(ctx, f, NextCovariates(m, data)); err != nil {
			return nil, err
		}
	}
	if particles, ok := f.(*particleFilter); ok && o.Method != Recursion {
		p.Particles, p.Warnings = particles.Particles(), particles.warnings()
		if o.MonteCarloError {
			p.MonteCarloError, err = monteCarloError(ctx, m, theta, data, o.Method, p.Particles, o.Seed)
		}
	}
	if err := cmp.Or(err, guard.Err(equations)); err != nil {
		return nil, err
	}
	return p, nil
}

// checkParticles serve a state of several dimensions. The checks pool every date, so
// they need far fewer than a likelihood does.
const checkParticles = 250

// Residuals returns Pass.Normal from the model's default filter, for a fit's residual
// checks. tick is Options.Tick.
func Residuals(ctx context.Context, m framework.Model, theta []float64, data framework.Data, seed uint64, tick func()) ([][]float64, error) {
	if m.Remote != nil {
		if normal, err := m.Remote.Residuals(ctx, m, theta, data, seed); normal != nil || err != nil {
			return normal, err
		}
	}
	pass, err := Run(ctx, m, theta, data, Options{Particles: checkParticles, Seed: seed, Tick: tick})
	if err != nil {
		return nil, err
	}
	return pass.Normal, nil
}

// Smooth summarises the states and outputs at each date, given all the data. It is for
// a model whose default filter is Grid, or Recursion, where later dates add nothing.
func Smooth(ctx context.Context, m framework.Model, theta []float64, data framework.Data) (states, outputs []framework.PathSummary, err error) {
	defer guard.Recover(&err, "model "+m.Name)
	if m.Recursion != nil {
		p, err := Run(ctx, m, theta, data, Options{Summaries: true})
		if err != nil {
			return nil, nil, err
		}
		return p.States, p.Outputs, nil
	}
	if _, err := Choose(m, Grid); err != nil {
		return nil, nil, fmt.Errorf("cannot smooth: %w", err)
	}
	equations := m.Equations()
	f, err := newGridFilter(ctx, m, equations, theta)
	if err != nil {
		return nil, nil, err
	}
	summary := newSummariser(m, equations, theta, data, true)
	_, err = f.Smooth(ctx, theta, data, summary.add)
	if err := cmp.Or(err, guard.Err(equations)); err != nil {
		return nil, nil, err
	}
	return summary.states, summary.outputs, nil
}
