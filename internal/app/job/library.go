package job

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/suggest"
	"github.com/svfit/svfit/plugins"
)

// A Library is where names are looked up: a registry, which is never changed, and the plugins
// that add to it. The zero value has the built-ins.
type Library struct {
	Registry *framework.Registry
	Plugins  Plugins
	// joined is set once Registry has all that Plugins give.
	joined bool
}

// Builtins returns a registry of the built-in models and methods.
func Builtins() (*framework.Registry, error) {
	return newRegistry(plugins.Offer{Models: builtin.Models(), Samplers: builtin.Samplers(), Estimators: builtin.Estimators()})
}

func newRegistry(o plugins.Offer) (_ *framework.Registry, err error) {
	registry := &framework.Registry{}
	for _, m := range o.Models {
		err = errors.Join(err, registry.RegisterModel(m))
	}
	for _, s := range o.Samplers {
		err = errors.Join(err, registry.RegisterSampler(s))
	}
	for _, e := range o.Estimators {
		err = errors.Join(err, registry.RegisterEstimator(e))
	}
	return registry, err
}

func offerOf(r *framework.Registry) plugins.Offer {
	return plugins.Offer{Models: r.Models(), Samplers: r.Samplers(), Estimators: r.Estimators()}
}

// For checks that every plugin that c names is running, and returns the library with all of
// its names in Registry.
func (l Library) For(c *config.Config) (_ Library, err error) {
	for _, named := range c.Plugins {
		if err := l.Plugins.satisfy(named); err != nil {
			return l, c.PluginError(named, err)
		}
	}
	switch {
	case l.joined:
		return l, nil
	case l.Registry == nil:
		l.Registry, err = Builtins()
	default:
		l.Registry, err = newRegistry(offerOf(l.Registry))
	}
	l.joined = true
	return l, cmp.Or(err, l.Plugins.Register(l.Registry))
}

// Register adds the plugins' models and methods to a registry. A name in use is
// an ErrInput that names both of its sources.
func (p Plugins) Register(registry *framework.Registry) error {
	sources := map[Offered]string{}
	for _, what := range namesIn(offerOf(registry)) {
		sources[what] = "svfit itself"
	}
	for _, one := range p {
		source := "plugin " + one.request.Path
		for _, what := range namesIn(one.Offer()) {
			if first, taken := sources[what]; taken {
				return config.BadInput(fmt.Errorf("both %s and %s give a %s named %q: rename it in a plugin, or leave that plugin out", first, source, what.Kind, what.Name))
			}
			sources[what] = source
		}
		if err := one.Register(registry); err != nil {
			return config.BadInput(err)
		}
	}
	return nil
}

// Offered names a "model", a "sampler" or an "estimator".
type Offered struct{ Kind, Name string }

func namesIn(o plugins.Offer) []Offered {
	return slices.Concat(
		lists.Of(o.Models, func(m framework.Model) Offered { return Offered{"model", m.Name} }),
		lists.Of(o.Samplers, func(s framework.Sampler) Offered { return Offered{"sampler", s.Name} }),
		lists.Of(o.Estimators, func(e framework.Estimator) Offered { return Offered{"estimator", e.Name} }))
}

// Families returns the families of a list, which may name each once.
func (l Library) Families(names []string) (families []framework.Model, err error) {
	for _, name := range names {
		m, err := l.Registry.Model(strings.TrimSpace(name))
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

// FindMethod says whether the name is that of a "sampler" or an "estimator", and gives its options.
func (l Library) FindMethod(name string) (kind string, options []framework.Option, err error) {
	var names []string
	for _, s := range l.Registry.Samplers() {
		if names = append(names, s.Name); s.Name == name {
			return "sampler", s.Options, nil
		}
	}
	for _, e := range l.Registry.Estimators() {
		if names = append(names, e.Name); e.Name == name {
			return "estimator", e.Options, nil
		}
	}
	return "", nil, fmt.Errorf("there is no sampler or estimator %q; %s", name, suggest.Hint(name, names))
}
