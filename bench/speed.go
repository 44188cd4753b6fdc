package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/suggest"
)

// protocolDraws is the length of each side's chain.
const protocolDraws = 20000

// A speedCase is a model and a column of a file in the material's data/series.
type speedCase struct{ name, series, file, column, model string }

var longCase = speedCase{"sp500-long", "S&P 1950–2023", "sp500_1950_2023.csv", "close", "sv"}

var speedCases = []speedCase{
	{"pound", "Pound", "gbpusd_1981_1985.csv", "return_pct", "sv"},
	{"pound-t", "Pound", "gbpusd_1981_1985.csv", "return_pct", "sv-t"},
	{"sp500", "S&P 1980–87", "sp500_1980_1987.csv", "close", "sv"},
	{"sp500-leverage", "S&P 1980–87", "sp500_1980_1987.csv", "close", "sv-leverage"},
	{"goldman", "Goldman Sachs", "gs_ibm_2005_2009.csv", "GS", "sv"},
	longCase,
}

func caseNames() (names []string) {
	for _, c := range speedCases {
		names = append(names, c.name)
	}
	return names
}

// selectCases returns the named cases, once each and in the table's order; all for no name.
func selectCases(names []string) ([]speedCase, error) {
	for _, name := range names {
		if !slices.Contains(caseNames(), name) {
			return nil, fmt.Errorf("--case: unknown case %q; %s", name, suggest.Hint(name, caseNames()))
		}
	}
	return slices.DeleteFunc(slices.Clone(speedCases), func(c speedCase) bool {
		return len(names) > 0 && !slices.Contains(names, c.name)
	}), nil
}

// A speed is how a sampler does on its worst parameter: the draws that one
// effective draw takes, and the effective draws in a second.
type speed struct{ seconds, inefficiency, perSecond float64 }

func newSpeed(seconds, ess float64, draws int) speed {
	return speed{seconds, float64(draws) / ess, ess / seconds}
}

func medianSpeed(runs []speed) speed {
	return speed{
		median(runs, func(s speed) float64 { return s.seconds }),
		median(runs, func(s speed) float64 { return s.inefficiency }),
		median(runs, func(s speed) float64 { return s.perSecond }),
	}
}

func (s speed) cells() []string {
	return []string{align.Significant(s.seconds), align.Significant(s.inefficiency), align.Significant(s.perSecond)}
}

type speedRow struct {
	speedCase
	n, unconverged int
	// ours has a speed for each of the table's builds.
	ours   []speed
	theirs speed
}

type speedTable struct {
	names            []string
	draws, peerDraws int
	alone, kernels   bool
	builds           []build
	cases            []speedCase
	peer             *stochvol // nil if svfit is measured alone
}

func speedCommand() *cobra.Command {
	var t speedTable
	command := &cobra.Command{
		Use:   "speed",
		Short: "Effective draws per second on six cases, beside those of R's stochvol",
		Long: `The smallest bulk ESS over the parameters, divided by seconds, for one chain of
20,000 draws after the default warm-up, on one core. For svfit the whole process
is timed. For stochvol, if R has it, the sampling call alone is timed, and the
inefficiency is that of the long runs in reference/stochvol.json.`,
		PreRunE: func(*cobra.Command, []string) (err error) {
			t.cases, err = selectCases(t.names)
			t.peerDraws = cmp.Or(t.peerDraws, t.draws)
			return cmp.Or(err, atLeast(100, "draws", t.draws), atLeast(100, "stochvol-draws", t.peerDraws))
		},
	}
	flags := command.Flags()
	flags.StringSliceVar(&t.names, "case", nil, "measure only these `CASES`, of "+strings.Join(caseNames(), ", "))
	flags.IntVar(&t.draws, "draws", protocolDraws, "the length `N` of each side's chain")
	flags.IntVar(&t.peerDraws, "stochvol-draws", 0, "time stochvol on only `N` draws, and scale that up")
	flags.BoolVar(&t.alone, "alone", false, "leave stochvol out")
	flags.BoolVar(&t.kernels, "kernels", false, "add columns for the AVX2 kernels and for pure Go, against the same run of stochvol")
	table(command, t.measure)
	command.MarkFlagsMutuallyExclusive("alone", "stochvol-draws")
	command.MarkFlagsMutuallyExclusive("kernels", "purego")
	return command
}

