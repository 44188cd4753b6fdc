package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// filterOutput has what the tests read of the JSON of filter, and of fit.
type filterOutput struct {
	LogLikelihood float64   `json:"log_likelihood"`
	LastState     []float64 `json:"last_state"`
	FittedRows    int       `json:"fitted_rows"`
	Start         string
	Next          map[string]float64
	Series        []struct {
		Mean float64 `json:"removed_mean"`
	}
	Warnings []struct{ Code string }
}

func runForJSON(t *testing.T, dir string, args ...string) (output filterOutput) {
	t.Helper()
	var stderr strings.Builder
	command := exec.CommandContext(t.Context(), "svfit", append(args, "--json")...)
	command.Dir, command.Stderr = dir, &stderr
	text, err := command.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", args, err, &stderr)
	}
	check(t, json.Unmarshal(text, &output))
	return output
}

func TestFilterMeetsTheReference(t *testing.T) {
	for _, c := range reference.SV(t) {
		args := []string{"filter", testenv.Shared(t, "data", "series", c.File), "--column", c.Column, "--model", c.Model}
		for name, value := range c.Fixed.Parameters {
			args = append(args, fmt.Sprintf("--set=model.fixed.%s=%v", name, value))
		}
		got, want := runForJSON(t, "", args...), c.Fixed
		for what, errorOverLimit := range map[string]float64{
			"log likelihood": (got.LogLikelihood - want.LogLikelihood) / 1e-5, "last state": (got.LastState[0] - want.LastState) / 1e-6,
			"next variance": (got.Next["variance"]/want.NextVariance - 1) / 1e-5, "next VaR": (got.Next["var_99"] - want.NextVaR99) / 1e-3,
		} {
			if !(math.Abs(errorOverLimit) <= 1) {
				t.Errorf("%s: the %s is out by %.3g times its tolerance", c.Name(), what, errorOverLimit)
			}
		}
	}
}

func TestFilterCarriesAFitForward(t *testing.T) {
	prices := slices.Collect(strings.Lines(read(t, filepath.Join(testenv.Root(t), "examples", "sp500.csv"))))
	for _, model := range []string{"sv", "garch-t"} {
		dir := t.TempDir()
		for name, rows := range map[string][]string{"1000.csv": prices[1:1002], "1050.csv": prices[1:1052], "50.csv": prices[1001:1052]} {
			check(t, os.WriteFile(filepath.Join(dir, name), []byte(prices[0]+strings.Join(rows, "")), 0o666))
		}
		fit := runForJSON(t, dir, "fit", "1000.csv", "--model", model, "--estimator", "ml", "--out", "fit")
		filter := func(name string) (filterOutput, string) {
			return runForJSON(t, dir, "filter", name, "--from", "fit", "--out", "out"+name), read(t, filepath.Join(dir, "out"+name))
		}
		same, sameRows := filter("1000.csv")
		longer, longerRows := filter("1050.csv")
		last, lastRows := filter("50.csv")

		if !(math.Abs(same.LogLikelihood-fit.LogLikelihood) < 1e-6) {
			t.Errorf("%s: the filter's log likelihood is %v, and the fit's %v", model, same.LogLikelihood, fit.LogLikelihood)
		}
		if !strings.HasPrefix(longerRows, sameRows) || strings.Count(sameRows, "\n") != 1001 || strings.Count(longerRows, "\n") != 1051 || strings.Count(lastRows, "\n") != 51 {
			t.Errorf("%s: the longer run does not start with the same 1,000 rows, or a run has the wrong length", model)
		}
		if mean := same.Series[0].Mean; mean == 0 || longer.Series[0].Mean != mean || last.Series[0].Mean != mean || last.Next["mean"] != mean {
			t.Errorf("%s: the means removed are %v, %v and %v", model, same.Series, longer.Series, last.Series)
		}
		if same.FittedRows != 1000 || longer.FittedRows != 1000 || len(longer.Warnings) > 0 {
			t.Errorf("%s: the fitted rows are not recognised: %+v", model, longer)
		}
		if last.FittedRows != 0 || !strings.Contains(last.Start, "started afresh") || fmt.Sprint(last.Warnings) != "[{fresh_start}]" {
			t.Errorf("%s: the last 50 alone do not say how they started: %+v", model, last)
		}
	}
}
