// Package longrun estimates the covariance of sums of autocorrelated terms.
package longrun

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/internal/num/vec"
)

// Bartlett estimates the covariance of the sums of columns that have been centred
// and may be autocorrelated, with the weight 1 − k/bandwidth on lag k (Newey and
// West 1987). A bandwidth of 1 gives the sum of outer products.
//
// That is the mean outer product of the sums over every window of that many dates,
// which costs the same at any bandwidth. Centring takes about bandwidth/n of the
// variance away, and that is put back.
func Bartlett(columns [][]float64, bandwidth int) *mat.SymDense {
	n := len(columns[0])
	windows := make([][]float64, len(columns))
	covariance := mat.NewSymDense(len(columns), nil)
	divisor := float64(bandwidth) * (1 - float64(bandwidth)/float64(n))
	for i, column := range columns {
		windows[i] = make([]float64, n+bandwidth-1)
		sum := 0.0
		for t := range windows[i] {
			if t < n {
				sum += column[t]
			}
			if t >= bandwidth {
				sum -= column[t-bandwidth]
			}
			windows[i][t] = sum
		}
		for j := range i + 1 {
			covariance.SetSym(i, j, vec.Dot(windows[i], windows[j])/divisor)
		}
	}
	return covariance
}

// Bandwidth returns the one that minimises the mean squared error of Bartlett, for
// n dates whose autocorrelations decay as an AR(1)'s of that persistence (Andrews
// 1991). A persistence below ½ counts as ½, and the result is at most limit.
func Bandwidth(n int, persistence, limit float64) int {
	r := max(math.Abs(persistence), 0.5)
	memory := 2 * r / (1 - r*r)
	return int(max(1, min(1.1447*math.Cbrt(memory*memory*float64(n)), limit)))
}
