package longrun

import (
	"math"
	"testing"
)

func TestBartlettIsTheWeightedSumOverLags(t *testing.T) {
	const bandwidth = 3
	columns := [][]float64{{1, -2, 0.5, 3, -1, -1.5}, {0, 1, -1, 2, -3, 1}}
	got := Bartlett(columns, bandwidth)
	for i, x := range columns {
		for j, y := range columns {
			want := 0.0
			for s := range x {
				for u := range y {
					want += max(0, 1-math.Abs(float64(s-u))/bandwidth) * x[s] * y[u] / (1 - bandwidth/6.0)
				}
			}
			if math.Abs(got.At(i, j)-want) > 1e-12 {
				t.Errorf("entry %d, %d is %v, want %v", i, j, got.At(i, j), want)
			}
		}
	}
}
