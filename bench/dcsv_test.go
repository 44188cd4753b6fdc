package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestLongDCSVTable(t *testing.T) {
	testenv.Long(t)
	prices, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", "eustocks.csv"))
	if err != nil {
		t.Fatal(err)
	}
	shared := t.TempDir()
	write(t, strings.Join(strings.SplitAfter(string(prices), "\n")[:61], ""), shared, "data", "series", "pair.csv")
	write(t, `{"file": "pair.csv", "columns": ["DAX", "FTSE"], "posterior": {"a": {"ess_bulk": 900}, "b": {"ess_bulk": 700}}}`, shared, "reference", "dcsv.json")
	b, err := newBench(t.Context(), options{repeats: 1, shared: shared}, t.TempDir(), io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	if c, err := readDCSVCase(b); err != nil || c.stanESS != 700 {
		t.Errorf("got %+v, %v; want the smallest ESS, 700", c, err)
	}
	output, err := svbench(t, "dcsv", "--alone", "--shared", shared, "--binary", b.binary)
	if want := `(?s)\| svfit \|( [0-9][0-9.,]* \|){3}\n.*Stan was not measured: --alone.*DAX and FTSE`; err != nil || !regexp.MustCompile(want).MatchString(output) {
		t.Errorf("%v; no match for %q in:\n%s", err, want, output)
	}
}

func TestAShortStanRunIsScaledInItsFavour(t *testing.T) {
	times := stanTimes{Warmup: []float64{100, 120}, Sampling: []float64{30, 20}}
	for length, want := range map[stanLength]float64{fullStan: 270, {chains: 2, warmup: 1000, draws: 400}: 400} {
		if got, err := times.ofFullRun(length); got != want || err != nil {
			t.Errorf("%+v: got %v, %v; want %v", length, got, err, want)
		}
	}
	if _, err := times.ofFullRun(stanLength{chains: 3, warmup: 1, draws: 1}); err == nil {
		t.Error("a chain that gave no time went unnoticed")
	}
}
