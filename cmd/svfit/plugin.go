package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/app/scaffold"
)

func pluginCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "plugin",
		Short: "Start a plugin with a model of your own, or check one",
		Example: `  svfit plugin new sv-mine --framework ~/src/svfit
  svfit plugin check sv-mine/svfit-plugin-sv-mine`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	command.AddCommand(pluginNewCommand(), pluginCheckCommand())
	return command
}

func pluginNewCommand() *cobra.Command {
	var (
		f             flags
		dir, checkout string
	)
	command := &cobra.Command{
		Use:     "new NAME",
		Short:   "Write a Go module that serves a model NAME, ready to build and edit",
		Example: "  svfit plugin new sv-mine --dir mine --framework ~/src/svfit",
		Args:    oneInput("the model's name"),
		RunE: func(command *cobra.Command, args []string) error {
			for _, name := range []string{"dir", "framework"} {
				if flag := command.Flag(name); flag.Changed && flag.Value.String() == "" {
					return usageError("--%s is empty: give it a folder, or leave it out", name)
				}
			}
			dir = cmp.Or(dir, args[0])
			module := scaffold.Module{Model: args[0], Checkout: checkout, Version: svfit.Version()}
			if err := writeModule(module, dir); err != nil {
				return err
			}
			f.note(command, nextSteps(module, dir))
			return nil
		},
	}
	command.Flags().StringVar(&dir, "dir", "", "the `FOLDER` to write, which must be new or empty (default NAME)")
	command.Flags().StringVar(&checkout, "framework", "", "a `CHECKOUT` of svfit to build against (default this version, downloaded)")
	f.add(command, "quiet")
	return command
}

func writeModule(module scaffold.Module, dir string) error {
	registry, err := svfit.NewRegistry()
	if err != nil {
		return err
	}
	// Any sound model under the new name shows whether that name is legal and free.
	namesake := registry.Models()[0]
	namesake.Name = module.Model
	if err := registry.RegisterModel(namesake); err != nil {
		return usageError("%w; choose another NAME", err)
	}
	if err := scaffold.CheckFolder(dir); err != nil {
		return usageError("%w: choose another with --dir", err)
	}
	files, err := module.Files()
	if err != nil {
		return usageError("--framework: %w", err)
	}
	return scaffold.Write(dir, files)
}

func nextSteps(module scaffold.Module, dir string) string {
	program := "." + string(filepath.Separator) + module.Program()
	text := fmt.Sprintf("Wrote %s. The model is in model.go. In that folder, run:", dir)
	if module.Checkout == "" && !module.Released() {
		text = "This build of svfit has no version that a module can require, so the first step below takes\n" +
			"the latest release. To build against your checkout instead, start again with --framework.\n" + text
	}
	steps := []string{text}
	if setup := module.Setup(); setup != "" {
		steps = append(steps, setup)
	}
	return strings.Join(append(steps, "go build", "svfit plugin check "+program,
		"svfit fit prices.csv --plugin "+program+" --model "+module.Model), "\n  ")
}
