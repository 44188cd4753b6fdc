package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit/internal/text/align"
)

// bos holds the Goldman Sachs rows of Table 8 in Bos (2011), by our name for the
// method: his name, three inefficiencies and the acceptance rate.
var bos = map[string][]any{
	"mixture": {"GMS", "365", "102", "139", "-"},
	"gibbs":   {"SSS", "1,675", "536", "354", "0.996"},
	"block":   {"MMS", "268", "101", "137", "0.82"},
}

const (
	// pilotDraws is the length of the run that times an iteration, which is made whatever the limit.
	pilotDraws = 200
	// mostKept bounds the draws that are stored. A longer chain is thinned.
	mostKept = 100_000

	iterations, acceptance = "iterations", "acceptance"
)

type samplersTable struct {
	draws, ess int
	limit      time.Duration
}

func samplersCommand() *cobra.Command {
	var t samplersTable
	command := tableCommand("samplers", "Inefficiency and effective draws per second of every sampler of sv", t.measure)
	flags := command.Flags()
	flags.IntVar(&t.draws, "draws", protocolDraws, "run at least `N` iterations, if the limit allows")
	flags.IntVar(&t.ess, "ess", 200, "lengthen a run until its smallest bulk ESS is `N`")
	flags.DurationVar(&t.limit, "limit", 2*time.Minute, "plan no run that takes longer than this `TIME`")
	return command
}

func (t *samplersTable) measure(b *bench) {
	if t.limit <= 0 {
		b.ok(fmt.Errorf("--limit is %v, but must be a positive time, such as 2m", t.limit))
	}
	c := b.cases("goldman", "ftse")[0]
	l, err := b.svfit.list(b.ctx, "--model", "sv")
	if !b.ok(err) {
		return
	}
	var published map[string][]any
	header := []any{"Sampler", "Iterations", "Seconds", "Inefficiency: mu", "phi", "sigma", "Acceptance", "Effective draws/s"}
	if b.shared != "" {
		published, header = bos, append(header, "Bos", "Inefficiency: sigma_eps", "phi", "sigma", "Acceptance")
		b.note("Bos (2011), Table 8, has its own priors, first state and estimator of inefficiency. " +
			"His sigma_eps is exp(mu/2), which has the same ranks as mu and so the same bulk ESS.")
	}
	b.table(header...)
	for _, name := range l.Models[0].Samplers {
		r := b.inTurn(t.lengthened(b, c, name))[0]
		marked := func(figure, basis string) string {
			if r.median(basis) >= float64(t.ess) {
				return align.Significant(r.median(figure))
			}
			b.note("† **Rests on an ESS below %d**, since a longer run would not fit the limit of %v. The true figure may be much worse.", t.ess, t.limit)
			return align.Significant(r.median(figure)) + " †"
		}
		b.row("`"+name+"`", r.count(iterations), r.median(seconds), marked(inefficiency+"mu", "mu"), marked(inefficiency+"phi", "phi"),
			marked(inefficiency+"sigma", "sigma"), r.median(acceptance), marked(perSecond, ess), published[name])
		b.note("%s, %v returns, `sv`, with each sampler's default options.", c.series, r.count(observations))
	}
	b.note("Inefficiency is iterations ÷ bulk ESS, counting those that thinning drops. Effective draws per second are those of the worst parameter. " +
		"Acceptance is the mean of `accept_stat__`. A sampler with no chain rejects nothing, and takes its ESS from its weights.")
}

// lengthened runs a sampler for ever longer, and gives the last run.
func (t *samplersTable) lengthened(b *bench, c fitCase, sampler string) entrant {
	return func(seed int) (f figures) {
		for n := pilotDraws; n > 0 && b.err == nil; n = t.next(f) {
			thin := (n + mostKept - 1) / mostKept
			job := b.oneChain(b.svfit, c, n/thin, "--sampler", sampler)
			if thin > 1 {
				job.args = append(job.args, "--set", fmt.Sprint("sampler.thin=", thin))
			}
			job.label, job.read = "`"+sampler+"`", func(folder string, f figures) {
				delete(f, unconverged) // a pilot seldom has, and the table marks a small ESS
				f[iterations] = float64(n / thin * thin)
				for _, parameter := range []string{"mu", "phi", "sigma"} {
					f[inefficiency+parameter] = f[iterations] / runs{f}.median(parameter)
				}
				rates, err := readColumn(firstChain(folder), "accept_stat__")
				b.ok(err)
				for _, rate := range rates {
					f[acceptance] += rate / float64(len(rates))
				}
			}
			f = b.timeFit(job)(seed)
		}
		return f
	}
}

// next returns the iterations of the run that should follow f, or 0 for none.
func (t *samplersTable) next(f figures) int {
	// A short run overstates its ESS, so aim above the target, and grow by no more
	// than a factor at a time.
	const margin, mostGrowth, leastGrowth = 1.5, 30, 1.25
	done := f[iterations]
	wanted := done * mostGrowth
	switch {
	case done == pilotDraws && t.draws > pilotDraws:
		wanted = float64(t.draws)
	case f[ess] >= float64(t.ess):
		return 0
	case f[ess] > 0:
		wanted = done * min(margin*float64(t.ess)/f[ess], mostGrowth)
	}
	sampling := f[samplingSeconds]
	if !(sampling > 0) {
		sampling = f[seconds]
	}
	affordable := done * (t.limit.Seconds() - (f[seconds] - sampling)) / sampling
	if affordable < min(wanted, leastGrowth*done) {
		return 0
	}
	return int(min(wanted, affordable))
}
