package main

import (
	"fmt"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"
)

type scalingTable struct {
	lengths []int
	draws   int
}

func scalingCommand() *cobra.Command {
	var t scalingTable
	command := tableCommand("scaling", "Time and peak memory as the series grows", t.measure)
	command.Flags().IntSliceVar(&t.lengths, "n", []int{2000, 20000, 200000}, "the `LENGTHS` of the simulated series")
	command.Flags().IntVar(&t.draws, "draws", 2000, "the length `N` of the chain on each")
	return command
}

func (t *scalingTable) measure(b *bench) {
	longest := b.cases("sp500-long", "sp500")[0]
	b.table("n", "ms per iteration", "ns per iteration per observation", "Whole process: seconds", "Peak memory, MB")
	for _, n := range t.lengths {
		c := fitCase{series: fmt.Sprint(count(n), " returns"), file: filepath.Join(b.scratch, "simulated.csv"), columns: "1", model: "sv"}
		b.ok(simulate(c.file, n, 0, 1))
		r := b.inTurn(b.timeFit(b.oneChain(b.svfit, c, t.draws)))[0]
		each := r.median(samplingSeconds) / float64(t.draws)
		b.row(count(n), 1e3*each, 1e9*each/float64(n), r.median(seconds), r.median(megabytes))
	}
	// This one is not pinned, since chains that run at once need more memory.
	r := b.inTurn(b.timeFit(fit{build: b.svfit, label: "the default fit", args: []string{"fit", longest.file}}))[0]
	b.table("Default fit", "n", "Seconds", "Peak memory, MB")
	b.row(longest.series, r.count(observations), r.median(seconds), r.median(megabytes))
	b.note("The first table's series are %s. Time per iteration is that of the %v draws after warm-up, as the draws file gives it.", simulated, count(t.draws))
	b.note("The default fit has four chains and its page, and runs on all %d cores. Peak memory is the largest resident set, in 10⁶ bytes.", runtime.NumCPU())
}
