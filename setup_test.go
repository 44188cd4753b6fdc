package svfit_test

import (
	"encoding/csv"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// refused wants an ErrInput that has each of the phrases.
func refused(t *testing.T, err error, phrases ...string) {
	t.Helper()
	testenv.WantError(t, err, phrases...)
	if !errors.Is(err, svfit.ErrInput) {
		t.Errorf("got %v, want an ErrInput", err)
	}
}

func builtins(t *testing.T) *framework.Registry {
	registry, err := svfit.NewRegistry()
	testenv.Check(t, err)
	return registry
}

// set takes settings as KEY=VALUE.
func set(t *testing.T, config *svfit.Config, settings ...string) *svfit.Config {
	t.Helper()
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		testenv.Check(t, config.Set(key, value))
	}
	return config
}

func load(t *testing.T, file string, settings ...string) *svfit.Config {
	t.Helper()
	config, err := svfit.Load(file)
	testenv.Check(t, err)
	return set(t, config, settings...)
}

// configFor returns a config for a new file of n rows.
func configFor(t *testing.T, header string, n int, row func(t int) any, settings ...string) *svfit.Config {
	t.Helper()
	text := []byte(header + "\n")
	for i := range n {
		text = fmt.Appendln(text, row(i))
	}
	path := testenv.Write(t, filepath.Join(t.TempDir(), "data.csv"), string(text))
	return load(t, path, settings...)
}

func output(t *testing.T) *svfit.WriteOptions {
	return &svfit.WriteOptions{Dir: filepath.Join(t.TempDir(), "fit")}
}

// fitted fits by a built-in method, and writes nothing.
func fitted(t *testing.T, config *svfit.Config) *svfit.FitResult {
	t.Helper()
	fit, err := svfit.Fit(t.Context(), config, svfit.FitOptions{})
	testenv.Check(t, err)
	return fit
}

func simulated(t *testing.T, n int) []float64 {
	t.Helper()
	config := set(t, svfit.NewConfig(), "model.fixed={ mu = 0, phi = 0.9, sigma = 0.4 }")
	s, err := svfit.Simulate(t.Context(), config, svfit.SimulateOptions{N: n})
	testenv.Check(t, err)
	return s.Data.Series[0]
}

func codes(r *svfit.FitResult) (codes []string) {
	for _, w := range r.Warnings {
		codes = append(codes, w.Code)
	}
	return codes
}

func warns(r *svfit.FitResult, code string) bool { return slices.Contains(codes(r), code) }

// records returns the rows of a CSV file, with their cells by name.
func records(t *testing.T, dir, file string) (table []map[string]string) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(testenv.Read(t, dir, file))).ReadAll()
	testenv.Check(t, err)
	for _, row := range rows[1:] {
		cells := map[string]string{}
		for j, cell := range row {
			cells[rows[0][j]] = cell
		}
		table = append(table, cells)
	}
	return table
}

func number(t *testing.T, cell string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(cell, 64)
	testenv.Check(t, err)
	return x
}