func (t *speedTable) measure(ctx context.Context, b *bench, p *page) (err error) {
	// Whatever is lacking is found before the first of many minutes is spent.
	paths := make([]string, len(t.cases))
	for i, c := range t.cases {
		if paths[i], err = b.material("data", "series", c.file); err != nil {
			return err
		}
	}
	if t.peer, err = findStochvol(ctx, b, p, t.alone, t.cases); err != nil {
		return err
	}
	if t.builds = []build{{"svfit", *b}}; t.kernels {
		others, err := narrowerBuilds(ctx, b, p)
		if err != nil {
			return err
		}
		t.builds = append(t.builds, others...)
	}
	rows := make([]speedRow, len(t.cases))
	for i, c := range t.cases {
		if rows[i], err = t.measureCase(ctx, b, c, paths[i]); err != nil {
			return fmt.Errorf("case %s: %w", c.name, err)
		}
	}
	t.write(p, rows)
	return nil
}

// measureCase lets the two sides take turns, so that a drift in the machine's
// speed touches both.
func (t *speedTable) measureCase(ctx context.Context, b *bench, c speedCase, path string) (speedRow, error) {
	row := speedRow{speedCase: c}
	ours, theirs := make([][]speed, len(t.builds)), []speed{}
	for seed := 1; seed <= b.repeats; seed++ {
		for i, build := range t.builds {
			f, err := build.fit(ctx, seed, build.oneChain(t.draws, "--model", c.model, "--column", c.column, path))
			if err != nil {
				return row, err
			}
			ess, err := f.smallestESS()
			if err != nil {
				return row, err
			}
			if row.n = f.N; !f.Converged {
				row.unconverged++
			}
			ours[i] = append(ours[i], newSpeed(f.seconds, ess, t.draws))
			b.say("%s, seed %d: %s %.2f s, smallest bulk ESS %.0f", c.name, seed, build.name, f.seconds, ess)
		}
		if t.peer == nil {
			continue
		}
		each, err := t.peer.secondsPerIteration(ctx, b, c, path, t.peerDraws)
		if err != nil {
			return row, err
		}
		theirs = append(theirs, stochvolSpeed(each, t.peer.inefficiency[c.name], t.draws))
		b.say("%s: stochvol %.3f ms an iteration", c.name, 1e3*each)
	}
	for _, runs := range ours {
		row.ours = append(row.ours, medianSpeed(runs))
	}
	if t.peer != nil {
		row.theirs = medianSpeed(theirs)
	}
	return row, nil
}

func (t *speedTable) write(p *page, rows []speedRow) {
	header := []string{"Series", "Model", "n", "svfit: seconds", "Inefficiency", "Effective draws/s"}
	figure := "Effective draws/s"
	if t.peer != nil {
		figure = "Ratio"
		header = append(header, "stochvol: seconds", "Inefficiency", "Effective draws/s", figure)
	}
	for _, build := range t.builds[1:] {
		header = append(header, figure+", "+build.name)
	}
	cells, logRatios := [][]string{header}, make([]float64, len(t.builds))
	for _, r := range rows {
		line := append([]string{r.series, "`" + r.model + "`", grouped(r.n)}, r.ours[0].cells()...)
		if t.peer != nil {
			line = append(line, r.theirs.cells()...)
		}
		for i, ours := range r.ours {
			if t.peer != nil {
				ratio := ours.perSecond / r.theirs.perSecond
				logRatios[i] += math.Log(ratio)
				line = append(line, align.Significant(ratio))
			} else if i > 0 {
				line = append(line, align.Significant(ours.perSecond))
			}
		}
		cells = append(cells, line)
		if r.unconverged > 0 {
			p.note("**Not converged**: %s, `%s`, in %d of svfit's runs.", r.series, r.model, r.unconverged)
		}
	}
	noteProtocol(p, t.draws, t.peer)
	if t.peer != nil {
		mean := make([]string, len(header)-len(logRatios))
		mean[0] = "Geometric mean"
		for _, sum := range logRatios {
			mean = append(mean, align.Significant(math.Exp(sum/float64(len(rows)))))
		}
		cells = append(cells, mean)
		if t.peerDraws != t.draws {
			p.note("**stochvol's seconds are scaled** from a run of %s draws and the burn-in.", grouped(t.peerDraws))
		}
	}
	p.table("ll"+strings.Repeat("r", len(header)-2), cells)
}

// noteProtocol says what was timed on each side. peer is nil if stochvol was not.
func noteProtocol(p *page, draws int, peer *stochvol) {
	p.note("svfit: the whole process, for one chain of %s draws after the default warm-up, with `output.report=false`. "+
		"Inefficiency is draws ÷ the smallest bulk ESS over the parameters.", grouped(draws))
	if draws != protocolDraws {
		p.note("**Not the standard length**, which is %s draws.", grouped(protocolDraws))
	}
	if peer != nil {
		p.note("stochvol %s: its sampling call alone, for %s draws after a burn-in of %s, timed in this run. "+
			"Its inefficiency is from longer runs.", peer.version, grouped(draws), grouped(stochvolBurnIn))
	}
}
