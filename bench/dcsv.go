package main

import (
	"path/filepath"

	"github.com/spf13/cobra"
)

// A stanRun is the shape of a run of Stan. Warm-up and draws are of each chain.
type stanRun struct{ chains, warmup, draws int }

// fullStan is the run whose ESS the reference gives. The reference does not record
// its warm-up, which is taken to be CmdStan's default.
var fullStan = stanRun{chains: 2, warmup: 1000, draws: 4000}

func dcsvCommand() *cobra.Command {
	var s stanRun
	command := tableCommand("dcsv", "Effective draws per second of the default dcsv fit, beside those of Stan", s.measure)
	flags := command.Flags()
	flags.IntVar(&s.chains, "stan-chains", fullStan.chains, "time only `N` of Stan's chains, and scale that up")
	flags.IntVar(&s.draws, "stan-draws", fullStan.draws, "time Stan on only `N` draws a chain, and scale that up")
	flags.IntVar(&s.warmup, "stan-warmup", fullStan.warmup, "warm Stan up for only `N` iterations, which may leave it mistuned")
	return command
}

func (s *stanRun) measure(b *bench) {
	c, draws, reference := b.cases("dcsv", "dcsv")[0], fullStan.chains*fullStan.draws, 0.0
	if b.shared != "" {
		var long struct{ Posterior posterior }
		b.ok(readJSON(filepath.Join(b.shared, "reference", "dcsv.json"), &long))
		reference = float64(draws) / long.Posterior.smallestESS()
	}
	stan := b.atLength("rstan", b.timePeer("rstan", c, s.chains, s.warmup, s.draws), s.chains*s.draws, draws, reference, s.fullSeconds)
	results := b.inTurn(b.timeFit(b.fitOf(b.svfit, c)), stan)
	b.table("Program", "Seconds", "Smallest bulk ESS", "Effective draws/s")
	for i, name := range []string{"svfit", "Stan"} {
		b.row(name, results[i].median(seconds), results[i].count(ess), results[i].median(perSecond))
	}
	b.row("Ratio", "", "", results[0].over(results[1], perSecond))
	b.note("svfit: the whole process of a default `dcsv` fit of %s, with `output.report=false`. Stan: %d × %v draws, each chain after a warm-up of %v, without compilation.",
		c.series, fullStan.chains, count(fullStan.draws), count(fullStan.warmup))
	if stan != nil && *s != fullStan {
		b.note("**Stan's seconds are scaled** from the fastest chain of a run of %d × %v draws. In Stan's favour, they count no warm-up.", s.chains, count(s.draws))
	}
	if stan != nil && s.warmup < fullStan.warmup {
		b.note("**Stan's warm-up was cut** to %v iterations. If that left it mistuned, its time for a draw may be off either way.", count(s.warmup))
	}
}

// fullSeconds returns the time of a full run. From any other it takes the fastest chain's
// time for a draw, and counts no warm-up.
func (s *stanRun) fullSeconds(f figures) float64 {
	if *s == fullStan {
		return f[seconds]
	}
	return f["fastest"] / float64(s.draws) * float64(fullStan.chains*fullStan.draws)
}
