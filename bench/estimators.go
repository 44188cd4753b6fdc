package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit/estimators/ml"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
)

//go:embed fgarch.R
var fGarchScript []byte

const (
	// A fitting call is timed this often in one process, and the median is taken.
	fittingCalls = 5
	// stochvolIterations, burn-in included, is what ml for sv is set against.
	stochvolIterations = 2000
	returnsColumn      = "return_pct"
)

// An estimatorCase is a model that ml fits, and the R program that it is set against.
type estimatorCase struct {
	series, file, model string
	// packages lists what R needs, the peer itself first.
	packages []string
	call     string
	peer     func(ctx context.Context, b *bench, path string) (fitting, error)
}

var estimatorCases = []estimatorCase{
	{"Pound", "gbpusd_1981_1985.csv", "sv", []string{"stochvol", "posterior", "jsonlite"}, grouped(stochvolIterations) + " iterations", timeStochvol},
	{"DEM/GBP", "dem_gbp_1984_1991.csv", "garch", []string{"fGarch"}, "`garchFit`", timeFGarch},
}

// A fitting is the cost of a fitting call alone, and the maximum that it found: NaN for
// a sampler.
type fitting struct{ Seconds, LogLikelihood float64 }

func estimatorsCommand() *cobra.Command {
	var alone bool
	command := &cobra.Command{
		Use:   "estimators",
		Short: "Seconds for maximum likelihood, beside those of stochvol and fGarch",
		Long: `The time of ml for sv against 2,000 iterations of R's stochvol, and of ml for garch
against R's fGarch on the same model, on one core. For R the fitting call alone is
timed. For svfit that is timed too, in the checkout's library, and so is the whole
process, from its start to the written result folder.`,
	}
	command.Flags().BoolVar(&alone, "alone", false, "leave R out")
	// The table runs this in a process of its own, which taskset can pin.
	command.AddCommand(&cobra.Command{
		Use: "fitting MODEL FILE", Hidden: true, Args: cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			f, err := timeEstimate(command.Context(), args[0], args[1])
			if err != nil {
				return err
			}
			return json.NewEncoder(command.OutOrStdout()).Encode(f)
		},
	})
	return table(command, func(ctx context.Context, b *bench, p *page) error {
		timer, err := b.compile(ctx, "bench")
		if err != nil {
			return fmt.Errorf("cannot build the library to time; run this inside svfit's checkout: %w", err)
		}
		rows := [][]string{{"Series", "Model", "n", "svfit, fitting (s)", "svfit, whole process (s)", "Against", "Its fitting (s)", "Ratio, fitting", "Ratio, whole process"}}
		for _, c := range estimatorCases {
			row, err := c.measure(ctx, b, p, timer, alone)
			if err != nil {
				return err
			}
			rows = append(rows, row)
		}
		p.table("llrrrlrrr", rows)
		p.note("Fitting is the call alone, with standard errors: for `ml` and `garchFit`, the median of %d calls in one process. "+
			"The whole process is `svfit fit --estimator ml` with `output.report=false`. A ratio is R's fitting time over svfit's figure.", fittingCalls)
		return nil
	})
}

