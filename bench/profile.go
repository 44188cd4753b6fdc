package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/pprof/profile"
	"github.com/spf13/cobra"

	"github.com/svfit/svfit/internal/text/align"
)

const startUp, rest = "Start-up and reading", "Garbage collection and the rest"

// parts are the rows of the table; those before startUp make up an iteration. A stack belongs to
// the part of least rank that names any of its functions, by the start of the name in the module.
var parts = []struct {
	name      string
	rank      int
	functions string
}{
	{"Model: density alone", 7, "framework.(*Target).LogDensity"},
	{"Model: with its gradient", 8, "framework.(*Target).Gradient"},
	{"Model: with gradient and metric", 9, "framework.(*Target).Metric"},
	{"Factorisation", 10, "internal/num/banded.(*Factor).Factorize"},
	{"Triangular solves", 11, "internal/num/banded.(*Factor)."},
	{"Normal draws", 12, "internal/num/vec.(*Normals)."},
	{"Vector updates", 13, "internal/infer/laplace. samplers/transport.(*kernel).movePath"},
	{"Parameter proposal and prior", 14, "samplers/transport.(*kernel).Step"},
	{"Keeping draws, and state summaries", 6, "framework.(*recorder). framework.combine"},
	{startUp, 5, "internal/io/series. internal/io/table. internal/io/config."},
	{"Warm-up", 1, "framework.warmUp samplers/transport.start"},
	{"Diagnostics", 3, "diagnostics."},
	{"Residuals", 2, "internal/infer/filtering."},
	{"Writing", 4, "internal/io/result."},
	{rest, 15, ""},
}

type profileTable struct {
	names          []string
	draws, seconds int
}

func profileCommand() *cobra.Command {
	var t profileTable
	command := tableCommand("profile", "Where the time of the speed table's fits goes, in nanoseconds per observation", t.measure)
	flags := command.Flags()
	flags.StringSliceVar(&t.names, "case", nil, "measure these `CASES` of the speed table")
	flags.IntVar(&t.draws, "draws", protocolDraws, "the length `N` of the chain")
	flags.IntVar(&t.seconds, "seconds", 20, "repeat each fit until the runs have taken `N` seconds of processor time")
	return command
}

func (t *profileTable) measure(b *bench) {
	if b.binary != "" {
		b.ok(errors.New("this table builds its own svfit, with the profiler: leave out --binary"))
	}
	cases := b.cases("pound sp500-leverage sp500-long", "ftse sp500-leverage", t.names...)
	profiled := b.compile("cmd/svfit", "profile")
	header, totals := []any{"ns per iteration per observation"}, make([]figures, len(cases))
	var counts []string
	for i, c := range cases {
		totals[i] = t.profile(b, profiled, c)
		counts = append(counts, count(totals[i]["runs"]).String())
		header = append(header, fmt.Sprintf("%s, `%s`, n = %v", c.series, c.model, count(totals[i][observations])))
	}
	b.table(header...)
	row := func(name, figure string) {
		cells := []any{name}
		for _, f := range totals {
			cells = append(cells, align.Decimal(1e9*f[figure]/f["runs"]/float64(t.draws)/f[observations], 2))
		}
		b.row(cells...)
	}
	for _, part := range parts {
		if part.name == startUp {
			row("**An iteration**", "so far")
		}
		row(part.name, part.name)
		for _, f := range totals {
			f["so far"] += f[part.name]
			f["unseen"] = f[processorSeconds] - f["so far"]
		}
	}
	row("Not in the profile", "unseen")
	row("**The whole process**", processorSeconds)
	b.note("Processor time, divided by n and by the %v kept draws. Each column is a mean over runs with seeds from 1: %s of them.", count(t.draws), strings.Join(counts, ", "))
	b.note("The parts are sampled by Go's CPU profiler, 100 times a second. The whole is the operating system's count for the same runs.")
}

// profile returns the processor time of each part and of the whole, summed over some runs.
func (t *profileTable) profile(b *bench, profiled build, c fitCase) figures {
	total, file := figures{}, filepath.Join(b.scratch, "fit.pprof")
	profiled.environment = []string{"SVFIT_PROFILE=" + file}
	for seed := 1; b.err == nil && (seed <= b.repeats || total[processorSeconds] < float64(t.seconds)); seed++ {
		f := b.timeFit(b.oneChain(profiled, c, t.draws))(seed)
		total["runs"], total[observations] = float64(seed), f[observations]
		total[processorSeconds] += f[processorSeconds]
		// The profiler starts once the program is loaded, which is all that --version does.
		total[startUp] += b.run("", b.svfit, b.core, "--version").processorSeconds
		b.ok(total.addProfile(file))
	}
	if total[parts[0].name] == 0 {
		b.ok(errors.New("the profile never caught the model's density: raise --seconds or --draws"))
	}
	return total
}

func (f figures) addProfile(path string) error {
	content, _ := os.ReadFile(path) // the parser refuses an empty profile
	p, err := profile.ParseData(content)
	if err != nil {
		return err
	}
	for _, sample := range p.Sample {
		var stack []string
		for _, location := range sample.Location {
			for _, line := range location.Line {
				stack = append(stack, line.Function.Name)
			}
		}
		f[partOf(strings.Join(stack, " "))] += float64(sample.Value[1]) / 1e9 // a count, and then nanoseconds
	}
	return nil
}

func partOf(stack string) string {
	owner := parts[len(parts)-1]
	for _, part := range parts {
		named := func(function string) bool { return strings.Contains(stack, module+"/"+function) }
		if part.rank < owner.rank && slices.ContainsFunc(strings.Fields(part.functions), named) {
			owner = part
		}
	}
	return owner.name
}
