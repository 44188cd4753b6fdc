package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/app/batch"
	"github.com/svfit/svfit/internal/text/lists"
)

type batchFlags struct {
	flags
	riskFlags
	unitFlags
	allColumns bool
}

func batchCommand() *cobra.Command {
	var f batchFlags
	command := &cobra.Command{
		Use:   "batch INPUT...",
		Short: "Fit many files or columns, and tabulate their next-day VaR",
		Long: `Fit many files or columns. Each gets a result folder as from 'svfit fit', and a row
in a summary with its next-day VaR. A bad series is named and does not stop the others,
and the exit status is then 1. Run again, it fits only what is missing or has changed.

INPUT is a data file, a folder, a pattern or a .toml config. A file with a default column,
such as a close, is one series, and any other gives one for each column of numbers. One
config gives the settings for all files. Of several, each is a fit with its own settings.`,
		Example: `  svfit batch prices/ --out nightly
  svfit batch rates.csv --column USD --column JPY --model gjr-t --level 0.975
  svfit batch settings.toml 'prices/*.csv' --slurm 20 -- --time=30`,
		Args: f.inputs(func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("batch takes one or more data files, folders, patterns or configs, but was given none")
			}
			return nil
		}),
		RunE: f.batch,
	}
	set := command.Flags()
	f.add(command, "model", "sampler", "estimator", "column")
	set.BoolVar(&f.allColumns, "all-columns", false, "fit every column of numbers, even beside a default column")
	f.addRisk(command)
	f.add(command, "seed", "set", "plugin")
	set.StringVarP(&f.out, "out", "o", "", "the output `FOLDER` (default svfit-batch, with the name of a single input)")
	f.add(command, "force", "json", "quiet")
	set.BoolVar(&f.strict, "strict", false, "exit with status 3 if a fit did not converge, and none failed")
	f.addUnits(command)
	set.Lookup("force").Usage = "clear the folder if it was begun with another config or build"
	return command
}

func (f *batchFlags) batch(command *cobra.Command, _ []string) error {
	if err := f.checkRisk(); err != nil {
		return err
	}
	inputs := slices.Clone(f.arguments(command))
	configs := slices.DeleteFunc(slices.Clone(inputs), func(name string) bool { return !batch.IsConfig(name) })
	if len(configs) == 1 && !strings.ContainsAny(configs[0], "*?") {
		inputs = slices.DeleteFunc(inputs, batch.IsConfig)
	} else {
		configs = nil
	}
	return f.withPlugins(func(command *cobra.Command, config *svfit.Config, plugins *svfit.Plugins) error {
		var done *svfit.BatchResult
		joined, err := f.runUnits(command, &f.flags, "series", func(run svfit.RunOptions) (err error) {
			done, err = svfit.Batch(command.Context(), config, svfit.BatchOptions{
				Inputs: inputs, AllColumns: f.allColumns, Levels: f.levels, UpperTail: f.upperTail(), Plugins: plugins, RunOptions: run,
				Load: func(name string) (*svfit.Config, error) { return f.config(command, []string{name}) },
				Notes: func(notes []string) {
					for _, note := range notes {
						f.note(command, note)
					}
				},
			})
			return err
		})
		if !joined {
			return err
		}
		return f.conclude(command, done)
	})(command, configs)
}

// conclude prints a finished batch, and returns the error that gives its exit status.
func (f *batchFlags) conclude(command *cobra.Command, done *svfit.BatchResult) error {
	if err := f.showFolder(command, done, done.Warnings, done.Dir); err != nil {
		return err
	}
	var failures, unconverged []string
	for _, s := range done.Series {
		if s.Err != nil {
			failures = append(failures, s.Name+": "+batch.Printable(s.Err.Error()))
		} else if !s.Converged {
			unconverged = append(unconverged, s.Name)
		}
	}
	if len(failures) > 0 {
		return fmt.Errorf("%d of %d series failed:\n  %s", len(failures), len(done.Series), strings.Join(failures, "\n  "))
	}
	return f.demand(len(unconverged) == 0, lists.Some(unconverged)+" did not converge")
}
