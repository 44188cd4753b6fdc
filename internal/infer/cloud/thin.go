package cloud

import "github.com/svfit/svfit/internal/num/resample"

// Thin makes c a cloud of n equally weighted points of another, by systematic resampling.
// It reuses c's storage, which the two must not share.
func (c *Cloud) Thin(from Cloud, n int) {
	picks := make([]int, n)
	resample.Systematic(picks, from.Weights, 0.5)
	if c.State == nil {
		c.State = make([][]float64, len(from.State))
	}
	for j, column := range from.State {
		c.State[j] = c.State[j][:0]
		for _, i := range picks {
			c.State[j] = append(c.State[j], column[i])
		}
	}
	c.Weights = c.Weights[:0]
	for range n {
		c.Weights = append(c.Weights, 1/float64(n))
	}
}
