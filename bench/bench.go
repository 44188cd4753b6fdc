package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

const module = "github.com/svfit/svfit"

// options holds the flags that all tables share.
type options struct {
	shared, binary, core string
	purego               bool
	repeats              int
}

// A bench is what a table measures with: an svfit program, a core to run it on,
// and the reference material.
type bench struct {
	options
	scratch  string   // a folder that is removed afterwards
	version  string   // svfit's own account, which names its vector kernels
	pin      []string // what precedes a command line to hold it to one core; nil if nothing can
	progress io.Writer
	// environment is added to that of a fit.
	environment []string
	// built is set if binary is the checkout's, and pooled if the table does not give medians.
	built, pooled bool
}

func newBench(ctx context.Context, o options, scratch string, progress io.Writer) (*bench, error) {
	if err := atLeast(1, "repeats", o.repeats); err != nil {
		return nil, err
	}
	b := &bench{options: o, scratch: scratch, progress: progress}
	if err := b.chooseCore(ctx); err != nil {
		return nil, err
	}
	if b.shared == "" {
		checkout, err := run(ctx, "go", "list", "-m", "-f", "{{.Dir}}", module)
		if err != nil {
			return nil, fmt.Errorf("run this inside svfit's checkout, or give --binary and --shared: %w", err)
		}
		b.shared = filepath.Join(filepath.Dir(checkout.output), "shared")
	}
	if b.built = b.binary == ""; b.built {
		var err error
		if b.binary, err = b.compile(ctx, "cmd/svfit"); err != nil {
			return nil, fmt.Errorf("cannot build svfit; run this inside its checkout, or give --binary: %w", err)
		}
	}
	version, err := run(ctx, b.binary, "--version")
	b.version = version.output
	return b, err
}

func (b *bench) chooseCore(ctx context.Context) error {
	taskset, err := exec.LookPath("taskset")
	if err != nil {
		if b.core != "" {
			return fmt.Errorf("--core needs taskset: %w", err)
		}
		return nil
	}
	if b.core == "" {
		b.core = lastCore(procField("/proc/self/status", "Cpus_allowed_list"))
	}
	if strings.Trim(b.core, "0123456789") != "" {
		return fmt.Errorf("--core is %q, but must be the number of one core", b.core)
	}
	b.pin = []string{taskset, "-c", b.core}
	if _, err := run(ctx, b.pinned("true")...); err != nil {
		return fmt.Errorf("cannot run on core %s; choose another with --core: %w", b.core, err)
	}
	return nil
}

// compile builds one of the checkout's commands with the given build tags, and returns
// the program's path.
func (b *bench) compile(ctx context.Context, folder string, tags ...string) (string, error) {
	name := strings.Join(append([]string{filepath.Base(folder)}, tags...), "-")
	program := filepath.Join(b.scratch, name)
	if runtime.GOOS == "windows" {
		program += ".exe"
	}
	if b.purego {
		tags = append(tags, "purego")
	}
	line := []string{"go", "build", "-o", program}
	if len(tags) > 0 {
		line = append(line, "-tags", strings.Join(tags, ","))
	}
	b.say("building %s", name)
	_, err := run(ctx, append(line, module+"/"+folder)...)
	return program, err
}

// pinned returns the command line, held to the bench's core if that can be done.
func (b *bench) pinned(line ...string) []string {
	return append(append([]string{}, b.pin...), line...)
}

// material returns the path of a file of the reference material, which must exist.
func (b *bench) material(elem ...string) (string, error) {
	path := filepath.Join(b.shared, filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		return "", fmt.Errorf("%w; the benchmark's series and reference files are not part of the checkout, "+
			"so name the folder that holds %s with --shared", err, filepath.Join(elem...))
	}
	return path, nil
}

func (b *bench) say(format string, args ...any) {
	fmt.Fprintf(b.progress, format+"\n", args...)
}

// describe notes the conditions without which a timing means nothing.
func (b *bench) describe(p *page) {
	switch {
	case b.pooled:
	case b.repeats > 1:
		p.note("Each measurement is the median of %d runs, with svfit's seeds 1 to %[1]d.", b.repeats)
	default:
		p.note("Each measurement is of one run, with seed 1.")
	}
	if b.pin == nil {
		p.note("**Not pinned to one core**: taskset was not found.")
	} else {
		p.note("Pinned to core %s with taskset.", b.core)
	}
	if b.purego {
		p.note("Built with the `purego` tag.")
	}
	p.note("%s, on %s (%s/%s).", b.version, processor(), runtime.GOOS, runtime.GOARCH)
}
