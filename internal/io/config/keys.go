package config

import (
	"maps"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/series"
)

var schedule = framework.DefaultSchedule()

// keys is every setting, in the order written. Top-level keys come first, and
// the keys of a section stay together.
var keys = []key{
	{name: "seed", help: "the same seed gives the same draws, on any number of cores",
		field: one(seed, 1, func(c *Config) *uint64 { return &c.Seed })},
	{name: "plugin_timeout",
		field: one(seconds, 0, func(c *Config) *float64 { return &c.PluginTimeout })},

	{name: "data.file", help: "the data, relative to this file", example: `"prices.csv"`, mistakes: "path filename input csv",
		field: one(filePath, "", func(c *Config) *string { return &c.Data.File })},
	{name: "data.columns", help: "names, or positions from 1; default: the close, or the only series", example: `["Close"]`, mistakes: "col cols",
		field: one(listOf(column), nil, func(c *Config) *[]string { return &c.Data.Columns })},
	{name: "data.kind", help: `"auto", "prices", "returns" or "raw"; or a list, one a column`, mistakes: "type",
		field: one(oneOrListOf(choice(series.Auto, series.Prices, series.Returns, series.Raw)), []string{series.Auto}, func(c *Config) *[]string { return &c.Data.Kinds })},
	{name: "data.demean", help: "subtract the mean return",
		field: one(boolean, true, func(c *Config) *bool { return &c.Data.Demean })},
	{name: "data.zeros", help: `returns of exactly 0: "auto", "keep" or "missing"`,
		field: one(choice(series.Auto, series.KeepZeros, series.MissingZeros), series.Auto, func(c *Config) *string { return &c.Data.Zeros })},
	{name: "data.from", help: "first date to use; default: the file's first", example: "2005-01-01", mistakes: "start start_date begin",
		field: one(date, "", func(c *Config) *string { return &c.Data.From })},
	{name: "data.to", help: "last date to use; default: the file's last", example: "2009-12-31", mistakes: "end end_date until",
		field: one(date, "", func(c *Config) *string { return &c.Data.To })},
	{name: "data.periods_per_year", help: "for annualising; default: inferred from the dates", example: "252", mistakes: "frequency periods",
		field: one(positive, 0, func(c *Config) *float64 { return &c.Data.PeriodsPerYear })},
	{name: "data.sheet", help: "name or position of a workbook's sheet; default: the only one with a series", example: `"Daily"`, mistakes: "worksheet sheet_name tab",
		field: one(text, "", func(c *Config) *string { return &c.Data.Sheet })},
	{name: "data.date_column", help: "name or position of the dates; default: detected", example: `"Date"`, mistakes: "date dates",
		field: one(column, "", func(c *Config) *string { return &c.Data.DateColumn })},
	{name: "data.date_format", help: "how dates are written; default: detected", example: `"%Y-%m-%d"`,
		field: one(text, "", func(c *Config) *string { return &c.Data.DateFormat })},
	{name: "data.delimiter", help: "what separates the cells; default: detected", example: `","`, mistakes: "sep separator",
		field: one(text, "", func(c *Config) *string { return &c.Data.Delimiter })},
	{name: "data.decimal", help: "the decimal mark; default: detected", example: `"."`, mistakes: "dec",
		field: one(text, "", func(c *Config) *string { return &c.Data.Decimal })},
	{name: "data.encoding", help: "the text encoding; default: UTF-8 or UTF-16 as detected, else windows-1252", example: `"utf-8"`, mistakes: "charset codepage",
		field: one(text, "", func(c *Config) *string { return &c.Data.Encoding })},
	{name: "data.original_columns",
		field: one(listOf(column), nil, func(c *Config) *[]string { return &c.Original.Columns })},
	{name: "data.original_kind",
		field: one(oneOrListOf(choice(series.Prices, series.Returns, series.Raw)), nil, func(c *Config) *[]string { return &c.Original.Kinds })},
	{name: "data.removed_mean",
		field: one(listOf(number), nil, func(c *Config) *[]float64 { return &c.Original.Means })},

	{name: "model.name", help: "`svfit list` shows the models, with their parameters",
		field: one(name, "sv", func(c *Config) *string { return &c.Model.Name })},
	{name: "model.priors", help: "priors by parameter; default: the model's own", example: `{ phi = "beta(20, 1.5)" }`,
		field: many(prior, func(c *Config) *map[string]string { return &c.Model.Priors })},
	{name: "model.fixed", help: "parameters to hold at a value; default: none", example: "{ mu = 0 }",
		field: many(number, func(c *Config) *map[string]float64 { return &c.Model.Fixed })},
	{name: "model",
		field: many(option, func(c *Config) *framework.Options { return &c.Model.Options })},

	{name: "sampler.name", help: "`svfit list` shows the samplers",
		field: one(name, "transport", func(c *Config) *string { return &c.Sampler.Name })},
	{name: "sampler.chains", help: "independent chains, run in parallel",
		field: one(count(1), schedule.Chains, func(c *Config) *int { return &c.Sampler.Chains })},
	{name: "sampler.warmup", help: "tuning iterations for each chain, not kept", mistakes: "burnin burn_in tune num_warmup",
		field: one(count(0), schedule.Warmup, func(c *Config) *int { return &c.Sampler.Warmup })},
	{name: "sampler.draws", help: "draws kept for each chain", mistakes: "iter iterations samples num_samples",
		field: one(count(1), schedule.Draws, func(c *Config) *int { return &c.Sampler.Draws })},
	{name: "sampler.thin", help: "iterations for each kept draw", mistakes: "thinning thinpara",
		field: one(count(1), schedule.Thin, func(c *Config) *int { return &c.Sampler.Thin })},
	{name: "sampler",
		field: many(option, func(c *Config) *framework.Options { return &c.Sampler.Options })},

	{name: "estimator.name", help: "a point estimator, in place of [sampler]; default: the model's own method", example: `"ml"`,
		field: one(name, "", func(c *Config) *string { return &c.Estimator.Name })},
	{name: "estimator",
		field: many(option, func(c *Config) *framework.Options { return &c.Estimator.Options })},

	{name: "filter.name", mistakes: "method",
		field: one(name, "", func(c *Config) *string { return &c.Filter.Name })},
	{name: "filter.particles", mistakes: "n_particles num_particles",
		field: one(particles, 0, func(c *Config) *int { return &c.Filter.Particles })},

	{name: "backtest.last", mistakes: "days n",
		field: one(days, 0, func(c *Config) *int { return &c.Backtest.Last })},
	{name: "backtest.refit", mistakes: "refit_every every",
		field: one(days, 0, func(c *Config) *int { return &c.Backtest.Refit })},
	{name: "backtest.window", mistakes: "window_size",
		field: one(days, 0, func(c *Config) *int { return &c.Backtest.Window })},
	{name: "backtest.levels",
		field: one(listOf(level), nil, func(c *Config) *[]float64 { return &c.Backtest.Levels })},
	{name: "backtest.tail",
		field: one(choice("lower", "upper"), "", func(c *Config) *string { return &c.Backtest.Tail })},
	{name: "backtest.weights",
		field: one(listOf(number), nil, func(c *Config) *[]float64 { return &c.Backtest.Weights })},
	{name: "backtest.models",
		field: one(listOf(name), nil, func(c *Config) *[]string { return &c.Backtest.Models })},
	{name: "backtest.priors", example: `{ "sv-t:nu" = "exponential(0.1)" }`,
		field: many(prior, func(c *Config) *map[string]string { return &c.Backtest.Priors })},

	{name: "study.n", mistakes: "length observations",
		field: one(days, 0, func(c *Config) *int { return &c.Study.N })},
	{name: "study.replications", mistakes: "reps replicates simulations runs",
		field: one(days, 0, func(c *Config) *int { return &c.Study.Replications })},
	{name: truthKey, example: "{ mu = 0, phi = 0.95, sigma = 0.1 }", field: truthField()},
	{name: "study.start_at",
		field: one(start, "", func(c *Config) *string { return &c.Study.Start })},
	{name: "study.estimate",
		field: one(estimate, "", func(c *Config) *string { return &c.Study.Estimate })},
	{name: methodsKey, field: methodsField()},

	{name: "output.dir", help: "the result folder, relative to this file; default: a fresh name", example: `"fit"`, mistakes: "out folder directory",
		field: one(filePath, "", func(c *Config) *string { return &c.Output.Dir })},
	{name: "output.report", help: "write report.html, a page for people to read",
		field: one(boolean, true, func(c *Config) *bool { return &c.Output.Report })},
	{name: "output.state_draws", help: "whole paths of the state to keep",
		field: one(count(0), 0, func(c *Config) *int { return &c.Output.StateDraws })},
}

