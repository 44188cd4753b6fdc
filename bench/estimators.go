package main

import (
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/cobra"
)

// A fitting call is timed this often in one process, and the median is taken.
const fittingCalls = 5

func estimatorsCommand() *cobra.Command {
	return tableCommand("estimators", "Seconds for maximum likelihood, beside those of R's stochvol and fGarch", measureEstimators)
}

func measureEstimators(b *bench) {
	cases := b.cases("pound garch", "ftse garch")
	library := b.compile("bench/library").binary
	against := []string{"stochvol, 2,000 iterations", "fGarch, `garchFit`"}
	peers := []entrant{b.timePeer("stochvol", cases[0], stochvolBurnIn, 2000-stochvolBurnIn), b.timePeer("fGarch", cases[1], fittingCalls)}
	b.table("Series", "Model", "n", "svfit, fitting (s)", "svfit, whole process (s)", "Against", "Its fitting (s)", "Ratio, fitting", "Ratio, whole process")
	for i, c := range cases {
		results := b.inTurn(b.timeFit(b.fitOf(b.svfit, c, "--estimator", "ml")),
			b.selfTimed("ml", library, "estimate", c.file, c.columns, c.model, strconv.Itoa(fittingCalls)), peers[i])
		whole, ours, theirs := results[0], results[1], results[2]
		if a, z := ours.median("maximum"), theirs.median("maximum"); math.Abs(a-z) > 0.005 {
			b.ok(fmt.Errorf("for %s, svfit's maximum is %.4f and the peer's is %.4f, so their times are not comparable", c.model, a, z))
		}
		b.row(c.series, "`"+c.model+"`", whole.count(observations), ours.median(seconds), whole.median(seconds),
			against[i], theirs.median(seconds), theirs.over(ours, seconds), theirs.over(whole, seconds))
	}
	b.note("Fitting is the call alone, with standard errors: for `ml`, in the checkout's library, and for `garchFit`, the median of %d calls in one process. "+
		"The whole process is `svfit fit --estimator ml` with `output.report=false`. A ratio is R's fitting time over svfit's figure.", fittingCalls)
}
