package svfit

import (
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/derived"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
)

// sample runs the job's sampler, and summarises and judges the draws.
func (r *FitResult) sample(ctx context.Context) (err error) {
	if r.Posterior, err = framework.Sample(ctx, r.problem, r.sampler, r.options); err != nil {
		return namePlugins(err, r.plugins)
	}
	if err := r.summarise(); err != nil {
		return err
	}
	alternative := config.Default().Sampler.Name
	if alternative == r.Method || !slices.Contains(r.registry.SamplersFor(r.Model), alternative) {
		alternative = ""
	}
	r.judge(alternative)
	return nil
}

// summarise fills in the estimates from the posterior, a quantity to a goroutine.
func (r *FitResult) summarise() error {
	m, p := r.Model, r.Posterior
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	spawn := func(job func()) { group.Go(func() error { job(); return nil }) }

	r.Parameters = make([]Estimate, len(p.Settings))
	for i, s := range p.Settings {
		name := s.Parameter.Name
		if s.Fixed {
			r.Parameters[i] = fixedEstimate(name, s.Value)
			continue
		}
		spawn(func() { r.Parameters[i] = Estimate{Name: name, Summary: summariseParameter(p, i)} })
	}
	r.LastStates = make([]Estimate, len(m.States))
	for j, name := range m.States {
		spawn(func() { r.LastStates[j] = Estimate{Name: name, Summary: summariseLastState(p, j)} })
	}
	r.Derived = make([]Interval, len(m.Derived))
	for i, d := range m.Derived {
		group.Go(func() error {
			figures, err := derived.OverPosterior(d, p)
			r.Derived[i] = intervalOf(d, figures)
			return err
		})
	}
	return group.Wait()
}

func summariseParameter(p *framework.Posterior, i int) diagnostics.Summary {
	if w := p.Weighted; w != nil {
		return w.Weights.Summarise(w.Parameters[i])
	}
	return diagnostics.Summarise(p.Parameter(p.Settings[i].Parameter.Name))
}

func summariseLastState(p *framework.Posterior, j int) diagnostics.Summary {
	if w := p.Weighted; w != nil {
		return w.Weights.Summarise(w.LastState[j])
	}
	return diagnostics.Summarise(lastState(p, j))
}

// lastState returns the draws of state j on the last date, chain by chain.
func lastState(p *framework.Posterior, j int) [][]float64 {
	var chains [][]float64
	for _, c := range p.Chains {
		chains = append(chains, c.LastState[j])
	}
	return chains
}

// weights returns those of the draws. After a Markov chain all figures are undefined,
// as after an estimator.
func (r *FitResult) weights() diagnostics.Weights {
	if r.Posterior == nil || r.Posterior.Weighted == nil {
		return diagnostics.SmoothWeights(nil)
	}
	return r.Posterior.Weighted.Weights
}

// monitors returns the free parameters, or the last states if there is none.
func (r *FitResult) monitors() []verdict.Monitor {
	var monitors []verdict.Monitor
	weighted := r.Posterior.Weighted != nil
	for _, e := range r.Parameters {
		if !e.Fixed {
			monitors = append(monitors, verdict.Monitor{Name: e.Name, Summary: e.Summary, Chains: r.Posterior.Parameter(e.Name), Weighted: weighted})
		}
	}
	if len(monitors) == 0 {
		for j, e := range r.LastStates[:len(r.Model.States)] {
			monitors = append(monitors, verdict.Monitor{Name: e.Name + "_last", Summary: e.Summary, Chains: lastState(r.Posterior, j), Weighted: weighted})
		}
	}
	return monitors
}

// judge sets the verdict, with a warning for each way in which the run fell
// short. alternative names the default sampler, if that is another that would run.
func (r *FitResult) judge(alternative string) {
	var weights *diagnostics.Weights
	if w := r.Posterior.Weighted; w != nil {
		weights = &w.Weights
	}
	converged, warnings := verdict.Judge(r.monitors(), weights, r.options.Schedule)
	r.Converged = converged
	r.warn(warnings...)
	if n := r.Posterior.NaNs; n > 0 {
		r.warn(warningf("model_nan", "model %s gave NaN in %d evaluations after warm-up; each rejected a move, which cuts that region out of the posterior: "+
			"check the data for extreme values, or narrow the priors to where the model is defined%s", r.Model.Name, n, usingText(r.plugins)))
	}
	if !r.Converged && alternative != "" {
		r.warn(warningf("try_default_sampler", "sampler %s did not converge: the default usually needs far fewer draws, so try --sampler %s", r.Method, alternative))
	}
}
