//go:build unix

package main

import (
	"math"
	"os"
	"runtime"
	"syscall"
)

// peakBytes returns the largest resident set of a process that has ended. On Linux
// that is never below the parent's at the time of the fork, so this program must stay
// small: it neither links the library nor reads a series.
func peakBytes(state *os.ProcessState) float64 {
	usage, ok := state.SysUsage().(*syscall.Rusage)
	switch {
	case !ok:
		return math.NaN()
	case runtime.GOOS == "darwin":
		return float64(usage.Maxrss)
	}
	return float64(usage.Maxrss) * 1024
}
