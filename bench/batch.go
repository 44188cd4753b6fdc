package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit/internal/text/align"
)

type batchTable struct {
	series, returns int
	wide            bool
}

func batchCommand() *cobra.Command {
	var t batchTable
	command := tableCommand("batch", "A batch on one core and on two, and its memory beside that of a tenth of the series", t.measure)
	flags := command.Flags()
	flags.IntVar(&t.series, "series", 500, "fit `N` series, which take about 1 MB of temporary disk each")
	flags.IntVar(&t.returns, "returns", 2500, "the `N` returns of each series")
	flags.BoolVar(&t.wide, "wide", false, "write the series as the columns of one file, and not a file each")
	return command
}

var errOneCore = errors.New("this table needs taskset and two cores")

func (t *batchTable) measure(b *bench) {
	others := slices.DeleteFunc(allowedCores(), func(core string) bool { return core == b.core })
	if b.core == "" || len(others) == 0 {
		b.ok(errOneCore)
		return
	}
	b.table("Series", "Cores", "Seconds", "Seconds a series", "Speed-up", "Peak MB", "Not converged")
	first, cores := 0.0, []string{1: b.core, 2: others[0] + "," + b.core}
	for _, c := range []struct{ series, cores int }{{t.series, 1}, {t.series, 2}, {max(t.series/10, 2), 2}} {
		dir, width := filepath.Join(b.scratch, fmt.Sprint("series-", c.series)), 1
		if t.wide {
			width = c.series
		}
		b.ok(os.MkdirAll(dir, 0o777))
		for j := 0; j < c.series && b.err == nil; j += width {
			b.ok(simulate(filepath.Join(dir, fmt.Sprintf("%04d.csv", j)), t.returns, j, width))
		}
		label := fmt.Sprintf("%d series on core %s", c.series, cores[c.cores])
		r := b.inTurn(b.timeFit(fit{build: b.svfit, label: label, args: []string{"batch", dir, "--json"}, cores: cores[c.cores]}))[0]
		each := r.median(seconds) / float64(c.series)
		first = cmp.Or(first, each)
		b.row(r.count("n_series"), c.cores, r.median(seconds), each, align.Decimal(first/each, 2), r.count(megabytes), r.count("not_converged"))
	}
	b.note("The whole command, with every folder and page, on series of %v returns %s, %s.",
		count(t.returns), simulated, map[bool]string{false: "a file each", true: "as the columns of one file"}[t.wide])
	b.note("The runs on two cores also have core %s. The speed-up is of the time a series, against the first row.", others[0])
}
