package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit/internal/text/align"
)

type profileTable struct {
	names          []string
	draws, seconds int
	cases          []speedCase
}

// A profile is the processor time, in seconds, of some runs of one case.
type profile struct {
	speedCase
	n, runs int
	parts   [partCount]float64
	whole   float64
}

func profileCommand() *cobra.Command {
	var t profileTable
	command := &cobra.Command{
		Use:   "profile",
		Short: "Where the time of the speed table's fits goes, in nanoseconds per observation",
		Long: `The processor time of each part of a fit, per kept iteration and per observation.
It builds svfit with Go's CPU profiler, repeats the speed table's fit, and sorts the
sampled stacks into parts. The whole is timed apart, by the operating system.`,
		PreRunE: func(command *cobra.Command, _ []string) (err error) {
			if command.Flags().Changed("binary") {
				return errors.New("this table builds its own svfit, with the profiler: leave out --binary")
			}
			t.cases, err = selectCases(t.names)
			return cmp.Or(err, atLeast(100, "draws", t.draws), atLeast(1, "seconds", t.seconds))
		},
	}
	flags := command.Flags()
	flags.StringSliceVar(&t.names, "case", []string{"pound", "sp500-leverage", longCase.name}, "measure these `CASES`, of "+strings.Join(caseNames(), ", "))
	flags.IntVar(&t.draws, "draws", protocolDraws, "the length `N` of the chain")
	flags.IntVar(&t.seconds, "seconds", 20, "repeat each fit until the runs have taken `N` seconds of processor time")
	return table(command, t.measure)
}

func (t *profileTable) measure(ctx context.Context, b *bench, p *page) (err error) {
	profiled := *b
	if profiled.binary, err = b.compile(ctx, "cmd/svfit", "profile"); err != nil {
		return err
	}
	profiles := make([]profile, len(t.cases))
	for i, c := range t.cases {
		if profiles[i], err = t.measureCase(ctx, b, profiled, c); err != nil {
			return fmt.Errorf("case %s: %w", c.name, err)
		}
	}
	t.write(p, profiles)
	b.pooled = true
	return nil
}

func (t *profileTable) measureCase(ctx context.Context, b *bench, profiled bench, c speedCase) (profile, error) {
	r := profile{speedCase: c}
	path, err := b.material("data", "series", c.file)
	if err != nil {
		return r, err
	}
	folder, err := os.MkdirTemp(b.scratch, c.name)
	if err != nil {
		return r, err
	}
	read := []string{"go", "tool", "pprof", "-traces", "-symbolize=none"}
	for r.runs < b.repeats || r.whole < float64(t.seconds) {
		r.runs++
		file := filepath.Join(folder, fmt.Sprint(r.runs, ".pprof"))
		profiled.environment, read = []string{"SVFIT_PROFILE=" + file}, append(read, file)
		f, err := profiled.fit(ctx, r.runs, profiled.oneChain(t.draws, "--model", c.model, "--column", c.column, path))
		if err != nil {
			return r, err
		}
		// The profiler starts once the program is loaded, which is all that --version does.
		loading, err := run(ctx, b.pinned(b.binary, "--version")...)
		if err != nil {
			return r, err
		}
		r.n = f.N
		r.whole += f.processorSeconds
		r.parts[partStart] += loading.processorSeconds
	}
	b.say("%s: %d runs, %.1f s", c.name, r.runs, r.whole)
	traces, err := run(ctx, read...)
	if err != nil {
		return r, err
	}
	return r, addTraces(&r.parts, traces.output)
}

func (t *profileTable) write(p *page, profiles []profile) {
	cells := [][]string{{"ns per iteration per observation"}}
	row := func(name string, seconds func(profile) float64) {
		line := []string{name}
		for _, r := range profiles {
			line = append(line, align.Decimal(1e9*seconds(r)/float64(r.runs)/float64(t.draws)/float64(r.n), 2))
		}
		cells = append(cells, line)
	}
	var runs []string
	for _, r := range profiles {
		cells[0] = append(cells[0], fmt.Sprintf("%s, `%s`, n = %s", r.series, r.model, grouped(r.n)))
		runs = append(runs, grouped(r.runs))
	}
	for part, name := range partNames {
		if part == partStart {
			row("**An iteration**", func(r profile) float64 { return r.before(partStart) })
		}
		row(name, func(r profile) float64 { return r.parts[part] })
	}
	row("Not in the profile", func(r profile) float64 { return r.whole - r.before(partCount) })
	row("**The whole process**", func(r profile) float64 { return r.whole })
	p.table("l"+strings.Repeat("r", len(profiles)), cells)
	p.note("Processor time, divided by n and by the %s kept draws of one chain, with `output.report=false`. "+
		"Each column is a mean over runs with seeds from 1: %s of them.", grouped(t.draws), strings.Join(runs, ", "))
	p.note("The parts are sampled by Go's CPU profiler, 100 times a second, and start-up includes the time of `svfit --version`. " +
		"The whole is the operating system's count for the same runs. What is not in the profile is the difference: " +
		"the profiler's own work, and sampling error.")
}

// before returns the sum of the parts that precede the given one.
func (r profile) before(end int) (sum float64) {
	for _, seconds := range r.parts[:end] {
		sum += seconds
	}
	return sum
}
