package resample

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSystematicPicksEachItsShare(t *testing.T) {
	weights := []float64{0, 3, 0, 0.25, 6.75, 0}
	for _, offset := range []float64{0, 0.4, math.Nextafter(1, 0)} {
		picks, counts := make([]int, 100), make([]float64, len(weights))
		Systematic(picks, weights, offset)
		for _, pick := range picks {
			counts[pick]++
		}
		for j, w := range weights {
			if math.Abs(counts[j]-10*w) > 1 || w == 0 && counts[j] > 0 || !slices.IsSorted(picks) {
				t.Fatalf("offset %v gives counts %v", offset, counts)
			}
		}
	}
}

func TestReplacePicksInProportion(t *testing.T) {
	const runs = 10_000
	weights, rng := []float64{0, 0.2, 0.7, 0, 0.1}, rand.New(rand.NewPCG(1, 1))
	shares := make([]float64, len(weights))
	for range runs {
		total, pick := math.Inf(-1), -1
		for j, w := range weights {
			if Replace(&total, math.Log(w)-2000, rng) {
				pick = j
			}
		}
		if shares[pick] += 1.0 / runs; math.Abs(total+2000) > 1e-9 {
			t.Fatalf("the log total is %v", total)
		}
	}
	for j, w := range weights {
		if math.Abs(shares[j]-w) > 4*math.Sqrt(w*(1-w)/runs) {
			t.Errorf("the shares are %v, want %v", shares, weights)
		}
	}
}
