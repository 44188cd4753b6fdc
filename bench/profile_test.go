package main

import (
	"strings"
	"testing"
)

func TestProfileTable(t *testing.T) {
	const rule, step = "\n-----------+-------------------\n", "\n   @samplers/transport.(*kernel).Step"
	traces := strings.ReplaceAll(strings.Join([]string{
		"File: svfit\nType: cpu",
		"  1.50s   @internal/num/vec.exp (inline)\n   @framework.(*Target).LogDensity" + step,
		"  500ms   @framework.(*Target).LogDensity" + step + "\n   @framework.warmUp",
		"  250ms   @internal/num/banded.(*Factor).Factorize\n   @internal/infer/laplace.(*Expansion).At" + step,
		"  100ms   @internal/num/vec.Combine\n   @internal/infer/laplace.(*Expansion).At" + step,
		"   50ms   math.Exp" + step,
		"   20ms   runtime.gcBgMarkWorker",
		"",
	}, rule), "@", module+"/")
	// Two runs of 500 draws of 1,000 returns make a second 1,000 ns.
	r := profile{speedCase: speedCases[0], n: 1000, runs: 2, whole: 2.5}
	if err := addTraces(&r.parts, traces); err != nil {
		t.Fatal(err)
	}
	var p page
	(&profileTable{draws: 500}).write(&p, []profile{r})
	contains(t, p.String(), "density alone | 1500.00 |", "Factorisation | 250.00 |", "solves | 0.00 |", "updates | 100.00 |",
		"prior | 50.00 |", "**An iteration** | 1900.00 |", "Warm-up | 500.00 |", "the rest | 20.00 |",
		"Not in the profile | 80.00 |", "process** | 2500.00 |")

	for _, bad := range []string{"no traces", rule + "soon main.main"} {
		if addTraces(new([partCount]float64), bad) == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}
