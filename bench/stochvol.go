package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

// stochvolBurnIn is the warm-up that the reference's stochvol.R runs before its draws.
const stochvolBurnIn = 1000

// stochvol runs R's stochvol through the reference material's own script.
type stochvol struct {
	version, script string
	// inefficiency holds each case's largest over its parameters. It comes from
	// long runs, since an estimate from 20,000 draws is too noisy.
	inefficiency map[string]float64
}

// findStochvol returns nil, and notes why, if stochvol is left out or not installed.
func findStochvol(ctx context.Context, b *bench, p *page, alone bool, cases []speedCase) (*stochvol, error) {
	version, absent := "", errors.New("--alone was given")
	if !alone {
		version, absent = stochvolVersion(ctx)
	}
	if absent != nil {
		p.note("stochvol was not measured: %s.", strings.Join(strings.Fields(absent.Error()), " "))
		return nil, nil
	}
	return newStochvol(b, version, cases)
}

func stochvolVersion(ctx context.Context) (string, error) {
	return rPackageVersion(ctx, "stochvol", "posterior", "jsonlite")
}

// rPackageVersion returns the version that R has of the first package, or an error
// that says which of them it lacks.
func rPackageVersion(ctx context.Context, packages ...string) (string, error) {
	if _, err := exec.LookPath("Rscript"); err != nil {
		return "", fmt.Errorf("found no R: %w", err)
	}
	const probe = `needed <- commandArgs(TRUE); ` +
		`lacking <- needed[!vapply(needed, requireNamespace, TRUE, quietly = TRUE)]; ` +
		`cat(if (length(lacking)) c("!", lacking) else format(packageVersion(needed[1])))`
	answer, err := run(ctx, append([]string{"Rscript", "-e", probe}, packages...)...)
	if err != nil {
		return "", err
	}
	if lacking, ok := strings.CutPrefix(answer.output, "! "); ok {
		return "", fmt.Errorf("these R packages are not installed: %s", lacking)
	}
	return answer.output, nil
}

func newStochvol(b *bench, version string, cases []speedCase) (*stochvol, error) {
	script, err := b.material("reference", "stochvol.R")
	if err != nil {
		return nil, err
	}
	path, err := b.material("reference", "stochvol.json")
	if err != nil {
		return nil, err
	}
	var entries []struct {
		File, Column, Model string
		Inefficiency        map[string]float64
	}
	if err := readJSON(path, &entries); err != nil {
		return nil, err
	}
	s := &stochvol{version, script, map[string]float64{}}
	for _, c := range cases {
		for _, e := range entries {
			if e.File == c.file && e.Column == c.column && e.Model == c.model && len(e.Inefficiency) > 0 {
				s.inefficiency[c.name] = slices.Max(slices.Collect(maps.Values(e.Inefficiency)))
			}
		}
		if !(s.inefficiency[c.name] > 0) {
			return nil, fmt.Errorf("%s has no inefficiency for model %s on column %s of %s", path, c.model, c.column, c.file)
		}
	}
	return s, nil
}

// secondsPerIteration times the sampling call alone, burn-in included, on the bench's core.
func (s *stochvol) secondsPerIteration(ctx context.Context, b *bench, c speedCase, path string, draws int) (float64, error) {
	answer, err := run(ctx, b.pinned("Rscript", s.script, path, c.column, c.model, strconv.Itoa(draws))...)
	if err != nil {
		return 0, err
	}
	var timing struct {
		Seconds float64 `json:"seconds_per_iteration"`
	}
	if err := json.Unmarshal([]byte(answer.output), &timing); err != nil || !(timing.Seconds > 0) {
		return 0, fmt.Errorf("%s printed no positive seconds_per_iteration, but %q", s.script, answer.output)
	}
	return timing.Seconds, nil
}

// stochvolSpeed returns the speed of a run of so many draws after the burn-in.
func stochvolSpeed(secondsPerIteration, inefficiency float64, draws int) speed {
	return newSpeed(secondsPerIteration*float64(draws+stochvolBurnIn), float64(draws)/inefficiency, draws)
}
