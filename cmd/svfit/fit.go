package main

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
)

func fitCommand() *cobra.Command {
	var f flags
	command := &cobra.Command{
		Use:   "fit INPUT",
		Short: "Fit a model, print the estimates and write a result folder",
		Long:  "Fit a model, print the estimates and write a result folder.\n\nINPUT is " + inputHelp + ".",
		Example: `  svfit fit prices.csv
  svfit fit prices.csv --model sv-t --set sampler.draws=5000 --out fit
  svfit fit prices.csv --estimator ml
  svfit fit prices.csv --model gjr-t --set model.arch_order=2
  svfit fit config.toml --set 'model.priors.phi=beta(20, 1.5)' --json`,
		Args: oneInput(inputHelp),
		RunE: f.withPlugins(f.fit),
	}
	f.add(command, "model", "sampler", "estimator", "column", "seed", "set", "plugin")
	command.Flags().StringVarP(&f.out, "out", "o", "", "the result `FOLDER` (default a fresh name that starts with svfit-)")
	f.add(command, "force", "json", "quiet", "strict")
	return command
}

func (f *flags) fit(command *cobra.Command, config *svfit.Config, plugins *svfit.Plugins) error {
	bar := progressBar{output: os.Stderr}
	fit, err := svfit.Fit(command.Context(), config, svfit.FitOptions{Plugins: plugins, Started: f.started(command), Progress: f.progress(&bar), Output: f.output()})
	bar.clear()
	if err != nil {
		return err
	}
	return cmp.Or(f.showFolder(command, fit, fit.Warnings, fit.Dir), f.demand(fit.Converged, "the fit did not converge"))
}
