package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestARunGrowsUntilItsESSOrTheLimit(t *testing.T) {
	table := samplersTable{draws: 20_000, ess: 200, limit: 101 * time.Second}
	for _, c := range []struct {
		name          string
		iterations    int
		ess, sampling float64
		want          int
	}{
		{"the pilot is never enough", pilotDraws, 500, 0.01, 20_000},
		{"a slow sampler gets what the limit allows", pilotDraws, 20, 4, 5000},
		{"enough", 20_000, 200, 1, 0},
		{"aim above the target", 20_000, 100, 1, 60_000},
		{"distrust a tiny ESS", 20_000, 1, 1, 600_000},
		{"too little time to gain much", 20_000, 100, 90, 0},
	} {
		r := trial{iterations: c.iterations, fit: fit{process: process{seconds: c.sampling + 1}, samplingSeconds: c.sampling}}
		path := filepath.Join(t.TempDir(), "summary.json")
		write(t, fmt.Sprintf(`{"parameters": {"mu": {"ess_bulk": %v}}}`, c.ess), path)
		if err := readJSON(path, &r.summary); err != nil {
			t.Fatal(err)
		}
		if got := table.next(r); got != c.want {
			t.Errorf("%s: %d iterations, want %d", c.name, got, c.want)
		}
	}
}

func TestLongSamplersTable(t *testing.T) {
	testenv.Long(t)
	b, err := newBench(t.Context(), options{repeats: 1}, t.TempDir(), io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	// 60 returns of the example stand in for the series.
	prices, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", "sp500.csv"))
	if err != nil {
		t.Fatal(err)
	}
	shared := t.TempDir()
	write(t, "date,GS\n"+strings.Join(strings.SplitAfter(string(prices), "\n")[1:62], ""), shared, "data", "series", "gs_ibm_2005_2009.csv")
	output, err := svbench(t, "samplers", "--limit", "1ns", "--binary", b.binary, "--shared", shared)
	if err != nil {
		t.Fatal(err)
	}
	names, err := samplersFor(t.Context(), b, "sv")
	if err != nil {
		t.Fatal(err)
	}
	patterns := []string{"`mala` .* † .*\n", "Rests on an ESS below 200", "`block` .* MMS \\| 268 \\| 101 \\| 137 \\| 0.82 \\|\n"}
	for _, name := range names {
		patterns = append(patterns, "`"+name+"` \\| 200 \\|( [0-9.]+( †)? \\|){4}")
	}
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(output) {
			t.Errorf("no match for %q in:\n%s", pattern, output)
		}
	}
	if _, err := svbench(t, "samplers", "--limit", "0s"); err == nil || !strings.Contains(err.Error(), "--limit") {
		t.Errorf("a limit of 0 gave %v", err)
	}
}
