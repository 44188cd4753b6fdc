package main

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/text/lists"
)

type backtestFlags struct {
	flags
	riskFlags
}

// backtestKeys has the flags that only backtest has. Each stands for a key of [backtest].
var backtestKeys = []struct {
	flag, key, usage string
	list             bool
}{
	{"last", "last", "forecast the last `N` returns (default 250)", false},
	{"refit", "refit", "refit every `K` days, and filter between (default 20)", false},
	{"window", "window", "fit to the last `W` returns only (default all earlier returns)", false},
	{"weights", "weights", "a portfolio's `WEIGHTS`, with commas, for a model of several series", true},
	{"models", "models", "rank several models on the same days: their `NAMES`, with commas", true},
}

func backtestCommand() *cobra.Command {
	var f backtestFlags
	command := &cobra.Command{
		Use:   "backtest INPUT",
		Short: "Test rolling one-step VaR and ES against what happened",
		Long: `Forecast the VaR and ES of each of the last days from the days before it alone, test the
forecasts, and write a folder with a dated table and a report.

INPUT is ` + inputHelp + ".",
		Example: `  svfit backtest prices.csv
  svfit backtest prices.csv --last 500 --refit 5 --window 1000 --level 0.975 --out backtest
  svfit backtest prices.csv --models sv,sv-t,gjr-t --json
  svfit backtest pair.csv --model dcsv --column A --column B --weights 0.6,0.4`,
		Args: oneInput(inputHelp),
		RunE: f.withPlugins(f.backtest),
	}
	set := command.Flags()
	for _, k := range backtestKeys {
		set.StringArray(k.flag, nil, k.usage)
	}
	complete(command, "models", modelNames)
	f.addRisk(command)
	f.add(command, "model", "sampler", "estimator", "column", "seed", "set", "plugin")
	set.StringVarP(&f.out, "out", "o", "", "the output `FOLDER` (default a fresh name that starts with svfit-backtest)")
	f.add(command, "force", "json", "quiet")
	set.BoolVar(&f.strict, "strict", false, "exit with status 3 if a refit failed or did not converge")
	return command
}

// configure puts the flags into the config's [backtest] section.
func (f *backtestFlags) configure(command *cobra.Command, config *svfit.Config) error {
	if command.Flags().Changed("tail") {
		if err := config.SetFlag("--tail", "backtest.tail", f.tail); err != nil {
			return err
		}
	}
	for _, k := range backtestKeys {
		values, err := command.Flags().GetStringArray(k.flag)
		switch {
		case err != nil:
			return err
		case !command.Flags().Changed(k.flag):
			continue
		case k.list || len(values) == 0:
			values = strings.Split(strings.Join(values, ","), ",")
		default:
			values = values[len(values)-1:]
		}
		if err := config.SetFlag("--"+k.flag, "backtest."+k.key, values...); err != nil {
			return err
		}
	}
	return config.SetFlag("--level", "backtest.levels", lists.Of(f.levels, func(level float64) string { return fmt.Sprint(level) })...)
}

func (f *backtestFlags) backtest(command *cobra.Command, config *svfit.Config, plugins *svfit.Plugins) error {
	if err := f.configure(command, config); err != nil {
		return err
	}
	bar := progressBar{output: os.Stderr, label: "forecasting"}
	tested, err := svfit.Backtest(command.Context(), config, svfit.BacktestOptions{Plugins: plugins, Started: f.started(command), Progress: f.progress(&bar), Output: f.output()})
	bar.clear()
	if err != nil {
		return err
	}
	return cmp.Or(f.showFolder(command, tested, tested.Warnings, tested.Dir), f.demand(tested.Converged, "a refit failed or did not converge"))
}
