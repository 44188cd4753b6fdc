package svfit

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/text/suggest"
	"github.com/svfit/svfit/plugins"
)

// NewRegistry returns a registry of the built-in models, samplers and estimators, to
// which a program may add its own.
func NewRegistry() (*framework.Registry, error) {
	registry := &framework.Registry{}
	for _, m := range builtin.Models() {
		if err := registry.RegisterModel(m); err != nil {
			return nil, err
		}
	}
	for _, s := range builtin.Samplers() {
		if err := registry.RegisterSampler(s); err != nil {
			return nil, err
		}
	}
	for _, e := range builtin.Estimators() {
		if err := registry.RegisterEstimator(e); err != nil {
			return nil, err
		}
	}
	return registry, nil
}

// registry returns where a command looks names up: the base, which defaults to
// NewRegistry's and is left as it is, with what the plugins give.
func (c *Config) registry(base *framework.Registry, p *Plugins) (*framework.Registry, error) {
	for _, named := range c.settings.Plugins {
		if err := p.satisfy(named); err != nil {
			return nil, badInput(c.settings.PluginError(named, err))
		}
	}
	if base == nil {
		registry, err := NewRegistry()
		if err != nil {
			return nil, err
		}
		return registry, p.Register(registry)
	}
	registry := &framework.Registry{}
	var err error
	for _, m := range base.Models() {
		err = errors.Join(err, registry.RegisterModel(m))
	}
	for _, s := range base.Samplers() {
		err = errors.Join(err, registry.RegisterSampler(s))
	}
	for _, e := range base.Estimators() {
		err = errors.Join(err, registry.RegisterEstimator(e))
	}
	return registry, cmp.Or(err, p.Register(registry))
}

// Register adds the plugins' models and methods to a registry. A name in use is
// an ErrInput that names both of its sources.
func (p *Plugins) Register(registry *framework.Registry) error {
	sources := map[offered]string{}
	for _, what := range namesIn(plugins.Offer{Models: registry.Models(), Samplers: registry.Samplers(), Estimators: registry.Estimators()}) {
		sources[what] = "svfit itself"
	}
	for _, one := range p.all() {
		source := "plugin " + one.request.Path
		for _, what := range namesIn(one.Offer()) {
			if first, taken := sources[what]; taken {
				return badInput(fmt.Errorf("both %s and %s give a %s named %q: rename it in a plugin, or leave that plugin out", first, source, what.kind, what.name))
			}
			sources[what] = source
		}
		if err := one.Register(registry); err != nil {
			return badInput(err)
		}
	}
	return nil
}

// offered names a model or a method.
type offered struct{ kind, name string }

func namesIn(o plugins.Offer) (names []offered) {
	for _, m := range o.Models {
		names = append(names, offered{"model", m.Name})
	}
	for _, s := range o.Samplers {
		names = append(names, offered{"sampler", s.Name})
	}
	for _, e := range o.Estimators {
		names = append(names, offered{"estimator", e.Name})
	}
	return names
}

// lookUpModels returns the families of a list, which may name each once.
func lookUpModels(registry *framework.Registry, names []string) (families []framework.Model, err error) {
	for _, name := range names {
		m, err := registry.Model(strings.TrimSpace(name))
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(families, func(earlier framework.Model) bool { return earlier.Name == m.Name }) {
			return nil, fmt.Errorf("model %s is listed twice: list it once", m.Name)
		}
		families = append(families, m)
	}
	return families, nil
}

// findMethod says whether the name is that of a "sampler" or an "estimator", and gives its options.
func findMethod(registry *framework.Registry, name string) (kind string, options []framework.Option, err error) {
	var names []string
	for _, s := range registry.Samplers() {
		if names = append(names, s.Name); s.Name == name {
			return "sampler", s.Options, nil
		}
	}
	for _, e := range registry.Estimators() {
		if names = append(names, e.Name); e.Name == name {
			return "estimator", e.Options, nil
		}
	}
	return "", nil, fmt.Errorf("there is no sampler or estimator %q; %s", name, suggest.Hint(name, names))
}
