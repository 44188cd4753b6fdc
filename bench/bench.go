package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// A bench is one run of a table: the svfit that it measures, where, and the page so far.
type bench struct {
	page
	ctx      context.Context
	progress io.Writer
	svfit    build
	scratch  string // a folder that is removed afterwards
	// err is the first error. After it nothing more is run, and the page is dropped.
	err error

	shared, binary, rscript string
	core                    string // "" if nothing can be pinned
	settings                []string
	repeats, rows           int
	alone                   bool
}

// tableCommand returns a command with the flags that all tables share. It prints what
// measure writes, and then the conditions without which a timing means nothing.
func tableCommand(name, summary string, measure func(*bench)) *cobra.Command {
	var b bench
	command := &cobra.Command{Use: name, Short: summary, Args: cobra.NoArgs}
	flags := command.Flags()
	flags.StringVar(&b.shared, "shared", "", "take the reference cases from `FOLDER`, which holds data/series and reference (default: the example data)")
	flags.IntVar(&b.rows, "rows", 0, "take only the first `N` rows of the example data")
	flags.IntVar(&b.repeats, "repeats", 1, "measure `N` times, with seeds 1 to N, and report medians")
	flags.StringVar(&b.binary, "binary", "", "the svfit `PROGRAM` to measure (default: build the checkout's)")
	flags.StringArrayVar(&b.settings, "set", nil, "give svfit a config key, as `KEY=VALUE` (repeatable)")
	flags.StringVar(&b.core, "core", "", "the `NUMBER` of the core to run on (default: the last one allowed)")
	flags.StringVar(&b.rscript, "rscript", "", "look for each peer in this Rscript `PROGRAM` first")
	flags.BoolVar(&b.alone, "alone", false, "leave the peers out")
	command.MarkFlagsMutuallyExclusive("shared", "rows")
	command.RunE = func(command *cobra.Command, _ []string) (err error) {
		b.ctx, b.progress = command.Context(), command.ErrOrStderr()
		if err := cmp.Or(checkCounts(flags), b.chooseCore()); err != nil {
			return err
		}
		if _, err := exec.LookPath(b.rscript); b.rscript != "" && err != nil {
			return fmt.Errorf("--rscript: %w", err)
		}
		if b.scratch, err = os.MkdirTemp("", "svfit-bench-"); err != nil {
			return err
		}
		defer os.RemoveAll(b.scratch) //nolint:errcheck // the measurements stand without it
		tree, err := checkout(b.ctx, b.scratch)
		if err != nil {
			return err
		}
		if b.svfit, err = tree.svfit(b.ctx, b.binary); err != nil {
			return err
		}
		if measure(&b); b.err != nil {
			return b.err
		}
		if b.settings != nil {
			b.note("**Not the default settings**: `%s`.", strings.Join(b.settings, "`, `"))
		}
		processor := cmp.Or(procField("/proc/cpuinfo", "model name"), "an unknown processor")
		b.note("%s, on %s (%s/%s).", b.svfit.version, processor, runtime.GOOS, runtime.GOARCH)
		_, err = fmt.Fprint(command.OutOrStdout(), &b.page)
		return err
	}
	return command
}

// ok keeps the first error, and says whether there has been none.
func (b *bench) ok(err error) bool {
	b.err = cmp.Or(b.err, err)
	return b.err == nil
}

// compile returns the program of one of the checkout's folders, as a build like svfit.
func (b *bench) compile(folder string, tags ...string) build {
	program := b.svfit
	if b.err == nil {
		program.binary, b.err = program.compile(b.ctx, folder, tags...)
	}
	return program
}

// checkCounts refuses a count below 1. What is too few for a fit, svfit says itself.
func checkCounts(flags *pflag.FlagSet) (err error) {
	flags.Visit(func(f *pflag.Flag) {
		if n, _ := strconv.Atoi(f.Value.String()); f.Value.Type() == "int" && n < 1 {
			err = errors.Join(err, fmt.Errorf("--%s is %d, but must be at least 1", f.Name, n))
		}
	})
	return err
}

// chooseCore prefers the last core, as the first tends to serve the most interrupts.
func (b *bench) chooseCore() error {
	cores := allowedCores()
	if taskset, _ := exec.LookPath("taskset"); b.core == "" && (taskset == "" || len(cores) == 0) {
		b.note("**Not pinned to one core**: that needs Linux's taskset.")
		return nil
	}
	if b.core == "" {
		b.core = cores[len(cores)-1]
	}
	if strings.Trim(b.core, "0123456789") != "" {
		return fmt.Errorf("--core is %q, but must be the number of one core", b.core)
	}
	if _, err := run(b.ctx, "taskset", "-c", b.core, "true"); err != nil {
		return fmt.Errorf("cannot run on core %s; choose another with --core: %w", b.core, err)
	}
	b.note("A run on one core is pinned to core %s with taskset.", b.core)
	return nil
}

// allowedCores returns the ends of each range of cores that this process may use.
func allowedCores() []string {
	return strings.FieldsFunc(procField("/proc/self/status", "Cpus_allowed_list"), func(r rune) bool { return r == ',' || r == '-' })
}

// procField returns the first value of key in a file of "key: value" lines, or "".
func procField(path, key string) string {
	content, _ := os.ReadFile(path)
	for line := range strings.Lines(string(content)) {
		if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == key {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
