package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit/internal/text/align"
)

type dcsvTable struct {
	length stanLength
	alone  bool
}

func dcsvCommand() *cobra.Command {
	var t dcsvTable
	command := &cobra.Command{
		Use:   "dcsv",
		Short: "Effective draws per second of the default dcsv fit, beside those of Stan",
		Long: `The smallest bulk ESS over the parameters, divided by seconds, on one core. For
svfit the whole process of a default fit is timed. For Stan, if R has rstan, the
warm-up and sampling of reference/dcsv.stan are timed, and the ESS is that of
reference/dcsv.json. Stan's full run takes about a quarter of an hour. From any
other, the draws are scaled up and the warm-up is left out, in Stan's favour.`,
		PreRunE: func(*cobra.Command, []string) error {
			l := t.length
			return cmp.Or(atLeast(1, "stan-chains", l.chains), atLeast(1, "stan-warmup", l.warmup), atLeast(1, "stan-draws", l.draws))
		},
	}
	flags := command.Flags()
	flags.IntVar(&t.length.chains, "stan-chains", fullStan.chains, "time only `N` of Stan's chains, and scale that up")
	flags.IntVar(&t.length.draws, "stan-draws", fullStan.draws, "time Stan on only `N` draws a chain, and scale that up")
	flags.IntVar(&t.length.warmup, "stan-warmup", fullStan.warmup, "warm Stan up for only `N` iterations, which may leave it mistuned")
	flags.BoolVar(&t.alone, "alone", false, "leave Stan out")
	for _, name := range []string{"stan-chains", "stan-draws", "stan-warmup"} {
		command.MarkFlagsMutuallyExclusive("alone", name)
	}
	return table(command, t.measure)
}

// A dcsvCase is the reference's data, and the smallest bulk ESS that Stan got from it.
type dcsvCase struct {
	path    string
	columns []string
	stanESS float64
}

func readDCSVCase(b *bench) (c dcsvCase, err error) {
	path, err := b.material("reference", "dcsv.json")
	if err != nil {
		return c, err
	}
	var reference struct {
		File      string
		Columns   []string
		Posterior json.RawMessage
	}
	if err := readJSON(path, &reference); err != nil {
		return c, err
	}
	if c.columns = reference.Columns; len(c.columns) != 2 {
		return c, fmt.Errorf("%s names %d columns, but dcsv takes 2", path, len(c.columns))
	}
	var theirs summary
	if err = json.Unmarshal(reference.Posterior, &theirs.Parameters); err == nil {
		c.stanESS, err = theirs.smallestESS()
	}
	if err != nil {
		return c, fmt.Errorf("%s: %w", path, err)
	}
	c.path, err = b.material("data", "series", reference.File)
	return c, err
}

// A yield is the smallest bulk ESS of a run, and what it took.
type yield struct{ seconds, ess float64 }

func yieldRow(name string, runs []yield) (cells []string, perSecond float64) {
	perSecond = median(runs, func(y yield) float64 { return y.ess / y.seconds })
	return []string{
		name, align.Significant(median(runs, func(y yield) float64 { return y.seconds })),
		grouped(int(median(runs, func(y yield) float64 { return y.ess }))), align.Significant(perSecond),
	}, perSecond
}

func (t *dcsvTable) measure(ctx context.Context, b *bench, p *page) error {
	c, err := readDCSVCase(b)
	if err != nil {
		return err
	}
	var peer *stan
	version, absent := "", errors.New("--alone was given")
	if !t.alone {
		version, absent = rPackageVersion(ctx, "rstan")
	}
	if absent != nil {
		p.note("Stan was not measured: %s.", strings.Join(strings.Fields(absent.Error()), " "))
	} else if peer, err = newStan(b, version, t.length); err != nil {
		return err
	}

	var ours, theirs []yield
	for seed := 1; seed <= b.repeats; seed++ {
		f, err := b.fit(ctx, seed, b.pinned(b.binary, "fit", "--set", "output.report=false",
			"--model", "dcsv", "--column", c.columns[0], "--column", c.columns[1], c.path))
		if err != nil {
			return err
		}
		ess, err := f.smallestESS()
		if err != nil {
			return err
		}
		if !f.Converged {
			p.note("**Not converged**: svfit's run with seed %d.", seed)
		}
		ours = append(ours, yield{f.seconds, ess})
		b.say("seed %d: svfit %.2f s, smallest bulk ESS %.0f", seed, f.seconds, ess)
		if peer == nil {
			continue
		}
		seconds, err := peer.seconds(ctx, b, c, seed)
		if err != nil {
			return err
		}
		theirs = append(theirs, yield{seconds, c.stanESS})
	}

	row, perSecond := yieldRow("svfit", ours)
	rows := [][]string{{"Program", "Seconds", "Smallest bulk ESS", "Effective draws/s"}, row}
	p.note("svfit: the whole process of a default `dcsv` fit of %s, with `output.report=false`.", strings.Join(c.columns, " and "))
	if peer != nil {
		row, peerPerSecond := yieldRow("Stan", theirs)
		rows = append(rows, row, []string{"Ratio", "", "", align.Significant(perSecond / peerPerSecond)})
		peer.describe(p)
	}
	p.table("lrrr", rows)
	return nil
}