// A key is one setting, or a table of settings whose names the user chooses. A
// table that bears a section's name takes the section's undeclared keys.
type key struct {
	name string
	// help is the note in a template. A key without one is not offered there.
	help string
	// example is the TOML that stands for a key with no default.
	example string
	// mistakes lists what other packages call the key. They are only recognised
	// for the sake of a suggestion.
	mistakes string
	field
}

// A field ties a key to its place in a Config. The argument entry names a
// member of a table, and is otherwise "".
type field struct {
	table bool
	reset func(c *Config)
	set   func(c *Config, entry string, v value) error
	// write returns the TOML of each value that is set, by entry.
	write func(c *Config, dir string) map[string]string
}

// one makes the field of a single setting.
func one[T any](k kind[T], initial T, at func(*Config) *T) field {
	return field{
		reset: func(c *Config) {
			*at(c) = initial
			if list, ok := any(at(c)).(*[]string); ok {
				*list = slices.Clone(*list)
			}
		},
		set: func(c *Config, _ string, v value) error {
			x, err := k.read(v)
			if err == nil {
				*at(c) = x
			}
			return err
		},
		write: func(c *Config, dir string) map[string]string {
			if written := k.write(*at(c), dir); written != "" {
				return map[string]string{"": written}
			}
			return nil
		},
	}
}

// many makes the field of a table, which is nil while it is empty.
func many[T any, M ~map[string]T](k kind[T], at func(*Config) *M) field {
	return field{
		table: true,
		reset: func(c *Config) { *at(c) = nil },
		set: func(c *Config, entry string, v value) error {
			x, err := k.read(v)
			if err == nil {
				// A copy of the Config keeps the table that it had.
				changed := M{}
				maps.Copy(changed, *at(c))
				changed[entry] = x
				*at(c) = changed
			}
			return err
		},
		write: func(c *Config, dir string) map[string]string {
			written := map[string]string{}
			for entry, x := range *at(c) {
				written[entry] = k.write(x, dir)
			}
			return written
		},
	}
}

// findKey returns the key of that full name, in lower case.
func findKey(name string) (key, bool) {
	i := slices.IndexFunc(keys, func(k key) bool { return k.name == name })
	if i < 0 {
		return key{}, false
	}
	return keys[i], true
}

// isSection reports whether name is that of a section.
func isSection(name string) bool {
	return slices.ContainsFunc(keys, func(k key) bool { return strings.HasPrefix(k.name, name+".") })
}

// splitKey returns a key's section, which is "" at the top level, and the rest.
func splitKey(name string) (section, rest string) {
	if section, rest, found := strings.Cut(name, "."); found {
		return section, rest
	}
	return "", name
}
