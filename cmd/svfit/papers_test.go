package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// shrunk makes svfit take short chains and few replications, whatever the command says.
const shrunk = `svfit() {
	local chain=(--set sampler.chains=1 --set sampler.warmup=50 --set sampler.draws=100)
	local study=("${chain[@]}" --set study.n=150 --set study.replications=2)
	case "$*" in
	*bos-study*) command svfit "$@" "${study[@]}" --set study.method.SMMn.length=2000 --set study.method.SMMt.length=2000 ;;
	backtest*) command svfit "$@" "${chain[@]}" --last 1 ;;
	study*) command svfit "$@" "${study[@]}" ;;
	*"--estimator smm"*) command svfit "$@" --set output.report=false --set estimator.length=2000 ;;
	*--estimator*) command svfit "$@" --set output.report=false ;;
	*) command svfit "$@" "${chain[@]}" --set output.report=false ;;
	esac
}
`

// standIns writes short series from the example data, under the names and in the forms
// of those that examples/papers asks its user to supply.
const standIns = `(cd examples
awk -F, 'NR == 1 { print "GS,IBM" } NR > 1 && NR <= 200 { print $(NF-3) "," $NF }' eustocks.csv >papers/gs-ibm.csv
head -n 200 sp500.csv >papers/sp500-1980.csv
awk -F, 'NR == 1 { print "date,pdx" } NR > 2 && NR <= 200 { print $1 "," 100 * log($2 / last) } { last = $2 }' sp500.csv >papers/pound.csv)
`

// TestLongDocs runs the blocks, so a config that one names is known to load and to run.
func TestEveryPaperConfigIsRunByItsPage(t *testing.T) {
	root := testenv.Root(t)
	commands := ""
	for _, b := range fencedBlocks(t, read(t, filepath.Join(root, "examples", "papers", "README.md"))) {
		if b.kind == "sh paper" {
			commands += b.text
		}
	}
	configs := testenv.Must(filepath.Glob(filepath.Join(root, "examples", "papers", "*.toml")))(t)
	if len(configs) == 0 {
		t.Fatal("examples/papers has no config")
	}
	for _, path := range configs {
		if name := "examples/papers/" + filepath.Base(path); !strings.Contains(commands, name) {
			t.Errorf("no command of examples/papers/README.md runs %s", name)
		}
	}
}
