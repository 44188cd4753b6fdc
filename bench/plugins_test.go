package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestLongPluginsTable(t *testing.T) {
	testenv.Long(t)
	python := testenv.Python(t, "numpy", "grpc", "google.protobuf")
	// 60 prices of the example stand in for the series.
	prices, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", "sp500.csv"))
	if err != nil {
		t.Fatal(err)
	}
	shared, c := t.TempDir(), speedCases[0]
	write(t, "date,"+c.column+"\n"+strings.Join(strings.SplitAfter(string(prices), "\n")[1:61], ""), shared, "data", "series", c.file)
	output, err := svbench(t, "plugins", "--draws", "100", "--alone", "--python", python, "--shared", shared)
	if err != nil {
		t.Fatal(err)
	}
	for _, label := range []string{"Built-in `sv`", "Go, in the process", "Go, as a plugin", "Python, as a plugin"} {
		if !regexp.MustCompile(label + ` \|( [0-9][0-9.e+]* \|){3}\n`).MatchString(output) {
			t.Errorf("no row for %q in:\n%s", label, output)
		}
	}
}
