package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// paperSeries has the reference file for each one that examples/papers asks its user to supply.
var paperSeries = map[string]string{
	"gs-ibm.csv":     "gs_ibm_2005_2009.csv",
	"sp500-1980.csv": "sp500_1980_1987.csv",
	"pound.csv":      "gbpusd_1981_1985.csv",
}

// shrunk makes svfit take short chains and few replications, whatever the command says.
const shrunk = `svfit() {
	local chain=(--set sampler.chains=1 --set sampler.warmup=50 --set sampler.draws=100)
	local study=("${chain[@]}" --set study.n=150 --set study.replications=2)
	case "$*" in
	*bos-study*) command svfit "$@" "${study[@]}" --set study.method.SMMn.length=2000 --set study.method.SMMt.length=2000 ;;
	study*) command svfit "$@" "${study[@]}" ;;
	*"--estimator smm"*) command svfit "$@" --set output.report=false --set estimator.length=2000 ;;
	*--estimator*) command svfit "$@" --set output.report=false ;;
	*) command svfit "$@" "${chain[@]}" --set output.report=false ;;
	esac
}
`

// paper runs a block of commands from the papers at a tiny size. Fits get the first rows
// of the real series.
func (p page) paper(t *testing.T, script string) {
	if strings.Contains(script, "svfit fit") {
		const rows = 200
		for name, source := range paperSeries {
			lines := strings.SplitAfter(read(t, testenv.Shared(t, "data", "series", source)), "\n")
			check(t, os.WriteFile(filepath.Join(p.dir, "examples", "papers", name), []byte(strings.Join(lines[:rows], "")), 0o666))
		}
	}
	p.shell(t, shrunk+script)
}

// TestLongDocs runs the blocks, so a config that one names is known to load and to run.
func TestEveryPaperConfigIsRunByItsPage(t *testing.T) {
	root := testenv.Root(t)
	commands := "examples/papers/zevallos-var.toml\n" // by TestBacktestOfThePublishedExercise
	for _, b := range fencedBlocks(t, read(t, filepath.Join(root, "docs", "papers.md"))) {
		if b.kind == "sh paper" {
			commands += b.text
		}
	}
	configs, err := filepath.Glob(filepath.Join(root, "examples", "papers", "*.toml"))
	check(t, err)
	if len(configs) == 0 {
		t.Fatal("examples/papers has no config")
	}
	for _, path := range configs {
		if name := "examples/papers/" + filepath.Base(path); !strings.Contains(commands, name) {
			t.Errorf("no command of docs/papers.md runs %s", name)
		}
	}
}
