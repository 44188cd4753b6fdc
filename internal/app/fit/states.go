package fit

import (
	"context"
	"math"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/derived"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/samplers/transport"
)

// describeStates fills in the states and outputs by date, and on the last date.
func (f *Fit) describeStates(ctx context.Context) (err error) {
	if _, ok := f.Problem.Model.StateSpace(); !ok {
		return nil
	}
	if f.States, f.Outputs, err = f.paths(ctx); err != nil {
		return f.goWithout(ctx, "no_states", "states.csv", err)
	}
	last, nan := f.Data.Len()-1, math.NaN()
	for _, s := range f.States[len(f.LastStates):] {
		f.LastStates = append(f.LastStates, summaryOf(s.Mean[last], s.SD[last], nan, nan, nan))
	}
	for _, o := range f.Outputs {
		f.LastOutputs = append(f.LastOutputs, derived.Figures{Q05: o.Q05[last], Q50: o.Q50[last], Q95: o.Q95[last], SD: nan})
	}
	return nil
}

func (f *Fit) paths(ctx context.Context) (states, outputs []framework.PathSummary, err error) {
	m, data := f.Problem.Model, f.Problem.Data
	switch {
	case f.Posterior != nil && m.Recursion != nil:
		return filtering.Bands(ctx, m, f.Posterior.Chains, data)
	case f.Posterior != nil:
		return f.Posterior.States, f.Posterior.Outputs, nil
	}
	theta, err := f.centre()
	if err != nil {
		return nil, nil, err
	}
	if len(m.States) <= 1 {
		return filtering.Smooth(ctx, m, theta, data)
	}
	fixed := map[string]float64{}
	for i, p := range m.Parameters {
		fixed[p.Name] = theta[i]
	}
	// With no parameter to move, the draws of the path are nearly independent.
	p, err := framework.Sample(ctx, framework.Problem{Model: m, Data: data, Fixed: fixed}, f.pathSampler(),
		framework.SampleOptions{Seed: f.Options.Seed, Schedule: framework.Schedule{Chains: 2, Warmup: 300, Draws: 1000, Thin: 1}})
	if err != nil {
		return nil, nil, err
	}
	return p.States, p.Outputs, nil
}

// pathSampler prefers the registry's transport, which a Go plugin knows for its own.
func (f *Fit) pathSampler() framework.Sampler {
	standard := transport.Sampler()
	if s, err := f.Library.Registry.Sampler(standard.Name); err == nil {
		return s
	}
	return standard
}

// goWithout turns a failure to compute a part of the result into a warning, as the
// estimates stand without it.
func (f *Fit) goWithout(ctx context.Context, code, part string, cause error) error {
	f.Warnings.Add(code, "the result has no %s: %v", part, cause)
	return ctx.Err()
}

// checkResiduals filters the data at the centre.
func (f *Fit) checkResiduals(ctx context.Context) error {
	theta, err := f.centre()
	if err == nil {
		f.normal, err = filtering.Residuals(ctx, f.Problem.Model, theta, f.Problem.Data, f.Options.Seed, nil)
	}
	if err != nil {
		return f.goWithout(ctx, "no_residuals", "residual checks", err)
	}
	f.Residuals = lists.Of(f.normal, diagnostics.CheckResiduals)
	return nil
}
