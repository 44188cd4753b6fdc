package compare

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/samplers/importance"
)

// Plan reads the data, and finds every fault of input. No names means the default models.
func Plan(ctx context.Context, settings *config.Config, l job.Library, names []string) (_ *Comparison, err error) {
	r := &Comparison{config: *settings, started: time.Now()}
	c := &r.config
	if err := chooseImportance(c); err != nil {
		return nil, config.BadInput(err)
	}
	if l, err = l.For(c); err != nil {
		return nil, err
	}
	families, err := rivals(c, l, names)
	if err != nil {
		return nil, err
	}
	outlines := lists.Of(families, func(family framework.Model) framework.Model { return c.Share(family, framework.Data{}).Model })
	each, err := job.ReadForAll(ctx, c, outlines)
	if err != nil {
		return nil, err
	}
	r.Data = each[job.Widest(outlines)]
	if err := r.Data.CheckToFit(c); err != nil {
		return nil, err
	}
	var shares []config.Share
	for i, family := range families {
		columns := each[i].For(outlines[i])
		share := c.Share(family, columns)
		entry, err := newEntry(share.Config, l.Registry, columns)
		if err != nil {
			return nil, fmt.Errorf("for model %s: %w", family.Name, err)
		}
		r.Ranking, shares = append(r.Ranking, entry), append(shares, share)
	}
	return r, c.RefuseUnshared(shares)
}

// chooseImportance leaves s with the settings of the sampler "is". A file may also serve a
// fit by another method, whose settings are set aside.
func chooseImportance(s *config.Config) error {
	sampler := importance.Sampler()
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
func rivals(c *config.Config, l job.Library, names []string) (families []framework.Model, err error) {
	if len(names) > 0 {
		if err := c.RefuseFlags("compare with a list of models", "model.name"); err != nil {
			return nil, err
		}
	} else {
		names = []string{"sv", "sv-t", "sv-leverage", "sv-t-leverage", "garch", "garch-t", "gjr-t", "egarch-t"}
		own, err := l.Registry.Model(c.Model.Name)
		if err != nil {
			return nil, c.Errorf("model.name", "%w", err)
		}
		names = lists.Union(names, own.Name)
	}
	if families, err = l.Families(names); err != nil {
		return nil, config.BadInput(err)
	}
	for _, m := range families {
		// The first series is the returns, whatever a model calls it.
		if first := families[0]; !slices.Equal(m.Series[1:], first.Series[1:]) {
			return nil, config.BadInput(fmt.Errorf("models %s and %s cannot be compared: one gives the density of (%s) and the other of (%s), "+
				"and likelihoods of different data have no common scale: list only models of the same series",
				first.Name, m.Name, strings.Join(first.Series, ", "), strings.Join(m.Series, ", ")))
		}
	}
	return families, nil
}

// newEntry poses the problem of a model's own config.
func newEntry(c config.Config, registry *framework.Registry, data framework.Data) (e Entry, err error) {
	if e.Problem, e.Settings, err = c.Pose(registry, data); err != nil {
		return e, err
	}
	sampler := importance.Sampler()
	usable := slices.DeleteFunc(slices.Clone(sampler.Options), func(o framework.Option) bool { return len(e.Model.Lacks(o.Needs)) > 0 })
	e.sampling = framework.SampleOptions{Seed: c.Seed, Options: only(c.Sampler.Options, usable), Schedule: c.Sampler.Schedule}
	return e, c.Blame(e.sampling.Check(e.Problem, sampler))
}

// only returns a copy of the values with just those that are declared.
func only(values framework.Options, declared []framework.Option) framework.Options {
	kept, names := maps.Clone(values), config.OptionNames(declared)
	maps.DeleteFunc(kept, func(name string, _ any) bool { return !slices.Contains(names, name) })
	return kept
}
