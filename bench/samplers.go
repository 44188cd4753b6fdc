package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit/internal/text/align"
)

// tableParameters are those of sv, in the order of Bos's sigma_eps, phi and sigma_xi.
var tableParameters = []string{"mu", "phi", "sigma"}

// bos holds the Goldman Sachs rows of Table 8 in Bos (2011), by our name for the
// method: his name, three inefficiencies and the acceptance rate.
var bos = map[string][]string{
	"mixture": {"GMS", "365", "102", "139", "-"},
	"gibbs":   {"SSS", "1,675", "536", "354", "0.996"},
	"block":   {"MMS", "268", "101", "137", "0.82"},
}

const (
	// pilotDraws is the length of the run that times an iteration.
	pilotDraws = 200
	// mostKept bounds the draws that are stored. A longer chain is thinned.
	mostKept = 100_000
)

type samplersTable struct {
	draws, ess int
	limit      time.Duration
}

func samplersCommand() *cobra.Command {
	var t samplersTable
	command := &cobra.Command{
		Use:   "samplers",
		Short: "Inefficiency and effective draws per second of every sampler, beside Bos's Table 8",
		Long: `Every sampler that runs on sv, on the Goldman Sachs series: one chain on one core,
timed as a whole process. A run is repeated at greater length until its smallest
bulk ESS is large enough, or a longer one would not fit the time limit. The first
run, of 200 iterations after the warm-up, is made whatever the limit.`,
		PreRunE: func(*cobra.Command, []string) error {
			if t.limit <= 0 {
				return fmt.Errorf("--limit is %v, but must be a positive time, such as 2m", t.limit)
			}
			if err := atLeast(pilotDraws, "draws", t.draws); err != nil {
				return err
			}
			return atLeast(1, "ess", t.ess)
		},
	}
	flags := command.Flags()
	flags.IntVar(&t.draws, "draws", protocolDraws, "run at least `N` iterations, if the limit allows")
	flags.IntVar(&t.ess, "ess", 200, "lengthen a run until its smallest bulk ESS is `N`")
	flags.DurationVar(&t.limit, "limit", 2*time.Minute, "plan no run that takes longer than this `TIME`")
	return table(command, t.measure)
}

// A trial is one run of a sampler.
type trial struct {
	fit
	iterations int
	acceptance float64 // NaN if the draws file has none
}

// ess returns a parameter's bulk ESS, or NaN if it has none.
func (r trial) ess(parameter string) float64 {
	if ess := r.Parameters[parameter].ESSBulk; ess != nil {
		return *ess
	}
	return math.NaN()
}

// leastESS is NaN if any parameter has no ESS.
func (r trial) leastESS() float64 {
	least, err := r.smallestESS()
	if err != nil {
		return math.NaN()
	}
	return least
}

func (t *samplersTable) measure(ctx context.Context, b *bench, p *page) error {
	cases, err := selectCases([]string{"goldman"})
	if err != nil {
		return err
	}
	c := cases[0]
	path, err := b.material("data", "series", c.file)
	if err != nil {
		return err
	}
	names, err := samplersFor(ctx, b, c.model)
	if err != nil {
		return err
	}
	cells := [][]string{{"Sampler", "Iterations", "Seconds", "Inefficiency: mu", "phi", "sigma", "Acceptance", "Effective draws/s",
		"Bos", "Inefficiency: sigma_eps", "phi", "sigma", "Acceptance"}}
	runs, marked := make([]trial, b.repeats), false
	for _, name := range names {
		for i := range runs {
			if runs[i], err = t.lengthen(ctx, b, i+1, name, "--model", c.model, "--column", c.column, path); err != nil {
				return fmt.Errorf("sampler %s: %w", name, err)
			}
		}
		marked = marked || !(median(runs, trial.leastESS) >= float64(t.ess))
		cells = append(cells, t.row(name, runs))
	}
	p.table("lrrrrrrrlrrrr", cells)
	p.note("%s, %s returns, `%s`: the whole process, for one chain after the default warm-up, with default options and `output.report=false`.",
		c.series, grouped(runs[0].N), c.model)
	p.note("Inefficiency is iterations ÷ bulk ESS, counting those that thinning drops. Effective draws per second are those of the worst parameter. " +
		"Acceptance is the mean of `accept_stat__`. A sampler with no chain rejects nothing, and takes its ESS from its weights.")
	p.note("Bos (2011), Table 8, has its own priors, first state and estimator of inefficiency. " +
		"His sigma_eps is exp(mu/2), which has the same ranks as mu and so the same bulk ESS.")
	if marked {
		p.note("† **Rests on an ESS below %d**, since a longer run would not fit the limit of %v. The true figure may be much worse.", t.ess, t.limit)
	}
	return nil
}

