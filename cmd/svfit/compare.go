package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
)

type compareFlags struct {
	flags
	models []string
}

func compareCommand() *cobra.Command {
	var f compareFlags
	command := &cobra.Command{
		Use:   "compare INPUT",
		Short: "Rank models on one series",
		Long: `Rank models on one series by their marginal likelihoods, with AIC, BIC and residual
checks, and write a folder with a report. A fixed value, prior or option applies to
every model that has that name.

INPUT is ` + inputHelp + ".",
		Example: `  svfit compare prices.csv
  svfit compare prices.csv --models sv,sv-t,garch-t --out comparison
  svfit compare prices.csv --models sv-t,gjr-t --set model.fixed.nu=8 --json`,
		Args: oneInput(inputHelp),
		RunE: f.withPlugins(f.compare),
	}
	set := command.Flags()
	set.StringSliceVar(&f.models, "models", nil, "the models' `NAMES`, with commas (default sv,sv-t,sv-leverage,sv-t-leverage,garch,garch-t,gjr-t,egarch-t)")
	complete(command, "models", modelNames)
	f.add(command, "column", "seed", "set", "plugin")
	set.StringVarP(&f.out, "out", "o", "", "the output `FOLDER` (default a fresh name that starts with svfit-compare)")
	f.add(command, "force", "json", "quiet")
	set.BoolVar(&f.strict, "strict", false, "exit with status 3 if a model failed, or has a figure that is not reliable")
	return command
}

func (f *compareFlags) compare(command *cobra.Command, config *svfit.Config, plugins *svfit.Plugins) error {
	if len(f.models) == 0 && command.Flags().Changed("models") {
		return usageError("--models is empty: give it names such as sv,garch, or leave it out")
	}
	ranked, err := svfit.Compare(command.Context(), config, svfit.CompareOptions{
		Models: f.models, Plugins: plugins, Started: f.started(command), Output: f.output(),
		Progress: func(p svfit.Progress) { f.note(command, fmt.Sprintf("Done %d of %d: %s", p.Done, p.Total, p.Model)) },
	})
	if err != nil {
		return err
	}
	return cmp.Or(f.showFolder(command, ranked, ranked.Warnings, ranked.Dir), f.demand(ranked.Reliable, "not every figure of the comparison is reliable"))
}
