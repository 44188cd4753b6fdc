package main

import (
	"regexp"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestLongBacktestTable(t *testing.T) {
	testenv.Long(t)
	shared := t.TempDir()
	write(t, "return_pct\n0.3\n-1.2\n0.8\n0.1\n-0.4\n1.9\n-0.7\n0.2\n-0.1\n0.6\n-1.5\n0.9\n0.4\n-0.3\n", shared, "data", "series", speedCases[0].file)
	output, err := svbench(t, "backtest", "--last", "2", "--alone", "--shared", shared)
	if want := `\| svfit backtest \| 2 \| 2 \| [0-9.]+ \| [1-9][0-9,]{2,} \| 0 \| 0 \|`; err != nil || !regexp.MustCompile(want).MatchString(output) {
		t.Errorf("%v; no match for %q in:\n%s", err, want, output)
	}
}
