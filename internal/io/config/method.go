package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/svfit/svfit/framework"
)

// ChooseSection leaves at most one of [sampler] and [estimator]. A flag that names
// a method of one kind sets aside the file's section of the other, and then
// switched is true. Any other use of both is an error.
func (c *Config) ChooseSection() (switched bool, err error) {
	for _, sections := range [][2]string{{"estimator", "sampler"}, {"sampler", "estimator"}} {
		chosen, other := sections[0], sections[1]
		if at, ok := c.origin(chosen + ".name"); !ok || at.line > 0 {
			continue
		}
		flagged := func(at origin) bool { return within(at.key, other) && at.line == 0 }
		if err := c.refuseFirst(flagged, "is not used when the command line names the %s; choose a sampler or an estimator, not both", chosen); err != nil {
			return false, err
		}
		switched = c.Given(other)
		c.Unset(other)
		return switched, nil
	}
	if c.Given("sampler") && c.Given("estimator") {
		unused, chosen := "estimator", "sampler"
		if c.Estimator.Name != "" {
			unused, chosen = chosen, unused
		}
		at, _ := c.origin(unused)
		return false, c.errorAt(at, fmt.Errorf("cannot go with [%s]; keep [sampler] or [estimator], not both", chosen))
	}
	return false, nil
}

// Unset takes a declared key, or a whole section, back to its default.
func (c *Config) Unset(name string) {
	for _, k := range keys {
		if within(k.name, name) {
			k.reset(c)
		}
	}
	c.forget(name)
}

// ResolveOptions checks the Options of the section "model", "sampler" or "estimator"
// against what its choice declares, and fills in the defaults so that Encode records
// them. An unknown name gets a suggestion from those options and from the config's
// own keys, unless it is the file's, for a choice that a flag has overridden.
func (c *Config) ResolveOptions(section string, declared []framework.Option) error {
	options := map[string]*framework.Options{"model": &c.Model.Options, "sampler": &c.Sampler.Options, "estimator": &c.Estimator.Options}[section]
	names := OptionNames(declared)
	choice, _ := c.origin(section + ".name")
	kept, given := maps.Clone(*options), slices.Collect(maps.Keys(*options))
	var errs []error
	for _, at := range c.origins {
		i := slices.IndexFunc(given, func(name string) bool { return at.key == section+"."+quoteKey(name) })
		switch {
		case i < 0 || slices.Contains(names, given[i]):
		case choice.overrides && at.line > 0:
			delete(kept, given[i])
		default:
			errs = append(errs, c.errorAt(at, unknownKey(at, false, names)))
		}
	}
	if len(errs) > 0 {
		return errors.Join(errs...)
	}
	resolved, err := kept.Resolve(declared)
	if fault, ok := errors.AsType[*framework.SettingError](err); ok {
		return c.Errorf(section+"."+quoteKey(fault.Name), "%w", fault.Err)
	}
	if *options = nil; len(resolved) > 0 {
		*options = resolved
	}
	return err
}
