package svfit

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/comparison"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/samplers/importance"
)

// prepare reads the data, and finds every fault of input.
func (r *CompareResult) prepare(ctx context.Context, o CompareOptions) (tasks []comparison.Task, err error) {
	c := &r.config
	if err := c.chooseImportance(); err != nil {
		return nil, badInput(err)
	}
	registry, err := c.registry(o.Registry, o.Plugins)
	if err != nil {
		return nil, err
	}
	families, err := c.rivals(registry, o.Models)
	if err != nil {
		return nil, err
	}
	var outlines []framework.Model
	for _, family := range families {
		outlines = append(outlines, c.settings.Share(family, framework.Data{}).Model)
	}
	each, err := c.readForAll(ctx, outlines)
	if err != nil {
		return nil, err
	}
	r.Data = each[widest(outlines)]
	if err := r.Data.checkToFit(c); err != nil {
		return nil, err
	}
	var shares []config.Share
	for i, family := range families {
		columns := each[i].set.For(outlines[i])
		share := c.settings.Share(family, columns)
		task, err := (&Config{share.Config}).task(registry, columns)
		if err != nil {
			return nil, fmt.Errorf("for model %s: %w", family.Name, err)
		}
		task.Remote = o.Plugins.OfModel(family.Name) != nil
		tasks, shares = append(tasks, task), append(shares, share)
	}
	return tasks, badInput(c.settings.RefuseUnshared(shares))
}

// chooseImportance leaves c with the settings of the sampler "is". A file may also serve a
// fit by another method, whose settings are set aside.
func (c *Config) chooseImportance() error {
	s, sampler := &c.settings, importance.Sampler()
	unused := []string{"estimator", "filter", "output.state_draws"}
	other := s.Given("sampler.name") && s.Sampler.Name != sampler.Name
	if other {
		unused = append(unused, "sampler.name")
	}
	if err := s.RefuseFlags("compare", unused...); err != nil {
		return err
	}
	s.Unset("estimator")
	if other {
		s.Sampler.Options = only(s.Sampler.Options, sampler.Options)
	}
	// The defaults stay out, as only some models take them.
	trial := *s
	return trial.ResolveOptions("sampler", sampler.Options)
}

// rivals looks the models up, and checks that they explain the same series.
func (c *Config) rivals(registry *framework.Registry, names []string) (families []framework.Model, err error) {
	if len(names) > 0 {
		if err := c.settings.RefuseFlags("compare with a list of models", "model.name"); err != nil {
			return nil, badInput(err)
		}
	} else {
		names = []string{"sv", "sv-t", "sv-leverage", "sv-t-leverage", "garch", "garch-t", "gjr-t", "egarch-t"}
		own, err := registry.Model(c.settings.Model.Name)
		if err != nil {
			return nil, c.errorf("model.name", "%w", err)
		}
		if !slices.Contains(names, own.Name) {
			names = append(names, own.Name)
		}
	}
	if families, err = lookUpModels(registry, names); err != nil {
		return nil, badInput(err)
	}
	for _, m := range families {
		// The first series is the returns, whatever a model calls it.
		if first := families[0]; !slices.Equal(m.Series[1:], first.Series[1:]) {
			return nil, badInput(fmt.Errorf("models %s and %s cannot be compared: one gives the density of (%s) and the other of (%s), "+
				"and likelihoods of different data have no common scale: list only models of the same series",
				first.Name, m.Name, strings.Join(first.Series, ", "), strings.Join(m.Series, ", ")))
		}
	}
	return families, nil
}

// task poses the problem of a model's own config.
func (c *Config) task(registry *framework.Registry, data framework.Data) (task comparison.Task, err error) {
	family, err := c.family(registry)
	if err != nil {
		return task, err
	}
	if task.Problem, task.Settings, err = c.member(family, data); err != nil {
		return task, err
	}
	s, sampler := c.settings.Sampler, importance.Sampler()
	usable := slices.DeleteFunc(slices.Clone(sampler.Options), func(o framework.Option) bool { return len(task.Problem.Model.Lacks(o.Needs)) > 0 })
	task.Sampling = framework.SampleOptions{
		Seed: c.settings.Seed, Options: only(s.Options, usable),
		Schedule: framework.Schedule{Chains: s.Chains, Warmup: s.Warmup, Draws: s.Draws, Thin: s.Thin},
	}
	return task, c.blame(task.Sampling.Check(task.Problem, sampler))
}

// only returns a copy of the values with just those that are declared.
func only(values framework.Options, declared []framework.Option) framework.Options {
	kept, names := maps.Clone(values), config.OptionNames(declared)
	maps.DeleteFunc(kept, func(name string, _ any) bool { return !slices.Contains(names, name) })
	return kept
}
