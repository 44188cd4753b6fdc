// Command svbench measures the svfit command and prints tables as Markdown on
// standard output, and progress on standard error.
//
// Each table is a subcommand with a file of its own. To add one, write a function
// that measures with a [bench] and fills a [page], and list it in [rootCommand].
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := rootCommand().ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "svbench:", err)
		os.Exit(1)
	}
}

// rootCommand is the speed table, with every table as a subcommand.
func rootCommand() *cobra.Command {
	root := speedCommand()
	root.Use = "svbench"
	root.Long = "Measure svfit and print a table as Markdown. With no command, the table is 'speed':\n\n" + root.Long
	root.SilenceErrors, root.SilenceUsage = true, true
	root.CompletionOptions.DisableDefaultCmd = true
	root.AddCommand(parityCommand(), speedCommand(), profileCommand(), scalingCommand(), dcsvCommand(), samplersCommand(), pluginsCommand(), estimatorsCommand(), backtestCommand(), batchCommand())
	return root
}

// table completes a command with the flags that all tables share, and has it print
// what measure writes, followed by the conditions of the run.
func table(command *cobra.Command, measure func(context.Context, *bench, *page) error) *cobra.Command {
	var o options
	flags := command.Flags()
	flags.SortFlags = false
	flags.IntVar(&o.repeats, "repeats", 1, "measure `N` times, with seeds 1 to N, and report medians")
	flags.StringVar(&o.shared, "shared", "", "the `FOLDER` that holds data/series and reference (default: shared, beside the checkout)")
	flags.StringVar(&o.binary, "binary", "", "the svfit `PROGRAM` to measure (default: build the checkout's)")
	flags.BoolVar(&o.purego, "purego", false, "build svfit with the purego tag, which leaves out the assembly")
	flags.StringVar(&o.core, "core", "", "the `NUMBER` of the core to run on (default: the last one allowed)")
	command.MarkFlagsMutuallyExclusive("binary", "purego")
	command.Args = cobra.NoArgs
	command.RunE = func(command *cobra.Command, _ []string) error {
		scratch, err := os.MkdirTemp("", "svbench-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(scratch) //nolint:errcheck // the measurements stand without it
		b, err := newBench(command.Context(), o, scratch, command.ErrOrStderr())
		if err != nil {
			return err
		}
		var p page
		if err := measure(command.Context(), b, &p); err != nil {
			return err
		}
		b.describe(&p)
		_, err = fmt.Fprint(command.OutOrStdout(), p.String())
		return err
	}
	return command
}

// atLeast checks the value of a flag.
func atLeast(least int, flag string, value int) error {
	if value < least {
		return fmt.Errorf("--%s is %d, but must be at least %d", flag, value, least)
	}
	return nil
}
