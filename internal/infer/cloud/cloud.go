// Package cloud holds the form in which every filter gives the law of a state.
package cloud

import (
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/resample"
	"github.com/svfit/svfit/internal/num/vec"
)

// A Cloud is a law of the state, as weighted points: particles, or the nodes of a grid.
type Cloud struct {
	// State has a column for each coordinate. Every entry is finite.
	State [][]float64
	// Weights sum to 1.
	Weights []float64
}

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
