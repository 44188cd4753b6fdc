package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestFilterMeetsTheReference(t *testing.T) {
	d := newDesk(t)
	for _, c := range reference.SV(t) {
		args := []string{"filter", testenv.Shared(t, "data", "series", c.File), "--column", c.Column, "--model", c.Model}
		for name, value := range c.Fixed.Parameters {
			args = append(args, fmt.Sprintf("--set=model.fixed.%s=%v", name, value))
		}
		got, want := d.report(args...), c.Fixed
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
	t.Parallel()
	lines := slices.Collect(strings.Lines(read(t, prices(t))))
	for _, model := range []string{"sv", "garch-t"} {
		d := desk{t, t.TempDir()}
		for name, rows := range map[string][]string{"1000.csv": lines[1:1002], "1050.csv": lines[1:1052], "50.csv": lines[1001:1052]} {
			d.put(name, lines[0]+strings.Join(rows, ""))
		}
		fit := d.report("fit", "1000.csv", "--model", model, "--estimator", "ml", "--out", "fit")
		filter := func(name string) (report, string) {
			return d.report("filter", name, "--from", "fit", "--out", "out"+name), d.read("out" + name)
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
