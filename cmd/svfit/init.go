package main

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/io/result"
)

func initCommand() *cobra.Command {
	var f flags
	command := &cobra.Command{
		Use:   "init DATA",
		Short: "Write a commented config for a data file",
		Example: `  svfit init prices.csv > fit.toml
  svfit init prices.csv --model sv-t --out fit.toml`,
		Args: oneInput("a data file"),
		RunE: f.withPlugins(func(command *cobra.Command, config *svfit.Config, plugins *svfit.Plugins) error {
			text, err := svfit.Template(command.Context(), config, svfit.TemplateOptions{Dir: filepath.Dir(f.out), Plugins: plugins})
			if err != nil {
				return err
			}
			return f.emit(command, result.Bytes(f.out, text).Write)
		}),
	}
	f.add(command, "model", "sampler", "estimator", "column", "seed", "set", "plugin")
	command.Flags().StringVarP(&f.out, "out", "o", "", "the `FILE` to write (default standard output)")
	f.add(command, "force", "quiet")
	return command
}
