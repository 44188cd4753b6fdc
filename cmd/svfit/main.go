// Command svfit fits stochastic-volatility models. It holds only flags and
// printing: package svfit does the work.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/num/vec"
)

// The exit statuses, other than 0.
const (
	statusFailed       = 1
	statusUsage        = 2
	statusNotConverged = 3
	statusInterrupted  = 130
)

// A statusError is an error that has its own exit status.
type statusError struct {
	status int
	error
}

// badUsage gives an error that status, and leaves nil as it is.
func badUsage(err error) error {
	if err == nil {
		return nil
	}
	return statusError{statusUsage, err}
}

func usageError(format string, args ...any) error {
	return statusError{statusUsage, fmt.Errorf(format, args...)}
}

func main() { os.Exit(interruptibly(run)) }

func run(ctx context.Context) int {
	root := rootCommand()
	// Whatever cobra refuses before a command starts is bad usage.
	started := false
	root.PersistentPreRunE = func(*cobra.Command, []string) error {
		started = true
		return badUsage(vec.Check())
	}
	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		return statusInterrupted
	}
	fmt.Fprintln(os.Stderr, "svfit:", err)
	if own, ok := errors.AsType[statusError](err); ok {
		return own.status
	}
	switch {
	case !started:
		fmt.Fprintf(os.Stderr, "Run '%s --help' for usage.\n", command.CommandPath())
		return statusUsage
	case errors.Is(err, svfit.ErrInput):
		return statusUsage
	}
	return statusFailed
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "svfit",
		Short: "Fit stochastic-volatility models to prices or returns",
		Long: `Fit stochastic-volatility models to prices or returns.

Exit status: 0 done; 1 failed while running; 2 bad usage, config or data;
3 not converged, with --strict; 130 interrupted.`,
		Example: `  svfit data prices.csv
  svfit fit prices.csv --model sv-t`,
		Version:       fmt.Sprintf("%s (vector kernels: %v)", svfit.Version(), vec.Level()),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(fitCommand(), dataCommand(), listCommand(), initCommand(), simulateCommand(), filterCommand(), forecastCommand(), reportCommand(), backtestCommand(), compareCommand(), batchCommand(), priceCommand(), newsCommand(), studyCommand(), pluginCommand())
	addCobrasOwn(root)
	return root
}

// loadCompletion has the line that turns completion on, in each shell.
var loadCompletion = map[string]string{
	"bash":       "source <(svfit completion bash)",
	"zsh":        "source <(svfit completion zsh)",
	"fish":       "svfit completion fish | source",
	"powershell": "svfit completion powershell | Out-String | Invoke-Expression",
}

// addCobrasOwn adds help and completion now, so as to give them examples, and to have
// completion refuse a shell that it does not know.
func addCobrasOwn(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	for _, command := range root.Commands() {
		switch command.Name() {
		case "help":
			command.Example = "  svfit help plugin new"
		case "completion":
			command.Example = "  " + loadCompletion["bash"]
			command.RunE = func(command *cobra.Command, _ []string) error { return command.Help() }
			for _, shell := range command.Commands() {
				shell.Example = "  " + loadCompletion[shell.Name()]
			}
		}
	}
}
