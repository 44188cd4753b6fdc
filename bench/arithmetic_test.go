package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
)

func TestArithmetic(t *testing.T) {
	smallest := func(parameters string) float64 {
		var p posterior
		if err := json.Unmarshal([]byte(parameters), &p); err != nil {
			t.Fatal(err)
		}
		return p.smallestESS()
	}
	// A run of 500 draws has an ESS of 50 and is scaled to 4 s for 2,000.
	scaled := func(reference float64) float64 {
		peer := func(int) figures { return figures{seconds: 1, ess: 50} }
		f := new(bench).atLength("", peer, 500, 2000, reference, func(f figures) float64 { return 4 * f[seconds] })(1)
		return f[perSecond]
	}
	next := func(n, size, sampling float64) float64 {
		table := samplersTable{draws: 20_000, ess: 200, limit: 101 * time.Second}
		return float64(table.next(figures{iterations: n, ess: size, seconds: sampling + 1, samplingSeconds: sampling}))
	}
	nan, stan, three := math.NaN(), figures{seconds: 270, "fastest": 20}, runs{{ess: 10}, {ess: 300}, {ess: 20}}
	for name, c := range map[string][2]float64{
		"an odd median":                   {median([]float64{9, 1, 2}), 2},
		"an even median":                  {median([]float64{8, 100, 1, 2}), 5},
		"a median with NaN":               {median([]float64{1, nan, 2}), nan},
		"a ratio pairs the seeds":         {three.over(runs{{ess: 5}, {ess: 100}, {ess: 1}}, ess), 3},
		"a ratio to an absent peer":       {three.over(nil, ess), nan},
		"a figure that runs lack":         {three.median(seconds), nan},
		"the smallest ESS":                {smallest(`{"mu": {"ess_bulk": 900, "ess_tail": 5}, "phi": {"ess_bulk": 300}}`), 300},
		"a fixed parameter needs no ESS":  {smallest(`{"mu": {"ess_bulk": 900}, "nu": {"ess_bulk": null, "fixed": true}}`), 900},
		"a sampled one does":              {smallest(`{"mu": {"ess_bulk": 900}, "phi": {"ess_bulk": null}}`), nan},
		"a peer's own ESS":                {scaled(0), 50},
		"a peer's reference ESS":          {scaled(100), 5},
		"Stan's full run":                 {fullStan.fullSeconds(stan), 270},
		"a short run, in Stan's favour":   {(&stanRun{2, 1000, 400}).fullSeconds(stan), 400},
		"the pilot is never enough":       {next(pilotDraws, 500, 0.01), 20_000},
		"a slow sampler gets the limit":   {next(pilotDraws, 20, 4), 5000},
		"a large enough ESS":              {next(20_000, 200, 1), 0},
		"aim above the target":            {next(20_000, 100, 1), 60_000},
		"distrust a tiny ESS":             {next(20_000, 1, 1), 600_000},
		"too little time to gain by more": {next(20_000, 100, 90), 0},
	} {
		if fmt.Sprint(c[0]) != fmt.Sprint(c[1]) {
			t.Errorf("%s: got %v, want %v", name, c[0], c[1])
		}
	}
}

func TestStacksGoToTheirParts(t *testing.T) {
	for stack, want := range map[string]string{
		"@internal/num/vec.exp @framework.(*Target).LogDensity @samplers/transport.(*kernel).Step": "Model: density alone",
		"@framework.(*Target).LogDensity @samplers/transport.(*kernel).Step @framework.warmUp":     "Warm-up",
		"@internal/num/banded.(*Factor).Factorize @internal/infer/laplace.(*Expansion).At":         "Factorisation",
		"runtime.gcBgMarkWorker": rest,
	} {
		if got := partOf(strings.ReplaceAll(stack, "@", module+"/")); got != want {
			t.Errorf("%s: got %q, want %q", stack, got, want)
		}
	}
}
