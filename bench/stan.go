package main

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

// A stanLength is the shape of a run of Stan. Warm-up and draws are of each chain.
type stanLength struct{ chains, warmup, draws int }

// fullStan is the run whose ESS the reference gives. The reference does not record
// its warm-up, which is taken to be CmdStan's default.
var fullStan = stanLength{chains: 2, warmup: 1000, draws: 4000}

//go:embed stan.R
var stanScript []byte

// stan runs the reference material's own Stan program through R's rstan.
type stan struct {
	version, script, program string
	length                   stanLength
}

func newStan(b *bench, version string, length stanLength) (*stan, error) {
	program, err := b.material("reference", "dcsv.stan")
	if err != nil {
		return nil, err
	}
	s := &stan{version, filepath.Join(b.scratch, "stan.R"), program, length}
	return s, os.WriteFile(s.script, stanScript, 0o600)
}

// stanTimes holds the seconds that each chain spent.
type stanTimes struct{ Warmup, Sampling []float64 }

// seconds runs Stan on the bench's core, and returns the time of a full run.
func (s *stan) seconds(ctx context.Context, b *bench, c dcsvCase, seed int) (float64, error) {
	b.say("seed %d: compiling and running Stan", seed)
	answer := filepath.Join(b.scratch, "stan.json")
	line := b.pinned("Rscript", s.script, s.program, c.path, c.columns[0], c.columns[1], answer)
	for _, number := range []int{s.length.chains, s.length.warmup, s.length.draws, seed} {
		line = append(line, strconv.Itoa(number))
	}
	if _, err := run(ctx, line...); err != nil {
		return 0, err
	}
	var times stanTimes
	if err := readJSON(answer, &times); err != nil {
		return 0, err
	}
	return times.ofFullRun(s.length)
}

// ofFullRun returns the time of a full run. From a run of another length it takes
// the fastest chain's time for a draw, and counts no warm-up.
func (t stanTimes) ofFullRun(length stanLength) (seconds float64, err error) {
	if len(t.Sampling) != length.chains || !(slices.Min(t.Sampling) > 0) {
		return 0, fmt.Errorf("rstan gave sampling times of %v, not a positive one for each of %d chains", t.Sampling, length.chains)
	}
	if length != fullStan {
		return slices.Min(t.Sampling) / float64(length.draws) * float64(fullStan.chains*fullStan.draws), nil
	}
	for _, part := range slices.Concat(t.Warmup, t.Sampling) {
		seconds += part
	}
	return seconds, nil
}

func (s *stan) describe(p *page) {
	p.note("Stan, through rstan %s: %d × %s draws, each chain after a warm-up of %s, timed in this run without compilation. "+
		"Its ESS is that of the reference run.", s.version, fullStan.chains, grouped(fullStan.draws), grouped(fullStan.warmup))
	if s.length != fullStan {
		p.note("**Stan's seconds are scaled** from the fastest chain of a run of %d × %s draws. In Stan's favour, they count no warm-up.",
			s.length.chains, grouped(s.length.draws))
	}
	if s.length.warmup < fullStan.warmup {
		p.note("**Stan's warm-up was cut** to %s iterations. If that left it mistuned, its time for a draw may be off either way.", grouped(s.length.warmup))
	}
}
