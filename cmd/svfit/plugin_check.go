package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/plugins"
)

type pluginCheck struct {
	flags
	options plugins.CheckOptions
	timeout time.Duration
}

func pluginCheckCommand() *cobra.Command {
	var c pluginCheck
	command := &cobra.Command{
		Use:   "check PATH",
		Short: "Run the conformance kit on a plugin's models and samplers",
		Long: `Run the conformance kit on a plugin's models and samplers.

The plugin runs with your rights. A failure names the term and the point at which
it is wrong, and the exit status is then 1.`,
		Example: "  svfit plugin check ./svfit-plugin-sv-mine",
		Args:    oneInput("the plugin's file"),
		RunE:    c.run,
	}
	set := command.Flags()
	set.Uint64Var(&c.options.Seed, "seed", 1, "the seed `N` of the random numbers")
	set.IntVar(&c.options.Cycles, "cycles", 0, "draw the data `N` times in Geweke's test (default 10000, or 2000 if the plugin is not in Go)")
	set.IntVar(&c.options.Steps, "steps", 0, "let the sampler take `N` steps each time (default 2)")
	set.DurationVar(&c.timeout, "timeout", 0, "end a plugin that is silent for this `TIME`, such as 60s (default 10s)")
	c.add(command, "json", "quiet")
	return command
}

// A checkReport is what plugin check --json prints.
type checkReport struct {
	Plugin string               `json:"plugin"`
	SHA256 string               `json:"sha256"`
	Passed bool                 `json:"passed"`
	Checks []conformance.Result `json:"checks"`
}

func (r checkReport) String() string {
	count := func(status conformance.Status) int {
		return lists.Count(r.Checks, func(c conformance.Result) bool { return c.Status == status })
	}
	return fmt.Sprintf("%d passed, %d failed, %d skipped\n", count(conformance.Passed), count(conformance.Failed), count(conformance.Skipped))
}

func (c *pluginCheck) run(command *cobra.Command, args []string) (err error) {
	ctx, path := command.Context(), args[0]
	switch {
	case command.Flags().Changed("cycles") && (c.options.Cycles < 1000 || c.options.Cycles > 1_000_000):
		return usageError("--cycles must be from 1000 to 1000000, not %d", c.options.Cycles)
	case command.Flags().Changed("steps") && c.options.Steps < 1:
		return usageError("--steps must be at least 1, not %d", c.options.Steps)
	}
	plugin, err := plugins.Open(ctx, path, plugins.OpenOptions{Timeout: c.timeout, Log: command.ErrOrStderr()})
	if err != nil {
		return badUsage(err)
	}
	defer func() { err = errors.Join(err, plugin.Close()) }()
	// No fit could use a plugin whose names clash with the built-in ones.
	registry, err := svfit.NewRegistry()
	if err != nil {
		return err
	}
	if err := plugin.Register(registry); err != nil {
		return badUsage(err)
	}

	report := checkReport{Plugin: plugin.Path(), SHA256: plugin.SHA256()}
	c.options.Report = func(r conformance.Result) {
		report.Checks = append(report.Checks, r)
		if !c.json && !c.quiet {
			fmt.Fprintln(command.OutOrStdout(), checkLine(r))
		}
	}
	faults := plugin.Check(ctx, c.options)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(faults, plugins.ErrFailed):
		return faults
	}
	report.Passed = faults == nil
	if err := c.show(command, report); err != nil || report.Passed {
		return err
	}
	return fmt.Errorf("plugin %s fails the conformance kit:\n%w", path, faults)
}

// checkLine leaves the detail of a failure to the error, which goes to standard
// error whatever the flags.
func checkLine(r conformance.Result) string {
	line := fmt.Sprintf("%-8s %s: %s", r.Status, r.Subject, r.Check)
	switch r.Status {
	case conformance.Failed:
		return strings.Replace(line, string(r.Status), "FAILED", 1)
	case conformance.Skipped:
		return line + " (" + r.Detail + ")"
	}
	return line
}
