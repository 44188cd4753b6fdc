package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit/internal/text/align"
)

// The simulated series have parameters that are typical of daily returns.
const scalingMu, scalingPhi, scalingSigma = "0", "0.97", "0.2"

type scalingTable struct {
	lengths []int
	draws   int
}

func scalingCommand() *cobra.Command {
	var t scalingTable
	command := &cobra.Command{
		Use:   "scaling",
		Short: "Time and peak memory as the series grows",
		Long: `Time per iteration per observation, and peak memory, for one chain on one core on
simulated series of several lengths. Then the time and peak memory of a default
fit of the longest real series, on all cores.`,
		PreRunE: func(*cobra.Command, []string) error {
			err := atLeast(100, "draws", t.draws)
			for _, n := range t.lengths {
				err = cmp.Or(err, atLeast(100, "n", n))
			}
			return err
		},
	}
	command.Flags().IntSliceVar(&t.lengths, "n", []int{2000, 20000, 200000}, "the `LENGTHS` of the simulated series")
	command.Flags().IntVar(&t.draws, "draws", 2000, "the length `N` of the chain on each")
	return table(command, t.measure)
}

func (t *scalingTable) measure(ctx context.Context, b *bench, p *page) error {
	cells := [][]string{{"n", "ms per iteration", "ns per iteration per observation", "Whole process: seconds", "Peak memory, MB"}}
	for i, n := range t.lengths {
		path := filepath.Join(b.scratch, fmt.Sprintf("simulated-%d.csv", i))
		if _, err := run(ctx, b.binary, "simulate", "--model", "sv", "--n", strconv.Itoa(n), "--out", path,
			"--set", "model.fixed.mu="+scalingMu, "--set", "model.fixed.phi="+scalingPhi,
			"--set", "model.fixed.sigma="+scalingSigma); err != nil {
			return err
		}
		c, err := medianCost(ctx, b, b.oneChain(t.draws, path))
		if err != nil {
			return err
		}
		if math.IsNaN(c.samplingSeconds) {
			return fmt.Errorf("the draws file that %s wrote does not give the time of sampling", b.binary)
		}
		cells = append(cells, scalingRow(c, t.draws))
	}
	p.table("rrrrr", cells)
	p.note("Simulated: `sv` with mu %s, phi %s and sigma %s, fitted by one chain of %s draws with `output.report=false`. "+
		"Time per iteration is that of the draws after warm-up, as the draws file gives it.",
		scalingMu, scalingPhi, scalingSigma, grouped(t.draws))
	p.note("Peak memory is the process's largest resident set, in 10⁶ bytes; a dash where the system does not tell.")
	return defaultFit(ctx, b, p)
}

// defaultFit is not pinned, since chains that run at once need more memory.
func defaultFit(ctx context.Context, b *bench, p *page) error {
	path, absent := b.material("data", "series", longCase.file)
	if absent != nil {
		p.note("The default fit of %s was not measured: %v.", longCase.series, absent)
		return nil
	}
	c, err := medianCost(ctx, b, []string{b.binary, "fit", path})
	if err != nil {
		return err
	}
	p.table("lrrr", [][]string{
		{"Default fit", "n", "Seconds", "Peak memory, MB"},
		{longCase.series, grouped(c.n), align.Significant(c.seconds), align.Significant(c.megabytes)},
	})
	p.note("The default fit has every setting at its default, and alone runs on all %d cores.", runtime.NumCPU())
	return nil
}

// A cost is what fitting n returns takes.
type cost struct {
	n                                   int
	seconds, samplingSeconds, megabytes float64
}

func medianCost(ctx context.Context, b *bench, line []string) (cost, error) {
	fits := make([]fit, b.repeats)
	for i := range fits {
		f, err := b.fit(ctx, i+1, line)
		if err != nil {
			return cost{}, err
		}
		b.say("%s returns, seed %d: %.2f s", grouped(f.N), i+1, f.seconds)
		fits[i] = f
	}
	return cost{
		n:               fits[0].N,
		seconds:         median(fits, func(f fit) float64 { return f.seconds }),
		samplingSeconds: median(fits, func(f fit) float64 { return f.samplingSeconds }),
		megabytes:       median(fits, func(f fit) float64 { return f.megabytes }),
	}, nil
}

func scalingRow(c cost, draws int) []string {
	each := c.samplingSeconds / float64(draws)
	return []string{
		grouped(c.n), align.Significant(1e3 * each), align.Significant(1e9 * each / float64(c.n)),
		align.Significant(c.seconds), align.Significant(c.megabytes),
	}
}
