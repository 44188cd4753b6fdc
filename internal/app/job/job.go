package svfit

import (
	"errors"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/config"
)

// A job is a config with its names looked up and its defaults filled in.
type job struct {
	config   Config
	registry *framework.Registry
	problem  framework.Problem
	settings []framework.Setting
	// Either estimator is set, or sampler is.
	estimator *framework.Estimator
	sampler   framework.Sampler
	options   framework.SampleOptions
}

// newJob finds every fault that can be found without the data.
func newJob(c *Config, registry *framework.Registry) (job, error) {
	j := job{config: *c, registry: registry}
	s := &j.config.settings
	family, err := j.config.family(registry)
	if err != nil {
		return job{}, err
	}
	// A family may be unable to choose its member until it sees the data.
	trial := j.config
	if j.problem, j.settings, err = trial.member(family, framework.Data{}); err != nil {
		if _, ok := errors.AsType[*config.Error](err); ok {
			return job{}, err
		}
		j.problem.Model = family
	}
	switched, err := s.ChooseSection()
	if err != nil {
		return job{}, badInput(err)
	}
	j.options.Seed = s.Seed
	if err := j.nameMethod(); err != nil {
		return job{}, err
	}
	if s.Estimator.Name == "" {
		return j, j.useSampler()
	}
	if switched && !slices.ContainsFunc(j.settings, priorIsChosen) {
		// A result's config spells out the default priors, which were no choice.
		s.Unset("model.priors")
	}
	return j, j.useEstimator()
}

func priorIsChosen(s framework.Setting) bool {
	standard, err := framework.ParsePrior(s.Parameter.Prior, s.Parameter.Support)
	return err != nil || standard.String() != s.Prior.String()
}

// nameMethod fills in a method if none is named: the model's own, if that is of
// the kind whose keys were given, and else a sampler that runs on the model.
func (j *job) nameMethod() error {
	s, m := &j.config.settings, j.problem.Model
	samplers, estimators := j.registry.SamplersFor(m), j.registry.EstimatorsFor(m)
	switch {
	case s.Estimator.Name != "" || s.Given("sampler.name"):
	case slices.Contains(estimators, m.Method) && !s.Given("sampler"):
		s.Estimator.Name = m.Method
	case s.Given("estimator"):
		return j.config.errorf("estimator", "names no estimator: add --estimator NAME, or name under [estimator]; `svfit list` shows them")
	case slices.Contains(samplers, m.Method):
		s.Sampler.Name = m.Method
	case m.Method != "" && !s.Given("sampler"):
		return j.config.errorf("model.name", "model %s asks for the method %q, which is unknown or does not run on it: choose one with --sampler or --estimator", m.Name, m.Method)
	case len(samplers) > 0 && !slices.Contains(samplers, s.Sampler.Name):
		s.Sampler.Name = samplers[0]
		// A Markov chain copes with more posteriors than weighted draws do.
		for _, sampler := range slices.Backward(j.registry.Samplers()) {
			if !sampler.Weighted && slices.Contains(samplers, sampler.Name) {
				s.Sampler.Name = sampler.Name
			}
		}
	}
	return nil
}

func (j *job) useSampler() (err error) {
	c, s := &j.config, &j.config.settings
	if j.sampler, err = j.registry.Sampler(s.Sampler.Name); err == nil {
		err = j.registry.MatchSampler(j.problem.Model, j.sampler)
	} else if _, other := j.registry.Estimator(s.Sampler.Name); other == nil {
		return c.errorf("sampler.name", "%s is an estimator: choose it with --estimator, or under [estimator]", s.Sampler.Name)
	}
	if err != nil {
		return c.errorf("sampler.name", "%w", err)
	}
	if err := s.ResolveOptions("sampler", j.sampler.Options); err != nil {
		return badInput(err)
	}
	if m := j.problem.Model; len(m.States) == 0 && s.Output.StateDraws > 0 {
		return c.errorf("output.state_draws", "model %s has no latent state to draw; remove it", m.Name)
	}
	j.options.Schedule = framework.Schedule{Chains: s.Sampler.Chains, Warmup: s.Sampler.Warmup, Draws: s.Sampler.Draws, Thin: s.Sampler.Thin}
	j.options.Options, j.options.StateDraws = s.Sampler.Options, s.Output.StateDraws
	return nil
}

func (j *job) useEstimator() error {
	c, s := &j.config, &j.config.settings
	estimator, err := j.registry.Estimator(s.Estimator.Name)
	if err == nil {
		err = j.registry.MatchEstimator(j.problem.Model, estimator)
	} else if _, other := j.registry.Sampler(s.Estimator.Name); other == nil {
		return c.errorf("estimator.name", "%s is a sampler: choose it with --sampler, or under [sampler]", s.Estimator.Name)
	}
	switch {
	case err != nil:
		return c.errorf("estimator.name", "%w", err)
	case s.Given("model.priors"):
		return c.errorf("model.priors", "estimator %s uses no prior: remove the priors, or choose a sampler with --sampler", estimator.Name)
	case s.Output.StateDraws > 0:
		return c.errorf("output.state_draws", "estimator %s draws no paths: remove it, or choose a sampler with --sampler", estimator.Name)
	}
	j.estimator = &estimator
	return badInput(s.ResolveOptions("estimator", estimator.Options))
}

// method returns the kind and the name of the job's method.
func (j *job) method() offered {
	if j.estimator != nil {
		return offered{"estimator", j.estimator.Name}
	}
	return offered{"sampler", j.sampler.Name}
}

func (j *job) estimateOptions() framework.EstimateOptions {
	return framework.EstimateOptions{Seed: j.options.Seed, Options: j.config.settings.Estimator.Options}
}

// take gives the job its data, and finds every fault that is left.
func (j *job) take(data *Data) error {
	if err := data.checkToFit(&j.config); err != nil {
		return err
	}
	return j.pose(data.set.For(j.problem.Model))
}

// pose is take for columns that are already the model's.
func (j *job) pose(columns framework.Data) error {
	c := &j.config
	family, err := c.family(j.registry)
	if err != nil {
		return err
	}
	read := j.problem.Model.Columns()
	if j.problem, j.settings, err = c.member(family, columns); err != nil {
		return err
	}
	if !slices.EqualFunc(read, j.problem.Model.Columns(), func(a, b framework.Column) bool { return a.Role == b.Role }) {
		return c.errorf("model.name", "model %s chose its columns from the data, which are read by their roles: set the options that choose them", family.Name)
	}
	if j.estimator != nil {
		return c.blame(j.estimateOptions().Check(j.problem, *j.estimator))
	}
	return c.blame(j.options.Check(j.problem, j.sampler))
}
