package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// timePeer runs an R package on a case, with the arguments that peers.R gives for it. If no R
// has the package, the page says so and the entrant is nil.
func (b *bench) timePeer(name string, c fitCase, args ...any) entrant {
	if b.alone {
		b.note("**%s is absent**: --alone was given.", name)
		return nil
	}
	script := filepath.Join(b.svfit.dir, "bench", "peers.R")
	cache, _ := os.UserCacheDir() // without one, that place is merely not found
	for _, rscript := range []string{b.rscript, "Rscript", filepath.Join(cache, "svfit", "stochvol", "bin", "Rscript")} {
		if version, err := run(b.ctx, rscript, script, name); err == nil {
			b.note("%s %s: its fitting call alone, timed in this run.", name, version.output)
			return b.selfTimed(name, rscript, slices.Concat([]string{script, name, c.file, c.columns, c.model}, texts(args))...)
		}
	}
	b.note("**%s is absent**: found no R that has it, with posterior and jsonlite. Name one with --rscript.", name)
	return nil
}

// selfTimed runs a program on one core, with the seed as its last argument. Its last line is its figures, as JSON.
func (b *bench) selfTimed(label, program string, args ...string) entrant {
	return func(seed int) figures {
		f, output := figures{}, b.run(label, build{binary: program}, b.core, append(args, fmt.Sprint(seed))...).output
		if b.ok(f.addJSON(output[strings.LastIndex(output, "\n")+1:])) && !(f[seconds] > 0) {
			b.ok(fmt.Errorf("%s gave no positive time, but %q", label, output))
		}
		return f
	}
}

// atLength turns a peer's run of timed draws into one of so many draws, whose seconds scale gives. A
// short run's ESS is noisy, so the inefficiency is that of a long reference run, unless this is 0.
func (b *bench) atLength(name string, peer entrant, timed, draws int, reference float64, scale func(figures) float64) entrant {
	if peer == nil {
		return nil
	}
	if reference > 0 {
		b.note("%s's inefficiency is that of a long reference run.", name)
	} else {
		b.note("**%s's ESS is from its own run**, and so is noisy: the example data has no long reference run.", name)
	}
	return func(seed int) figures {
		f := peer(seed)
		perDraw := f[ess] / float64(timed)
		if reference > 0 {
			perDraw = 1 / reference
		}
		f[seconds] = scale(f)
		f.setSpeed(perDraw*float64(draws), draws)
		return f
	}
}

// stochvolBurnIn is stochvol's default.
const stochvolBurnIn = 1000

// stochvol returns a chain of so many draws, of which only timed are really made.
func (b *bench) stochvol(c fitCase, timed, draws int) entrant {
	peer, reference := b.timePeer("stochvol", c, stochvolBurnIn, timed), 0.0
	if peer != nil && b.shared != "" {
		path := filepath.Join(b.shared, "reference", "stochvol.json")
		var entries []struct {
			File, Column, Model string
			Inefficiency        map[string]float64
		}
		b.ok(readJSON(path, &entries))
		for _, e := range entries {
			if e.File == filepath.Base(c.file) && e.Column == c.columns && e.Model == c.model {
				reference = slices.Max(slices.AppendSeq([]float64{0}, maps.Values(e.Inefficiency)))
			}
		}
		if reference == 0 {
			b.ok(fmt.Errorf("%s has no inefficiency for case %s", path, c.name))
		}
	}
	if peer != nil && timed != draws {
		b.note("**stochvol's seconds are scaled** from a run of %v draws and the burn-in.", count(timed))
	}
	return b.atLength("stochvol", peer, timed, draws, reference, func(f figures) float64 {
		return f[seconds] * float64(stochvolBurnIn+draws) / float64(stochvolBurnIn+timed)
	})
}
