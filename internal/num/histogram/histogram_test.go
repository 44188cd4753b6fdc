package histogram

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestQuantilesAreWithinABinAtAnyScale(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, c := range []struct{ mean, sd float64 }{{0, 1}, {-18, 0.2}, {3, 1e-4}, {0, 1e-9}, {1e8, 3e7}} {
		parts := [4]*Bank{NewBank(1), NewBank(1), NewBank(1), NewBank(1)}
		var all []float64
		for i := range 2000 {
			// The parts differ in spread, so that their bins differ in width.
			x := c.mean + c.sd*rng.NormFloat64()*float64(1+i%4)
			parts[i%4].Add([]float64{x})
			all = append(all, x)
		}
		var h Histogram
		for i := range parts {
			h.Merge(parts[i].At(0))
		}
		slices.Sort(all)
		bin := (all[len(all)-1] - all[0]) / 31
		for _, p := range []float64{0.05, 0.5, 0.95} {
			if got, want := h.Quantile(p), all[int(p*2000)]; !(math.Abs(got-want) < bin) {
				t.Errorf("%+v: quantile %v is %v, want %v ± %v", c, p, got, want, bin)
			}
		}
	}
}

func TestConstantAndEmpty(t *testing.T) {
	var h Histogram
	if q := h.Quantile(0.5); !math.IsNaN(q) {
		t.Errorf("median of nothing is %v", q)
	}
	for range 10 {
		h.add(2.5, 1)
	}
	if q := h.Quantile(0.95); math.Abs(q-2.5) > 1e-5 {
		t.Errorf("quantile of a constant 2.5 is %v", q)
	}
}

func TestBankCountsEveryFiniteValueAtItsPosition(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	bank := NewBank(3)
	var want [3]Histogram
	for i := range 3*batch + 1 {
		values, bad := []float64{rng.Float64(), 10 + rng.Float64(), -rng.ExpFloat64()}, 0
		if i%4 == 0 {
			values[i%3], bad = []float64{math.NaN(), math.Inf(1), math.Inf(-1)}[i%3], 1
		}
		for j, x := range values {
			if bad == 0 || j != i%3 {
				want[j].add(x, 1)
			}
		}
		if skipped := bank.Add(values); skipped != bad {
			t.Errorf("%v: %d skipped, want %d", values, skipped, bad)
		}
	}
	for j := range want {
		if got := *bank.At(j); got != want[j] {
			t.Errorf("position %d has %v, want %v", j, got, want[j])
		}
	}
}
