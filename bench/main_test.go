package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func svbench(t *testing.T, args ...string) (string, error) {
	var output strings.Builder
	command := rootCommand()
	command.SetArgs(args)
	command.SetOut(&output)
	command.SetErr(io.Discard)
	err := command.ExecuteContext(t.Context())
	return output.String(), err
}

func write(t *testing.T, content string, elem ...string) {
	t.Helper()
	path := filepath.Join(elem...)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestLongCommand(t *testing.T) {
	testenv.Long(t)
	b, err := newBench(t.Context(), options{repeats: 1}, t.TempDir(), io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	// 200 returns of the example stand in for the longest series.
	prices, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", "sp500.csv"))
	if err != nil {
		t.Fatal(err)
	}
	shared, empty := t.TempDir(), t.TempDir()
	write(t, strings.Join(strings.SplitAfter(string(prices), "\n")[:202], ""), shared, "data", "series", longCase.file)

	const number = ` [0-9][0-9.e+-]* \|`
	memory := number
	if runtime.GOOS == "windows" {
		memory = ` - \|`
	}
	for _, c := range []struct {
		name, shared, args string
		noPrograms         bool
		want               []string // patterns
	}{
		{"speed", shared, "--case sp500-long --draws 200 --repeats 2 --alone", false,
			[]string{"`sv` \\| 200 \\|(" + number + "){3}\n", "median of 2 runs", "--alone was given", "Not the standard length", "svfit version"}},
		{"kernels", shared, "speed --case sp500-long --draws 100 --alone --kernels", false,
			[]string{`Effective draws/s, pure Go \|\n`, "`sv` \\| 200 \\|(" + number + "){4,5}\n", "SVFIT_KERNELS=go"}},
		{"a binary has no profiler", shared, "profile", false, []string{"^error: .*leave out --binary"}},
		{"no R or taskset", shared, "speed --case sp500-long --draws 200", true,
			[]string{"stochvol was not measured: found no R", "Not pinned"}},
		{"scaling", shared, "scaling --n 100,150 --draws 100", false,
			[]string{`\| 150 \|(` + number + "){3}" + memory + "\n", `2023 \| 200 \|` + number + memory + "\n"}},
		{"scaling without the series", empty, "scaling --n 100 --draws 100", false,
			[]string{`\| 100 \|`, "default fit of .* was not measured: .*sp500_1950_2023.csv with --shared"}},
		{"no series", empty, "speed", false, []string{"^error: .*gbpusd_1981_1985.csv with --shared"}},
		{"unknown case", shared, "--case pund", false, []string{`^error: --case: .*did you mean "pound"`}},
		{"unknown table", shared, "scale", false, []string{`^error: unknown command "scale"`}},
		{"no repeats", shared, "--repeats 0", false, []string{"^error: --repeats is 0"}},
		{"two cores", shared, "--core 0-1", false, []string{"^error: --core"}},
		{"a binary has its tags", shared, "--purego", false, []string{"^error: .*binary purego"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.noPrograms {
				t.Setenv("PATH", empty)
			}
			output, err := svbench(t, append(strings.Fields(c.args), "--binary", b.binary, "--shared", c.shared)...)
			if err != nil {
				output = fmt.Sprint("error: ", err)
			}
			for _, pattern := range c.want {
				if !regexp.MustCompile(pattern).MatchString(output) {
					t.Errorf("no match for %q in:\n%s", pattern, output)
				}
			}
		})
	}
}

// The script here stands in for the reference's, so that stochvol is not needed.
func TestStochvol(t *testing.T) {
	testenv.Rscript(t)
	b := &bench{options: options{shared: t.TempDir()}}
	write(t, `args <- commandArgs(TRUE)
if (identical(args, c("series.csv", "return_pct", "sv-t", "300"))) cat('{"seconds_per_iteration": 0.002}')`,
		b.shared, "reference", "stochvol.R")
	write(t, `[
{"file": "gbpusd_1981_1985.csv", "column": "return_pct", "model": "sv-t", "inefficiency": {"mu": 4, "nu": 200, "phi": 50}},
{"file": "gbpusd_1981_1985.csv", "column": "return_pct", "model": "sv", "inefficiency": {"mu": 300}}]`,
		b.shared, "reference", "stochvol.json")

	if _, err := newStochvol(b, "", speedCases); err == nil {
		t.Error("a case that the reference lacks was accepted")
	}
	s, err := newStochvol(b, "", speedCases[:2])
	if err != nil {
		t.Fatal(err)
	}
	if got := s.inefficiency["pound-t"]; got != 200 {
		t.Errorf("inefficiency %v, want the case's largest, 200", got)
	}
	if got, err := s.secondsPerIteration(t.Context(), b, speedCases[1], "series.csv", 300); got != 0.002 || err != nil {
		t.Errorf("seconds per iteration: got %v, %v; want 0.002", got, err)
	}
	if _, err := s.secondsPerIteration(t.Context(), b, speedCases[1], "other.csv", 300); err == nil {
		t.Error("a script that printed nothing was accepted")
	}
}
