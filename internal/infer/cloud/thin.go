package cloud

import (
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/resample"
	"github.com/svfit/svfit/internal/num/vec"
)

// Thin makes c a cloud of n equally weighted points of another, by systematic resampling.
// It reuses c's storage, which the two must not share.
func (c *Cloud) Thin(from Cloud, n int) {
	picks := make([]int, n)
	resample.Systematic(picks, from.Weights, 0.5)
	if c.State == nil {
		c.State = make([][]float64, len(from.State))
	}
	columns.ResizeAll(n, c.State)
	columns.Gather(c.State, from.State, picks)
	columns.Resize(n, &c.Weights)
	vec.Fill(c.Weights, 1/float64(n))
}