func (t *samplersTable) row(name string, runs []trial) []string {
	marked := func(text string, ess func(trial) float64) string {
		if !(median(runs, ess) >= float64(t.ess)) {
			return text + " †"
		}
		return text
	}
	row := []string{
		"`" + name + "`", grouped(int(median(runs, func(r trial) float64 { return float64(r.iterations) }))),
		align.Significant(median(runs, func(r trial) float64 { return r.seconds })),
	}
	for _, parameter := range tableParameters {
		inefficiency := median(runs, func(r trial) float64 { return float64(r.iterations) / r.ess(parameter) })
		row = append(row, marked(align.Significant(inefficiency), func(r trial) float64 { return r.ess(parameter) }))
	}
	perSecond := median(runs, func(r trial) float64 { return r.leastESS() / r.seconds })
	row = append(row, align.Significant(median(runs, func(r trial) float64 { return r.acceptance })), marked(align.Significant(perSecond), trial.leastESS))
	return append(row, bos[name]...)
}

// samplersFor asks svfit which samplers run on a model.
func samplersFor(ctx context.Context, b *bench, model string) ([]string, error) {
	listing, err := run(ctx, b.binary, "list", "--json", "--model", model)
	if err != nil {
		return nil, err
	}
	var list struct{ Models []struct{ Samplers []string } }
	if err := json.Unmarshal([]byte(listing.output), &list); err != nil {
		return nil, fmt.Errorf("%s list --json: %w", b.binary, err)
	}
	if len(list.Models) != 1 || len(list.Models[0].Samplers) == 0 {
		return nil, fmt.Errorf("%s lists no sampler for model %s", b.binary, model)
	}
	return list.Models[0].Samplers, nil
}

// lengthen runs a sampler for ever longer, and returns the last run.
func (t *samplersTable) lengthen(ctx context.Context, b *bench, seed int, sampler string, args ...string) (r trial, err error) {
	for iterations := pilotDraws; iterations > 0; iterations = t.next(r) {
		thin := (iterations + mostKept - 1) / mostKept
		line := append(b.oneChain(iterations/thin, args...), "--sampler", sampler)
		if thin > 1 {
			line = append(line, "--set", "sampler.thin="+strconv.Itoa(thin))
		}
		r = trial{iterations: iterations / thin * thin}
		if r.fit, err = b.fit(ctx, seed, line); err != nil {
			return r, err
		}
		b.say("%s, seed %d: %s iterations, %.2f s, smallest bulk ESS %.0f", sampler, seed, grouped(r.iterations), r.seconds, r.leastESS())
	}
	r.acceptance, err = meanAcceptance(filepath.Join(b.scratch, "result", "draws", "chain_1.csv"))
	return r, err
}

// next returns the iterations of the run that should follow r, or 0 for none.
func (t *samplersTable) next(r trial) int {
	// A short run overstates its ESS, so aim above the target, and grow by no more
	// than a factor at a time.
	const margin, mostGrowth, leastGrowth = 1.5, 30, 1.25
	done, ess := float64(r.iterations), r.leastESS()
	var wanted float64
	switch {
	case r.iterations == pilotDraws && t.draws > pilotDraws:
		wanted = float64(t.draws)
	case ess >= float64(t.ess):
		return 0
	case ess > 0:
		wanted = done * min(margin*float64(t.ess)/ess, mostGrowth)
	default:
		wanted = done * mostGrowth
	}
	sampling := r.samplingSeconds
	if !(sampling > 0) {
		sampling = r.seconds
	}
	affordable := done * (t.limit.Seconds() - (r.seconds - sampling)) / sampling
	if affordable < min(wanted, leastGrowth*done) {
		return 0
	}
	return int(min(wanted, affordable))
}

// meanAcceptance averages a draws file's accept_stat__, and is NaN if it has none.
func meanAcceptance(path string) (float64, error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close() //nolint:errcheck // it is only read
	reader := csv.NewReader(file)
	reader.Comment = '#'
	rows, err := reader.ReadAll()
	if err != nil {
		return 0, fmt.Errorf("%s: %w", path, err)
	}
	if len(rows) == 0 || !slices.Contains(rows[0], "accept_stat__") {
		return math.NaN(), nil
	}
	column, sum := slices.Index(rows[0], "accept_stat__"), 0.0
	for _, row := range rows[1:] {
		rate, err := strconv.ParseFloat(row[column], 64)
		if err != nil {
			return 0, fmt.Errorf("%s: %w", path, err)
		}
		sum += rate
	}
	return sum / float64(len(rows)-1), nil
}
