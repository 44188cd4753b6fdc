package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
)

// A fit is one run of svfit fit.
type fit struct {
	process
	summary
	chain           string  // the first chain's draws file
	samplingSeconds float64 // of the first chain, after its warm-up; NaN if there is no chain
}

// A summary is what the tables use of a result's summary.json.
type summary struct {
	N          int
	Converged  bool
	Parameters map[string]struct {
		Fixed   bool
		ESSBulk *float64 `json:"ess_bulk"`
	}
}

// smallestESS returns the smallest bulk ESS over the parameters that were sampled.
func (s summary) smallestESS() (float64, error) {
	smallest := math.Inf(1)
	for name, p := range s.Parameters {
		switch {
		case p.Fixed:
		case p.ESSBulk == nil:
			return 0, fmt.Errorf("%s has no bulk ESS: its chain is too short or never moved", name)
		default:
			smallest = min(smallest, *p.ESSBulk)
		}
	}
	if math.IsInf(smallest, 1) {
		return 0, errors.New("the fit sampled no parameter")
	}
	return smallest, nil
}

// oneChain returns the command line that fits one chain on one core, with no
// report and every setting that args does not name at its default.
func (b *bench) oneChain(draws int, args ...string) []string {
	return append(b.pinned(b.binary, "fit", "--set", "sampler.chains=1",
		"--set", "sampler.draws="+strconv.Itoa(draws), "--set", "output.report=false"), args...)
}

// fit runs a command line of svfit fit into a fresh folder, and reads the result.
func (b *bench) fit(ctx context.Context, seed int, line []string) (f fit, err error) {
	folder := filepath.Join(b.scratch, "result")
	if err := os.RemoveAll(folder); err != nil {
		return f, err
	}
	line = append(append([]string{}, line...), "--seed", strconv.Itoa(seed), "--out", folder)
	if f.process, err = runWith(ctx, b.environment, line...); err != nil {
		return f, err
	}
	if err := readJSON(filepath.Join(folder, "summary.json"), &f.summary); err != nil {
		return f, err
	}
	chain, err := os.ReadFile(filepath.Join(folder, "draws", "chain_1.csv"))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return f, err
	}
	f.chain, f.samplingSeconds = string(chain), samplingSeconds(chain)
	return f, nil
}

var samplingLine = regexp.MustCompile(`(?m)^#\s+([0-9.]+) seconds \(Sampling\)`)

// samplingSeconds reads the footer of a draws file, and is NaN if there is none.
func samplingSeconds(chain []byte) float64 {
	if match := samplingLine.FindSubmatch(chain); match != nil {
		if seconds, err := strconv.ParseFloat(string(match[1]), 64); err == nil {
			return seconds
		}
	}
	return math.NaN()
}

func readJSON(path string, into any) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(content, into); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
