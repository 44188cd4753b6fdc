package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
)

// flags holds every command's flags, so that each means the same wherever it
// applies.
type flags struct {
	model, sampler, estimator, seed, out string
	columns, sets, plugins               []string
	force, quiet, strict, json           bool

	// warned counts the warnings about the data, which are printed before the work.
	warned int
}

// add gives the command the named flags.
func (f *flags) add(command *cobra.Command, names ...string) {
	set := command.Flags()
	set.SortFlags = false
	for _, name := range names {
		switch name {
		case "model":
			set.StringVar(&f.model, name, "", "the model's `NAME`, from 'svfit list' (default sv)")
			complete(command, name, modelNames)
		case "sampler":
			set.StringVar(&f.sampler, name, "", "the sampler's `NAME`, from 'svfit list' (default transport)")
			complete(command, name, samplerNames)
		case "estimator":
			set.StringVar(&f.estimator, name, "", "a point estimator's `NAME`, in place of a sampler (default ml for GARCH models)")
			complete(command, name, estimatorNames)
		case "column":
			set.StringArrayVar(&f.columns, name, nil, "a column's `NAME`, or its position from 1 (repeatable)")
		case "seed":
			set.StringVar(&f.seed, name, "", "the seed `N` of the random numbers (default 1)")
		case "set":
			set.StringArrayVar(&f.sets, name, nil, "set any config key, as `KEY=VALUE` (repeatable)")
		case "plugin":
			set.StringArrayVar(&f.plugins, name, nil, "run the plugin at `PATH`, with your rights, for its models and methods (repeatable)")
		case "force":
			set.BoolVar(&f.force, name, false, "replace an earlier output of the same name")
		case "quiet":
			set.BoolVarP(&f.quiet, name, "q", false, "print no progress, notes or table; warnings and errors remain")
		case "strict":
			set.BoolVar(&f.strict, name, false, "exit with status 3 if the fit did not converge")
		case "json":
			set.BoolVar(&f.json, name, false, "print the result as JSON, and nothing else, on standard output")
		}
	}
}

// complete has the shell offer names from the registry as a flag's values.
func complete(command *cobra.Command, flag string, names func(*framework.Registry) []string) {
	// Registering fails only for a flag that does not exist.
	_ = command.RegisterFlagCompletionFunc(flag, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		registry, err := svfit.NewRegistry()
		if err != nil {
			return nil, cobra.ShellCompDirectiveError
		}
		return names(registry), cobra.ShellCompDirectiveNoFileComp
	})
}

func modelNames(registry *framework.Registry) []string {
	return lists.Of(registry.Models(), func(m framework.Model) string { return m.Name })
}

func samplerNames(registry *framework.Registry) []string {
	return lists.Of(registry.Samplers(), func(s framework.Sampler) string { return s.Name })
}

func estimatorNames(registry *framework.Registry) []string {
	return lists.Of(registry.Estimators(), func(e framework.Estimator) string { return e.Name })
}

// oneInput accepts exactly one argument, which what describes.
func oneInput(what string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one argument, %s, but was given %d", command.Name(), what, len(args))
		}
		return nil
	}
}

const inputHelp = "a .toml config or a data file (- for standard input)"

// config loads the input, if there is one, and applies --set and then the flags
// that stand for one key each.
func (f *flags) config(command *cobra.Command, args []string) (*svfit.Config, error) {
	config := svfit.NewConfig()
	if len(args) > 0 {
		var err error
		if config, err = svfit.Load(args[0]); err != nil {
			return nil, err
		}
	}
	for _, setting := range f.sets {
		key, value, ok := strings.Cut(setting, "=")
		if !ok {
			return nil, usageError("--set %q: give KEY=VALUE, such as --set sampler.draws=5000", setting)
		}
		if err := config.Set(key, value); err != nil {
			return nil, err
		}
	}
	for _, path := range f.plugins {
		if err := config.AddPlugin(path); err != nil {
			return nil, err
		}
	}
	for _, shortcut := range []struct {
		flag, key string
		values    []string
	}{
		{"model", "model.name", []string{f.model}},
		{"sampler", "sampler.name", []string{f.sampler}},
		{"estimator", "estimator.name", []string{f.estimator}},
		{"seed", "seed", []string{f.seed}},
		{"column", "data.columns", f.columns},
	} {
		if !command.Flags().Changed(shortcut.flag) {
			continue
		}
		if err := config.SetFlag("--"+shortcut.flag, shortcut.key, shortcut.values...); err != nil {
			return nil, err
		}
	}
	if command.Flags().Changed("out") && f.out == "" {
		return nil, usageError("--out is empty: give it a name, or leave it out")
	}
	return config, nil
}

// A task is the work of a command that looks up models or samplers.
type task func(command *cobra.Command, config *svfit.Config, plugins *svfit.Plugins) error

// withPlugins returns a command's RunE, which does the task while the plugins of
// the flags, the config and the user's folder are running.
func (f *flags) withPlugins(do task) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		config, err := f.config(command, args)
		if err != nil {
			return err
		}
		plugins, err := svfit.OpenPlugins(command.Context(), config, svfit.PluginOptions{Installed: true, Log: command.ErrOrStderr()})
		if err != nil {
			return err
		}
		return errors.Join(do(command, config, plugins), plugins.Close())
	}
}

// A fitTask is the work of a command that starts from the folder of a fit.
type fitTask func(command *cobra.Command, from *svfit.SavedFit, config *svfit.Config, plugins *svfit.Plugins) error

// fromFit has the command take such a folder as its argument, in place of a config, and do
// the task as withPlugins would.
func (f *flags) fromFit(command *cobra.Command, do fitTask) {
	command.Args = oneInput("a folder that 'svfit fit' wrote")
	command.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	command.RunE = func(command *cobra.Command, args []string) error {
		from, err := svfit.OpenFit(args[0])
		if err != nil {
			return err
		}
		return f.withPlugins(func(command *cobra.Command, config *svfit.Config, plugins *svfit.Plugins) error {
			return do(command, from, config, plugins)
		})(command, nil)
	}
}
