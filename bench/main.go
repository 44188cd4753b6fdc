// Command bench measures svfit, and checks the checkout against the release. Tables go
// to standard output as Markdown, and progress to standard error.
//
// Each subcommand has a file of its own. A table makes an [entrant] of each fit, by
// [bench.timeFit], and of each peer, by [bench.timePeer]. It runs them with
// [bench.inTurn], and adds a [page.row] of the results.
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
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use: "bench", Short: "Measure svfit, or check it against the release. See docs/benchmarks.md",
		SilenceErrors: true, SilenceUsage: true, CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root.AddCommand(speedCommand(), profileCommand(), scalingCommand(), dcsvCommand(), samplersCommand(),
		pluginsCommand(), estimatorsCommand(), backtestCommand(), batchCommand(), parityCommand(), apiCommand())
	return root
}
