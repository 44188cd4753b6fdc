// Package config reads, overrides and writes svfit's settings.
//
// One table of keys drives reading a file, --set, suggestions, Encode and
// Template. A Config remembers where each setting was made, so that a fault
// found later, such as a prior that does not suit its parameter, is still
// reported with its file and line, or its flag.
package config

import (
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/series"
)

// StandardInput is the value of data.file that names no file.
const StandardInput = "-"

// A Config holds every setting, with defaults filled in. Its paths are ready to
// open: they are absolute, or relative to the working directory.
type Config struct {
	Seed      uint64
	Data      series.Options
	Original  Original
	Model     Model
	Sampler   Sampler
	Estimator Estimator
	Filter    Filter
	Backtest  Backtest
	Study     Study
	Output    Output
	Plugins   []Plugin
	// PluginTimeout is in seconds, or 0 for the default of package plugins.
	PluginTimeout float64

	// file is the config's path, or "" if there is only a command line.
	file string
	// origins has one entry for each key that was given, in the order given.
	origins []origin
}

// Original holds the [data] keys that say what raw columns were made from, as a
// result's config does. Each list is empty, or has an entry for each column.
type Original struct {
	Columns, Kinds []string
	// Means were subtracted before the columns were written.
	Means []float64
}

// Model is the [model] section. Its maps are keyed in lower case.
type Model struct {
	Name   string
	Priors map[string]string
	Fixed  map[string]float64
	// Options holds the section's other keys, as in Sampler.
	Options framework.Options
}

// Estimator is the [estimator] section. Name is "" if none is chosen.
type Estimator struct {
	Name string
	// Options holds the section's other keys, as in Sampler.
	Options framework.Options
}

// Sampler is the [sampler] section.
type Sampler struct {
	Name string
	framework.Schedule
	// Options holds the section's other keys, in lower case. They are unchecked
	// until ResolveOptions.
	Options framework.Options
}

// Filter is the [filter] section. A zero field leaves the choice to the filter.
type Filter struct {
	Name      string
	Particles int
}

// Output is the [output] section.
type Output struct {
	// Dir is "" if a fresh name is to be chosen.
	Dir        string
	Report     bool
	StateDraws int
}

// An origin is where a key was given: a line of the file, or else a flag.
type origin struct {
	key  string
	line int
	flag string
	// overrides is set if a flag changed what a line had set.
	overrides bool
	// shown, if set, is the key as the user wrote it, in a table of a study's method.
	shown string
}

// Default returns the settings that hold when nothing is given.
func Default() *Config {
	c := &Config{}
	for _, k := range keys {
		k.reset(c)
	}
	return c
}

// File returns the config's path, or "" if there is only a command line.
func (c *Config) File() string { return c.file }

// Given reports whether the file or a flag set the key, or any key in the
// section or table of that name.
func (c *Config) Given(key string) bool {
	_, given := c.origin(key)
	return given
}

// origin returns where the key was given, or the first key in it.
func (c *Config) origin(key string) (origin, bool) {
	i := slices.IndexFunc(c.origins, func(o origin) bool { return within(o.key, key) })
	if i < 0 {
		return origin{}, false
	}
	return c.origins[i], true
}

// within reports whether key is one of the names, or lies in the table of one.
func within(key string, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return key == name || strings.HasPrefix(key, name+".") })
}

// forget drops the origins of a key and of those in it. It leaves the old slice
// alone, which a copy of the Config may share.
func (c *Config) forget(key string) {
	c.origins = slices.DeleteFunc(slices.Clone(c.origins), func(o origin) bool { return within(o.key, key) })
}
