//go:build !unix

package main

import (
	"math"
	"os"
)

// peakBytes is undefined here: the state of an ended process holds no memory figure.
func peakBytes(*os.ProcessState) float64 { return math.NaN() }
