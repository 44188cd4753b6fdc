package svfit

import (
	"context"
	"math"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/samplers/transport"
)

// describeStates fills in the states and outputs by date, and on the last date.
func (r *FitResult) describeStates(ctx context.Context) (err error) {
	form, ok := r.Model.StateSpace()
	if !ok {
		return nil
	}
	if r.States, r.Outputs, err = r.paths(ctx); err != nil {
		return r.goWithout(ctx, "no_states", "states.csv", err)
	}
	last, nan := r.Data.Len()-1, math.NaN()
	for _, s := range r.States[len(r.LastStates):] {
		e := Estimate{Name: s.Name, Summary: diagnostics.Summarise(nil)}
		e.Mean, e.SD = s.Mean[last], s.SD[last]
		r.LastStates = append(r.LastStates, e)
	}
	for j, o := range r.Outputs {
		r.LastOutputs = append(r.LastOutputs, Interval{o.Name, o.Q05[last], o.Q50[last], o.Q95[last], nan, 0, form.Outputs[j].Volatility})
	}
	return nil
}

func (r *FitResult) paths(ctx context.Context) (states, outputs []framework.PathSummary, err error) {
	m, data := r.Model, r.problem.Data
	switch {
	case r.Posterior != nil && m.Recursion != nil:
		return filtering.Bands(ctx, m, r.Posterior.Chains, data)
	case r.Posterior != nil:
		return r.Posterior.States, r.Posterior.Outputs, nil
	}
	theta, err := r.centre()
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
	p, err := framework.Sample(ctx, framework.Problem{Model: m, Data: data, Fixed: fixed}, r.pathSampler(),
		framework.SampleOptions{Seed: r.options.Seed, Schedule: framework.Schedule{Chains: 2, Warmup: 300, Draws: 1000, Thin: 1}})
	if err != nil {
		return nil, nil, err
	}
	return p.States, p.Outputs, nil
}

// pathSampler prefers the registry's transport, which a Go plugin knows for its own.
func (r *FitResult) pathSampler() framework.Sampler {
	standard := transport.Sampler()
	if s, err := r.registry.Sampler(standard.Name); err == nil {
		return s
	}
	return standard
}

// goWithout turns a failure to compute a part of the result into a warning, as the
// estimates stand without it.
func (r *FitResult) goWithout(ctx context.Context, code, part string, cause error) error {
	r.warn(warningf(code, "the result has no %s: %v", part, cause))
	return ctx.Err()
}

// checkResiduals filters the data at the centre.
func (r *FitResult) checkResiduals(ctx context.Context) error {
	theta, err := r.centre()
	if err == nil {
		r.normal, err = filtering.Residuals(ctx, r.Model, theta, r.problem.Data, r.options.Seed, nil)
	}
	if err != nil {
		return r.goWithout(ctx, "no_residuals", "residual checks", err)
	}
	for _, residuals := range r.normal {
		r.Residuals = append(r.Residuals, diagnostics.CheckResiduals(residuals))
	}
	return nil
}
