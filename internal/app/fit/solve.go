package fit

import (
	"context"
	"errors"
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
func (f *Fit) sample(ctx context.Context) (err error) {
	if f.Posterior, err = framework.Sample(ctx, f.Problem, f.Sampler, f.Options); err != nil {
		return f.Plugins.Blame(err)
	}
	monitors, err := f.summarise()
	if err == nil {
		f.judge(monitors)
	}
	return err
}

// summarise fills in the estimates, a quantity to a goroutine. It returns what the verdict
// rests on: the free parameters, or the last states if there is none.
func (f *Fit) summarise() (monitors []verdict.Monitor, err error) {
	m, p := f.Problem.Model, f.Posterior
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	parameters, states := make([]verdict.Monitor, len(p.Settings)), make([]verdict.Monitor, len(m.States))
	for i, s := range p.Settings {
		if parameters[i].Summary = fixedAt(s.Value); !s.Fixed {
			group.Go(func() error { parameters[i] = verdict.Parameter(p, i); return nil })
		}
	}
	for j := range states {
		group.Go(func() error { states[j] = verdict.LastState(p, m, j); return nil })
	}
	f.Derived = make([]derived.Figures, len(m.Derived))
	for i, d := range m.Derived {
		group.Go(func() (err error) { f.Derived[i], err = derived.OverPosterior(d, p); return err })
	}
	err = group.Wait()
	for i, one := range parameters {
		if f.Parameters = append(f.Parameters, one.Summary); !p.Settings[i].Fixed {
			monitors = append(monitors, one)
		}
	}
	for _, one := range states {
		f.LastStates = append(f.LastStates, one.Summary)
	}
	if monitors == nil {
		monitors = states
	}
	return monitors, err
}

// judge sets the verdict, with a warning for each way in which the run fell short.
func (f *Fit) judge(monitors []verdict.Monitor) {
	var weights *diagnostics.Weights
	if w := f.Posterior.Weighted; w != nil {
		weights = &w.Weights
	}
	converged, warnings := verdict.Judge(monitors, weights, f.Options.Schedule)
	f.Converged = converged
	f.Warnings.Merge(warnings...)
	if n := f.Posterior.NaNs; n > 0 {
		f.Warnings.Add("model_nan", "model %s gave NaN in %d evaluations after warm-up; each rejected a move, which cuts that region out of the posterior: "+
			"check the data for extreme values, or narrow the priors to where the model is defined%s", f.Problem.Model.Name, n, f.Plugins)
	}
	if usual := config.Default().Sampler.Name; !converged && usual != f.Sampler.Name && slices.Contains(f.Library.Registry.SamplersFor(f.Problem.Model), usual) {
		f.Warnings.Add("try_default_sampler", "sampler %s did not converge: the default usually needs far fewer draws, so try --sampler %s", f.Sampler.Name, usual)
	}
}

// estimate runs the job's estimator, and fills in what follows from the estimate alone.
func (f *Fit) estimate(ctx context.Context) (err error) {
	f.Estimates, err = framework.Estimate(ctx, f.Problem, *f.Estimator, f.EstimateOptions())
	if _, ok := errors.AsType[*framework.SettingError](err); ok {
		return f.Config.Blame(err)
	} else if err != nil {
		return f.Plugins.Blame(err)
	}
	e := f.Estimates
	for i, s := range f.Settings {
		one := fixedAt(s.Value)
		if support := s.Parameter.Support; !s.Fixed {
			one = summaryOf(e.Theta[i], e.StandardError(i), e.Quantile(i, support, 0.05), e.Theta[i], e.Quantile(i, support, 0.95))
		}
		f.Parameters = append(f.Parameters, one)
	}
	_, outside := f.centre()
	for _, d := range f.Problem.Model.Derived {
		figures := derived.None()
		if outside == nil {
			if figures, err = derived.AtEstimate(d, f.Problem.Model, e); err != nil {
				return err
			}
		}
		f.Derived = append(f.Derived, figures)
	}
	f.Converged = e.Converged
	f.Warnings.Merge(e.Warnings...)
	return nil
}
