package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit/internal/text/align"
)

type batchTable struct {
	series, returns int
	wide            bool
	sets            []string
}

func batchCommand() *cobra.Command {
	var t batchTable
	command := &cobra.Command{
		Use:   "batch",
		Short: "A batch on one core and on two, and its memory",
		Long: "Time svfit batch on simulated series, on one core and on two, and compare its peak memory\n" +
			"with that of a tenth of the series. Each run needs about 1 MB of temporary disk a series.",
		Example: "  svbench batch\n  svbench batch --series 50 --wide --set output.report=false",
	}
	flags := command.Flags()
	flags.IntVar(&t.series, "series", 500, "fit `N` series")
	flags.IntVar(&t.returns, "returns", 2500, "of `N` returns each")
	flags.BoolVar(&t.wide, "wide", false, "as the columns of one file, and not a file each")
	flags.StringArrayVar(&t.sets, "set", nil, "give svfit a config key, as `KEY=VALUE` (repeatable)")
	return table(command, t.measure)
}

// A batchRun is what one svfit batch cost and reported.
type batchRun struct {
	process
	Series       int `json:"n_series"`
	NotConverged int `json:"not_converged"`
}

func (t *batchTable) measure(ctx context.Context, b *bench, p *page) error {
	if err := cmp.Or(atLeast(2, "series", t.series), atLeast(10, "returns", t.returns)); err != nil {
		return err
	}
	other := otherCore(procField("/proc/self/status", "Cpus_allowed_list"), b.core)
	if b.pin == nil || other == "" {
		return errors.New("this table needs taskset and two cores")
	}
	rows, alone := [][]string{{"Series", "Cores", "Seconds", "Seconds a series", "Speed-up", "Peak MB", "Not converged"}}, 0.0
	pair := other + "," + b.core
	for _, c := range []struct {
		series int
		cores  string
	}{{t.series, b.core}, {t.series, pair}, {max(t.series/10, 2), pair}} {
		input, err := t.simulate(b.scratch, c.series)
		if err != nil {
			return err
		}
		runs := make([]batchRun, b.repeats)
		for i := range runs {
			b.say("svfit: %d series on core %s, run %d", c.series, c.cores, i+1)
			if runs[i], err = t.run(ctx, b, input, c.cores, i+1); err != nil {
				return err
			}
		}
		seconds := median(runs, func(r batchRun) float64 { return r.seconds })
		each := seconds / float64(c.series)
		alone = cmp.Or(alone, each)
		rows = append(rows, []string{
			grouped(runs[0].Series), strconv.Itoa(strings.Count(c.cores, ",") + 1), align.Significant(seconds), align.Significant(each), align.Decimal(alone/each, 2),
			align.Decimal(median(runs, func(r batchRun) float64 { return r.megabytes }), 0),
			align.Decimal(median(runs, func(r batchRun) float64 { return float64(r.NotConverged) }), 0),
		})
	}
	p.table("rrrrrrr", rows)
	layout := map[bool]string{false: "a file each", true: "as the columns of one file"}[t.wide]
	p.note("The whole command, with every folder and page, on series of %s returns simulated from `sv`, %s. Settings: %s.",
		grouped(t.returns), layout, cmp.Or(strings.Join(t.sets, ", "), "the defaults"))
	p.note("The runs on two cores also have core %s. The speed-up is of the time a series, against the first row.", other)
	return nil
}

// otherCore returns a core of a list such as "0-3,8" that is not the one taken, or "".
func otherCore(allowed, taken string) string {
	for _, core := range strings.FieldsFunc(allowed, func(r rune) bool { return r == ',' || r == '-' }) {
		if core != taken {
			return core
		}
	}
	return ""
}

func (t *batchTable) run(ctx context.Context, b *bench, input, cores string, seed int) (r batchRun, err error) {
	folder := filepath.Join(b.scratch, "batch")
	line := []string{b.pin[0], "-c", cores, b.binary, "batch", input, "--seed", strconv.Itoa(seed), "--json", "--out", folder}
	for _, setting := range t.sets {
		line = append(line, "--set", setting)
	}
	if r.process, err = run(ctx, line...); err != nil {
		return r, err
	}
	if err := json.Unmarshal([]byte(r.output), &r); err != nil {
		return r, fmt.Errorf("cannot read what svfit batch printed: %w", err)
	}
	r.output = ""
	return r, os.RemoveAll(folder)
}

// simulate returns a folder of n series. The j-th is the same for any n and in either layout.
func (t *batchTable) simulate(scratch string, n int) (string, error) {
	dir, width := filepath.Join(scratch, fmt.Sprint("series-", n)), 1
	if t.wide {
		width = n
	}
	err := os.MkdirAll(dir, 0o777)
	for first := 0; first < n && err == nil; first += width {
		err = t.writeSeries(filepath.Join(dir, fmt.Sprintf("%04d.csv", first)), first, width)
	}
	return dir, err
}

// writeSeries goes row by row, since this program's own memory would count in its child's peak.
func (t *batchTable) writeSeries(path string, first, width int) error {
	const phi, sigma = 0.97, 0.2
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w, random, h := bufio.NewWriter(file), make([]*rand.Rand, width), make([]float64, width)
	cells := make([]string, width)
	for j := range width {
		random[j] = rand.New(rand.NewPCG(1, uint64(first+j)))
		cells[j], h[j] = fmt.Sprint("s", first+j), sigma/math.Sqrt(1-phi*phi)*random[j].NormFloat64()
	}
	_, _ = fmt.Fprintln(w, strings.Join(cells, ",")) // Flush reports any error
	for range t.returns {
		for j := range width {
			cells[j] = strconv.FormatFloat(math.Exp(h[j]/2)*random[j].NormFloat64(), 'f', 6, 64)
			h[j] = phi*h[j] + sigma*random[j].NormFloat64()
		}
		_, _ = fmt.Fprintln(w, strings.Join(cells, ","))
	}
	return errors.Join(w.Flush(), file.Close())
}
