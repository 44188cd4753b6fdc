package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestLongBatchTable(t *testing.T) {
	testenv.Long(t)
	output, err := svbench(t, "batch", "--series", "3", "--returns", "300", "--wide", "--set", "model.name=garch", "--shared", t.TempDir())
	if err != nil && strings.Contains(err.Error(), "needs taskset and two cores") {
		t.Skip(err)
	}
	if want := `(?s)\| 3 \| 1 \| [0-9.]+ \| [0-9.]+ \| 1.00 \|.*\| 3 \| 2 \|.*\| 2 \| 2 \|`; err != nil || !regexp.MustCompile(want).MatchString(output) {
		t.Errorf("%v; no match for %q in:\n%s", err, want, output)
	}
}
