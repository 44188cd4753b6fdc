package main

import (
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
)

type backtestTable struct{ last, fits, draws int }

func backtestCommand() *cobra.Command {
	var t backtestTable
	command := tableCommand("backtest", "A year of daily Bayesian refits, against ten fits by R's stochvol", t.measure)
	flags := command.Flags()
	flags.IntVar(&t.last, "last", 252, "refit on each of the last `N` days")
	flags.IntVar(&t.fits, "stochvol-fits", 10, "time `N` fits by stochvol")
	flags.IntVar(&t.draws, "stochvol-draws", protocolDraws, "the `DRAWS` of each of those")
	return command
}

func (t *backtestTable) measure(b *bench) {
	c := b.cases("pound", "ftse")[0]
	stochvol := b.stochvol(c, t.draws, t.draws)
	job := fit{build: b.svfit, label: "svfit backtest", args: slices.Concat([]string{"backtest", "--last", strconv.Itoa(t.last), "--refit", "1", "--json"}, c.args())}
	job.environment, job.read = []string{"GOMAXPROCS=2"}, func(folder string, f figures) {
		sizes, err := readColumn(filepath.Join(folder, "refits.csv"), "ess")
		if b.ok(err) && sizes != nil {
			f[ess] = slices.Min(sizes)
		}
	}
	results := b.inTurn(append(slices.Repeat([]entrant{stochvol}, t.fits), b.timeFit(job))...)
	ours, total := results[t.fits], 0.0
	for _, r := range results[:t.fits] {
		total += r.median(seconds)
	}
	b.table("Program", "Fits", "Cores", "Seconds", "Smallest ESS", "Not converged", "Failed", "Time over svfit's")
	b.row(job.label, ours.count("refits"), 2, ours.median(seconds), ours.median(ess), ours.count("not_converged_refits"), ours.count("failed_refits"))
	b.row("stochvol", t.fits, 1, total, results[0].median(ess), "", "", total/ours.median(seconds))
	b.note("%s: svfit's time is that of the whole command, with its folder and page, held to two cores by GOMAXPROCS. Each fit by stochvol has %v draws after %v.",
		c.series, count(t.draws), count(stochvolBurnIn))
}
