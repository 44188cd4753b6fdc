package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/suggest"
)

// A Share is the config of one of several models that are run from the same [model] section.
type Share struct {
	Config Config
	// Model is the member of its family that the options and the data choose, or else the family.
	Model framework.Model
}

// Share gives a family those of the options, priors and fixed values that it has. The data may
// be empty. A fault in what it takes is left for its own checks to find.
func (c *Config) Share(family framework.Model, data framework.Data) Share {
	s := Share{*c, family}
	own := &s.Config
	own.Model.Name = family.Name
	keep(own, "model", &own.Model.Options, OptionNames(family.Options))
	// The parameters follow from the options.
	if member, _, err := family.With(own.Model.Options, data); err == nil {
		s.Model = member
	}
	keep(own, "model.priors", &own.Model.Priors, parameterNames(s.Model))
	keep(own, "model.fixed", &own.Model.Fixed, parameterNames(s.Model))
	return s
}

// RefuseUnshared returns an error for the first option, prior or fixed value that is in none
// of the shares.
func (c *Config) RefuseUnshared(shares []Share) error {
	for _, at := range c.origins {
		if !within(at.key, "model") || at.key == "model.name" || slices.ContainsFunc(shares, func(s Share) bool { return s.Config.Given(at.key) }) {
			continue
		}
		var models, known []string
		for _, s := range shares {
			if models = append(models, s.Model.Name); within(at.key, "model.priors", "model.fixed") {
				known = append(known, parameterNames(s.Model)...)
			} else {
				known = append(known, OptionNames(s.Model.Options)...)
			}
		}
		name, hint := at.key[strings.LastIndex(at.key, ".")+1:], "remove it"
		if len(known) > 0 && !slices.Contains(known, name) {
			hint = suggest.Hint(name, slices.Compact(slices.Sorted(slices.Values(known))))
		}
		return c.errorAt(at, fmt.Errorf("applies to none of %s; %s", strings.Join(models, ", "), hint))
	}
	return nil
}

// keep leaves the old table alone, which a copy of the Config may share.
func keep[T any, M ~map[string]T](c *Config, table string, entries *M, names []string) {
	*entries = maps.Clone(*entries)
	for entry := range *entries {
		if !slices.Contains(names, entry) {
			delete(*entries, entry)
			c.forget(table + "." + quoteKey(entry))
		}
	}
}

// OptionNames returns the name of each option.
func OptionNames(options []framework.Option) []string {
	return lists.Of(options, func(o framework.Option) string { return o.Name })
}

func parameterNames(m framework.Model) []string {
	return lists.Of(m.Parameters, func(p framework.Parameter) string { return p.Name })
}
