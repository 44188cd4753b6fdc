package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/internal/text/lists"
)

func prices(t *testing.T) string { return filepath.Join(testenv.Root(t), "examples", "sp500.csv") }

// svfitIn returns the command, to be run in dir.
func svfitIn(t *testing.T, dir string, args ...string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), "svfit", args...)
	command.Dir = dir
	return command
}

// finish runs a command to its end, whatever its status.
func finish(t *testing.T, command *exec.Cmd) (stdout, stderr string, status int) {
	t.Helper()
	var printed, said strings.Builder
	command.Stdout, command.Stderr = &printed, &said
	if err := command.Run(); command.ProcessState == nil {
		t.Fatal(err)
	}
	return printed.String(), said.String(), command.ProcessState.ExitCode()
}

// expect wants a command to end with that status, having said each of the phrases.
func expect(t *testing.T, command *exec.Cmd, want int, phrases ...string) (stdout, stderr string) {
	t.Helper()
	stdout, stderr, status := finish(t, command)
	if status != want || slices.ContainsFunc(phrases, func(p string) bool { return !strings.Contains(stderr, p) }) {
		t.Fatalf("%q: got status %d, want %d and %q:\n%s", command.Args, status, want, phrases, stderr)
	}
	return stdout, stderr
}

// A desk is a folder in which a user runs the command.
type desk struct {
	*testing.T
	dir string
}

func newDesk(t *testing.T) desk {
	t.Parallel()
	return desk{t, t.TempDir()}
}

func (d desk) put(name, text string) { testenv.Write(d.T, filepath.Join(d.dir, name), text) }

// putReturns writes one column of returns, times scale.
func (d desk) putReturns(name string, scale float64, y []float64) {
	d.put(name, "return\n"+strings.Join(lists.Of(y, func(x float64) string { return fmt.Sprint(scale * x) }), "\n"))
}

// run returns what a command that must succeed prints, and what it says.
func (d desk) run(args ...string) (stdout, stderr string) {
	d.Helper()
	return expect(d.T, svfitIn(d.T, d.dir, args...), 0)
}

func (d desk) read(name string) string { return read(d.T, filepath.Join(d.dir, name)) }

// A report is what these tests read of a command's JSON.
type report struct {
	N             int
	LogLikelihood float64 `json:"log_likelihood"`
	Parameters    map[string]figures
	Next          map[string]float64
	FittedRows    int `json:"fitted_rows"`
	Files         []string
	LastState     []float64 `json:"last_state"`
	Start         string
	Series        []struct {
		Mean float64 `json:"removed_mean"`
	}
	Warnings []struct{ Code string }
	said     string
}

type figures struct{ Estimate, SD, MCSE float64 }

// UnmarshalJSON also takes the bare value that a filter gives.
func (f *figures) UnmarshalJSON(text []byte) error {
	if json.Unmarshal(text, &f.Estimate) == nil {
		return nil
	}
	type members figures
	return json.Unmarshal(text, (*members)(f))
}

func (d desk) report(args ...string) (r report) {
	d.Helper()
	stdout, stderr := d.run(append(args, "--json")...)
	testenv.Check(d.T, json.Unmarshal([]byte(stdout), &r))
	r.said = stderr
	return r
}

func (d desk) load(name string) (r report) {
	d.Helper()
	testenv.Check(d.T, json.Unmarshal([]byte(d.read(name)), &r))
	return r
}

func (d desk) refuses(message string, args ...string) {
	d.Helper()
	expect(d.T, svfitIn(d.T, d.dir, args...), statusUsage, message)
}

// cells returns a column of a table.
func cells(t *testing.T, table, column string) []string {
	t.Helper()
	rows := testenv.Must(csv.NewReader(strings.NewReader(table)).ReadAll())(t)
	j := slices.Index(rows[0], column)
	if j < 0 {
		t.Fatalf("there is no %s among %v", column, rows[0])
	}
	return lists.Of(rows[1:], func(row []string) string { return row[j] })
}

func numbers(t *testing.T, table, column string) (values []float64) {
	t.Helper()
	for _, cell := range cells(t, table, column) {
		values = append(values, testenv.Must(strconv.ParseFloat(cell, 64))(t))
	}
	return values
}

// simulate returns n returns of sv with mu = 0, phi = 0.9 and sigma = 0.4.
func (d desk) simulate(n int) []float64 {
	d.Helper()
	table, _ := d.run("simulate", fmt.Sprint("--n=", n), "--set=model.fixed={mu = 0, phi = 0.9, sigma = 0.4}")
	return numbers(d.T, table, "return")
}
