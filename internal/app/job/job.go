// Package job turns a config into what any command starts from: the plugins that are running,
// the model and the method that it names, and the data, read by the model's roles.
package job

import (
	"errors"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/config"
)

// A Job is a config with its names looked up and its defaults filled in.
type Job struct {
	Config   config.Config
	Library  Library
	Problem  framework.Problem
	Settings []framework.Setting
	// Either Estimator is set, or Sampler is.
	Estimator *framework.Estimator
	Sampler   framework.Sampler
	Options   framework.SampleOptions
	// Plugins are those that give the model and the method.
	Plugins Used
}

// New finds every fault that can be found without the data.
func New(c *config.Config, l Library) (Job, error) {
	l, err := l.For(c)
	if err != nil {
		return Job{}, err
	}
	j := Job{Config: *c, Library: l}
	s := &j.Config
	family, err := s.Family(l.Registry)
	if err != nil {
		return Job{}, err
	}
	// A family may be unable to choose its member until it sees the data.
	trial := j.Config
	if j.Problem, j.Settings, err = trial.Member(family, framework.Data{}); err != nil {
		if _, ok := errors.AsType[*config.Error](err); ok {
			return Job{}, err
		}
		j.Problem.Model = family
	}
	switched, err := s.ChooseSection()
	if err != nil {
		return Job{}, config.BadInput(err)
	}
	j.Options.Seed = s.Seed
	if err := j.nameMethod(); err != nil {
		return Job{}, err
	}
	use := j.useSampler
	if s.Estimator.Name != "" {
		// A result's config spells out the default priors, which were no choice.
		if use = j.useEstimator; switched && !slices.ContainsFunc(j.Settings, priorIsChosen) {
			s.Unset("model.priors")
		}
	}
	if err := use(); err != nil {
		return Job{}, err
	}
	j.Plugins = l.Plugins.used(Offered{"model", j.Problem.Model.Name}, j.Method())
	return j, nil
}

func priorIsChosen(s framework.Setting) bool {
	standard, err := framework.ParsePrior(s.Parameter.Prior, s.Parameter.Support)
	return err != nil || standard.String() != s.Prior.String()
}

// nameMethod fills in a method if none is named: the model's own, if that is of
// the kind whose keys were given, and else a sampler that runs on the model.
func (j *Job) nameMethod() error {
	s, m := &j.Config, j.Problem.Model
	samplers, estimators := j.Library.Registry.SamplersFor(m), j.Library.Registry.EstimatorsFor(m)
	switch {
	case s.Estimator.Name != "" || s.Given("sampler.name"):
	case slices.Contains(estimators, m.Method) && !s.Given("sampler"):
		s.Estimator.Name = m.Method
	case s.Given("estimator"):
		return j.Config.Errorf("estimator", "names no estimator: add --estimator NAME, or name under [estimator]; `svfit list` shows them")
	case slices.Contains(samplers, m.Method):
		s.Sampler.Name = m.Method
	case m.Method != "" && !s.Given("sampler"):
		return j.Config.Errorf("model.name", "model %s asks for the method %q, which is unknown or does not run on it: choose one with --sampler or --estimator", m.Name, m.Method)
	case len(samplers) > 0 && !slices.Contains(samplers, s.Sampler.Name):
		s.Sampler.Name = samplers[0]
		// A Markov chain copes with more posteriors than weighted draws do.
		for _, sampler := range slices.Backward(j.Library.Registry.Samplers()) {
			if !sampler.Weighted && slices.Contains(samplers, sampler.Name) {
				s.Sampler.Name = sampler.Name
			}
		}
	}
	return nil
}

func (j *Job) useSampler() (err error) {
	s := &j.Config
	if j.Sampler, err = j.Library.Registry.Sampler(s.Sampler.Name); err == nil {
		err = j.Library.Registry.MatchSampler(j.Problem.Model, j.Sampler)
	} else if _, other := j.Library.Registry.Estimator(s.Sampler.Name); other == nil {
		return s.Errorf("sampler.name", "%s is an estimator: choose it with --estimator, or under [estimator]", s.Sampler.Name)
	}
	if err != nil {
		return s.Errorf("sampler.name", "%w", err)
	}
	if err := s.ResolveOptions("sampler", j.Sampler.Options); err != nil {
		return config.BadInput(err)
	}
	if m := j.Problem.Model; len(m.States) == 0 && s.Output.StateDraws > 0 {
		return s.Errorf("output.state_draws", "model %s has no latent state to draw; remove it", m.Name)
	}
	j.Options.Schedule = s.Sampler.Schedule
	j.Options.Options, j.Options.StateDraws = s.Sampler.Options, s.Output.StateDraws
	return nil
}

func (j *Job) useEstimator() error {
	s := &j.Config
	estimator, err := j.Library.Registry.Estimator(s.Estimator.Name)
	if err == nil {
		err = j.Library.Registry.MatchEstimator(j.Problem.Model, estimator)
	} else if _, other := j.Library.Registry.Sampler(s.Estimator.Name); other == nil {
		return s.Errorf("estimator.name", "%s is a sampler: choose it with --sampler, or under [sampler]", s.Estimator.Name)
	}
	switch {
	case err != nil:
		return s.Errorf("estimator.name", "%w", err)
	case s.Given("model.priors"):
		return s.Errorf("model.priors", "estimator %s uses no prior: remove the priors, or choose a sampler with --sampler", estimator.Name)
	case s.Output.StateDraws > 0:
		return s.Errorf("output.state_draws", "estimator %s draws no paths: remove it, or choose a sampler with --sampler", estimator.Name)
	}
	j.Estimator = &estimator
	return config.BadInput(s.ResolveOptions("estimator", estimator.Options))
}

// Method returns the kind and the name of the job's method.
func (j *Job) Method() Offered {
	if j.Estimator != nil {
		return Offered{"estimator", j.Estimator.Name}
	}
	return Offered{"sampler", j.Sampler.Name}
}

// EstimateOptions is Options for an estimator.
func (j *Job) EstimateOptions() framework.EstimateOptions {
	return framework.EstimateOptions{Seed: j.Options.Seed, Options: j.Config.Estimator.Options}
}

// Take gives the job its data, and finds every fault that is left.
func (j *Job) Take(data *Data) error {
	if err := data.CheckToFit(&j.Config); err != nil {
		return err
	}
	return j.Pose(data.For(j.Problem.Model))
}

// Pose is Take for columns that are already the model's.
func (j *Job) Pose(columns framework.Data) (err error) {
	c, read := &j.Config, j.Problem.Model.Columns()
	if j.Problem, j.Settings, err = c.Pose(j.Library.Registry, columns); err != nil {
		return err
	}
	if !slices.EqualFunc(read, j.Problem.Model.Columns(), func(a, b framework.Column) bool { return a.Role == b.Role }) {
		return c.Errorf("model.name", "model %s chose its columns from the data, which are read by their roles: set the options that choose them", j.Problem.Model.Name)
	}
	if j.Estimator != nil {
		return c.Blame(j.EstimateOptions().Check(j.Problem, *j.Estimator))
	}
	return c.Blame(j.Options.Check(j.Problem, j.Sampler))
}
