package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit/internal/text/align"
)

// The daily refits must take less time than rivalFits fits by stochvol.
const rivalFits = 10

type backtestTable struct {
	last, fits, draws int
	alone             bool
}

func backtestCommand() *cobra.Command {
	var t backtestTable
	command := &cobra.Command{
		Use:   "backtest",
		Short: "A year of daily Bayesian refits, against ten fits by stochvol",
		Long: "Time svfit backtest, with a refit of sv on each of the pound series' last days, on two cores,\n" +
			"and then fits of the whole series by R's stochvol, one after another.",
		Example: "  svbench backtest\n  svbench backtest --last 16 --alone",
	}
	flags := command.Flags()
	flags.IntVar(&t.last, "last", 252, "refit on each of the last `N` days")
	flags.IntVar(&t.fits, "stochvol-fits", rivalFits, "time `N` fits by stochvol")
	flags.IntVar(&t.draws, "stochvol-draws", protocolDraws, "the `DRAWS` of each of those")
	flags.BoolVar(&t.alone, "alone", false, "leave stochvol out")
	return table(command, t.measure)
}

// A refitRun is what one svfit backtest cost and reported.
type refitRun struct {
	process
	Refits       int     `json:"refits"`
	Failed       int     `json:"failed_refits"`
	NotConverged int     `json:"not_converged_refits"`
	SmallestESS  float64 `json:"-"`
}

func (t *backtestTable) measure(ctx context.Context, b *bench, p *page) error {
	if err := cmp.Or(atLeast(1, "last", t.last), atLeast(1, "stochvol-fits", t.fits), atLeast(1, "stochvol-draws", t.draws)); err != nil {
		return err
	}
	c := speedCases[0]
	path, err := b.material("data", "series", c.file)
	if err != nil {
		return err
	}
	rival, err := findStochvol(ctx, b, p, t.alone, []speedCase{c})
	if err != nil {
		return err
	}
	runs := make([]refitRun, b.repeats)
	for i := range runs {
		b.say("svfit: %d refits, run %d", t.last, i+1)
		if runs[i], err = t.refit(ctx, b, c, path, i+1); err != nil {
			return err
		}
	}
	seconds := median(runs, func(r refitRun) float64 { return r.seconds })
	count := func(of func(refitRun) int) string {
		return align.Decimal(median(runs, func(r refitRun) float64 { return float64(of(r)) }), 0)
	}
	rows := [][]string{
		{"Program", "Fits", "Cores", "Seconds", "Smallest ESS", "Not converged", "Failed", "Time over svfit's"},
		{
			"svfit backtest", count(func(r refitRun) int { return r.Refits }), "2", align.Significant(seconds),
			align.Significant(median(runs, func(r refitRun) float64 { return r.SmallestESS })),
			count(func(r refitRun) int { return r.NotConverged }), count(func(r refitRun) int { return r.Failed }),
		},
	}
	if rival != nil {
		total := 0.0
		for i := range t.fits {
			b.say("stochvol: fit %d", i+1)
			each, err := rival.secondsPerIteration(ctx, b, c, path, t.draws)
			if err != nil {
				return err
			}
			total += each * float64(t.draws+stochvolBurnIn)
		}
		rows = append(rows, []string{
			"stochvol " + rival.version, strconv.Itoa(t.fits), "1", align.Significant(total),
			align.Significant(float64(t.draws) / rival.inefficiency[c.name]), "", "", align.Significant(total / seconds),
		})
		p.note("stochvol's time is that of its sampling calls alone, each of %s draws after %s, and its ESS comes from the inefficiency of long runs.",
			grouped(t.draws), grouped(stochvolBurnIn))
	}
	p.table("lrrrrrrr", rows)
	p.note("svfit's time is that of the whole command on the %s series, with its folder and page. It is held to two cores by GOMAXPROCS, and only stochvol is ever pinned.",
		strings.ToLower(c.series))
	return nil
}

func (t *backtestTable) refit(ctx context.Context, b *bench, c speedCase, path string, seed int) (r refitRun, err error) {
	folder := filepath.Join(b.scratch, fmt.Sprint("backtest-", seed))
	r.process, err = runWith(ctx, []string{"GOMAXPROCS=2"}, b.binary, "backtest", path, "--column", c.column, "--model", c.model,
		"--last", strconv.Itoa(t.last), "--refit", "1", "--seed", strconv.Itoa(seed), "--json", "--out", folder)
	if err != nil {
		return r, err
	}
	if err := json.Unmarshal([]byte(r.output), &r); err != nil {
		return r, fmt.Errorf("cannot read what svfit backtest printed: %w", err)
	}
	r.SmallestESS, err = smallestIn(filepath.Join(folder, "refits.csv"), "ess")
	return r, err
}

// smallestIn returns the least value in a column of a CSV file. A cell that is no number is 0.
func smallestIn(path, column string) (float64, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return 0, err
	}
	rows, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	if err != nil || len(rows) < 2 || !slices.Contains(rows[0], column) {
		return 0, cmp.Or(err, fmt.Errorf("%s has no values under %q", path, column))
	}
	smallest := math.Inf(1)
	for _, row := range rows[1:] {
		value, _ := strconv.ParseFloat(row[slices.Index(rows[0], column)], 64)
		smallest = min(smallest, value)
	}
	return smallest, nil
}
