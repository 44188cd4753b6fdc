package main

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

type speedTable struct {
	names            []string
	against          string
	draws, peerDraws int
	kernels          bool
}

func speedCommand() *cobra.Command {
	var t speedTable
	command := tableCommand("speed", "Effective draws per second, beside those of R's stochvol or of another commit", t.measure)
	flags := command.Flags()
	flags.StringSliceVar(&t.names, "case", nil, "measure only these `CASES`")
	flags.IntVar(&t.draws, "draws", protocolDraws, "the length `N` of each side's chain")
	flags.IntVar(&t.peerDraws, "stochvol-draws", 0, "time stochvol on only `N` draws, and scale that up")
	flags.StringVar(&t.against, "against", "", "put the svfit of this `COMMIT` in stochvol's place")
	flags.BoolVar(&t.kernels, "kernels", false, "add columns for the AVX2 kernels and for pure Go")
	command.MarkFlagsMutuallyExclusive("against", "alone", "stochvol-draws")
	return command
}

func (t *speedTable) measure(b *bench) {
	cases := b.cases("pound pound-t sp500 sp500-leverage goldman sp500-long", "ftse ftse-t sp500 sp500-leverage", t.names...)
	builds := t.builds(b)
	// Whatever is lacking is found before the first of many minutes is spent.
	entrants := make([][]entrant, len(cases))
	for i, c := range cases {
		entrants[i] = []entrant{t.rival(b, c)}
		for _, by := range builds {
			entrants[i] = append(entrants[i], b.timeFit(b.oneChain(by, c, t.draws)))
		}
	}
	if b.err != nil {
		return
	}
	header, absent := []any{"Ratio"}, entrants[0][0] == nil
	for _, by := range builds[1:] {
		header = append(header, map[bool]string{false: "Ratio, ", true: "Effective draws/s, "}[absent]+by.name)
	}
	b.table("Series", "Model", "n", speedHeader("svfit: seconds"), speedHeader(cmp.Or(t.against, "stochvol")+": seconds"), header)
	means := slices.Repeat([]any{1.0}, len(builds))
	for i, c := range cases {
		results := b.inTurn(entrants[i]...)
		theirs, ours := results[0], results[1:]
		var ratios []any
		for j, r := range ours {
			ratio := r.over(theirs, perSecond)
			if absent && j > 0 {
				ratio = r.median(perSecond)
			}
			ratios, means[j] = append(ratios, ratio), means[j].(float64)*math.Pow(ratio, 1/float64(len(cases)))
		}
		b.row(c.series, "`"+c.model+"`", ours[0].count(observations), ours[0].speed(), theirs.speed(), ratios)
	}
	b.row("Geometric mean", slices.Repeat([]any{""}, 8), means)
	noteDraws(b, t.draws)
}

func noteDraws(b *bench, draws int) {
	b.note("Each chain has %v draws. Inefficiency is draws ÷ the smallest bulk ESS over the parameters.", count(draws))
	if draws != protocolDraws {
		b.note("**Not the standard length**, which is %v draws.", count(protocolDraws))
	}
}

func (t *speedTable) rival(b *bench, c fitCase) entrant {
	if t.against == "" {
		return b.stochvol(c, cmp.Or(t.peerDraws, t.draws), t.draws)
	}
	old, err := b.svfit.svfitAt(b.ctx, t.against)
	b.ok(err)
	b.note("%s is timed as svfit is. A ratio above 1 means that svfit is the faster.", t.against)
	return b.timeFit(b.oneChain(old, c, t.draws))
}

// builds returns svfit, and with --kernels svfit as other processors get it. A program that
// was given cannot be rebuilt, but holds the same Go loops.
func (t *speedTable) builds(b *bench) []build {
	builds := []build{b.svfit}
	if !t.kernels {
		return builds
	}
	for _, level := range [][2]string{{"AVX2", "avx2"}, {"pure Go", "go"}} {
		setting := "SVFIT_KERNELS=" + level[1]
		other, how := b.svfit, "run with `"+setting+"`"
		if level[1] == "go" && b.binary == "" {
			other, how = b.compile("cmd/svfit", "purego"), "built with the `purego` tag"
		}
		other.name, other.environment = level[0], []string{setting}
		if strings.Contains(b.run("", other, "", "--version").output, "kernels: "+level[1]) {
			builds = append(builds, other)
		} else {
			how = "not measured: this processor or this svfit lacks it"
		}
		b.note("For %s, svfit is %s.", other.name, how)
	}
	return builds
}
