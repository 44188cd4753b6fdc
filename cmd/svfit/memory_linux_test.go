package main

import (
	"fmt"
	"syscall"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// Keeping even a float32 for each date of each draw would alone pass the limit. One for
// each date of each path would pass it many times over.
func TestLongMemoryGrowsNeitherAsDatesTimesDrawsNorPaths(t *testing.T) {
	testenv.Long(t)
	const dates, draws, paths = 100_000, 500, 10_000
	const limit = 4 * dates * draws
	// Not parallel: Linux counts this process's memory in a child's peak.
	d := desk{t, t.TempDir()}
	d.run("simulate", fmt.Sprint("--n=", dates), "--set=model.fixed={mu = 0, phi = 0.95, sigma = 0.2}", "--out=y.csv")
	for _, args := range [][]string{
		{"fit", "y.csv", "--out=fit", "--set=output.report=false", fmt.Sprintf("--set=sampler={chains = 1, warmup = 20, draws = %d}", draws)},
		{"forecast", "fit", "--horizon=250", fmt.Sprint("--paths=", paths)},
	} {
		command := svfitIn(t, d.dir, args...)
		// The peak is then near what is live, whenever the collector happens to run.
		command.Env = append(command.Environ(), "GOGC=25")
		expect(t, command, 0)
		peak := 1024 * command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
		if t.Logf("%s peaks at %d MB", args[0], peak/1e6); peak > limit {
			t.Errorf("that is over %d MB", int(limit/1e6))
		}
	}
}