func (c estimatorCase) measure(ctx context.Context, b *bench, p *page, timer string, alone bool) ([]string, error) {
	path, err := b.material("data", "series", c.file)
	if err != nil {
		return nil, err
	}
	version, absent := "", errors.New("--alone was given")
	if !alone {
		version, absent = rPackageVersion(ctx, c.packages...)
	}
	type timing struct {
		whole        fit
		ours, theirs fitting
	}
	runs := make([]timing, b.repeats)
	for i := range runs {
		r := &runs[i]
		b.say("%s on %s, run %d", c.model, c.series, i+1)
		if r.whole, err = b.fit(ctx, i+1, b.pinned(b.binary, "fit", "--set", "output.report=false",
			"--model", c.model, "--estimator", "ml", "--column", returnsColumn, path)); err != nil {
			return nil, err
		}
		if r.ours, err = readFitting(ctx, b.pinned(timer, "estimators", "fitting", c.model, path)); err != nil {
			return nil, err
		}
		if absent != nil {
			continue
		}
		if r.theirs, err = c.peer(ctx, b, path); err != nil {
			return nil, err
		}
		if math.Abs(r.ours.LogLikelihood-r.theirs.LogLikelihood) > 0.005 {
			return nil, fmt.Errorf("for %s, svfit's maximum is %.4f and that of %s is %.4f, so their times are not comparable",
				c.model, r.ours.LogLikelihood, c.packages[0], r.theirs.LogLikelihood)
		}
	}
	cell := func(figure func(timing) float64) string { return align.Significant(median(runs, figure)) }
	row := []string{
		c.series, "`" + c.model + "`", grouped(runs[0].whole.N),
		cell(func(r timing) float64 { return r.ours.Seconds }), cell(func(r timing) float64 { return r.whole.seconds }),
	}
	if absent != nil {
		p.note("%s was not measured: %s.", c.packages[0], strings.Join(strings.Fields(absent.Error()), " "))
		return row, nil
	}
	return append(row, fmt.Sprintf("%s %s, %s", c.packages[0], version, c.call),
		cell(func(r timing) float64 { return r.theirs.Seconds }),
		cell(func(r timing) float64 { return r.theirs.Seconds / r.ours.Seconds }),
		cell(func(r timing) float64 { return r.theirs.Seconds / r.whole.seconds })), nil
}

// readFitting runs a command line that prints a fitting as JSON.
func readFitting(ctx context.Context, line []string) (f fitting, err error) {
	answer, err := run(ctx, line...)
	if err != nil {
		return f, err
	}
	if err := json.Unmarshal([]byte(answer.output), &f); err != nil || !(f.Seconds > 0) {
		return f, fmt.Errorf("%s printed no positive time, but %q", strings.Join(line, " "), answer.output)
	}
	return f, nil
}

func timeStochvol(ctx context.Context, b *bench, path string) (fitting, error) {
	script, err := b.material("reference", "stochvol.R")
	if err != nil {
		return fitting{}, err
	}
	each, err := (&stochvol{script: script}).secondsPerIteration(ctx, b, speedCase{column: returnsColumn, model: "sv"}, path, stochvolIterations-stochvolBurnIn)
	return fitting{each * stochvolIterations, math.NaN()}, err
}

func timeFGarch(ctx context.Context, b *bench, path string) (fitting, error) {
	script := filepath.Join(b.scratch, "fgarch.R")
	if err := os.WriteFile(script, fGarchScript, 0o600); err != nil {
		return fitting{}, err
	}
	return readFitting(ctx, b.pinned("Rscript", script, path, returnsColumn, strconv.Itoa(fittingCalls)))
}

// timeEstimate times ml for a built-in model, on a file's demeaned returns.
func timeEstimate(ctx context.Context, name, path string) (f fitting, err error) {
	models := builtin.Models()
	i := slices.IndexFunc(models, func(m framework.Model) bool { return m.Name == name })
	if i < 0 {
		return f, fmt.Errorf("there is no built-in model %q", name)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return f, err
	}
	set, err := series.Read(path, content, series.Options{Columns: []string{returnsColumn}, Demean: true, Zeros: "keep"})
	if err != nil {
		return f, err
	}
	problem := framework.Problem{Data: framework.Data{Series: [][]float64{set.Columns[0].Values}}}
	calls := make([]fitting, fittingCalls)
	for call := range calls {
		start := time.Now()
		if problem.Model, _, err = models[i].With(nil, problem.Data); err != nil {
			return f, err
		}
		estimates, err := framework.Estimate(ctx, problem, ml.Estimator(), framework.EstimateOptions{Seed: 1})
		if err != nil {
			return f, err
		}
		if !estimates.Converged {
			return f, fmt.Errorf("ml for %s did not converge: %v", name, estimates.Warnings)
		}
		calls[call] = fitting{time.Since(start).Seconds(), estimates.LogLikelihood}
	}
	return fitting{median(calls, func(f fitting) float64 { return f.Seconds }), calls[0].LogLikelihood}, nil
}
