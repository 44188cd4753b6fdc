package vec

import (
	"math"
	"slices"
	"testing"
)

func TestIdenticalSeesEveryBit(t *testing.T) {
	x := []float64{0, 1, math.NaN()}
	if !Identical(x, slices.Clone(x)) || !Identical(nil, x[:0]) || Identical(x, x[:2]) {
		t.Error("a copy must be identical, and a shorter slice must not")
	}
	for bit := range 64 * len(x) {
		y := slices.Clone(x)
		y[bit/64] = math.Float64frombits(math.Float64bits(y[bit/64]) ^ 1<<(bit%64))
		if Identical(x, y) {
			t.Errorf("a change of bit %d went unseen", bit)
		}
	}
}
