// Package cloud holds the form in which every filter gives the law of a state.
package cloud

// A Cloud is a law of the state, as weighted points: particles, or the nodes of a grid.
type Cloud struct {
	// State has a column for each coordinate. Every entry is finite.
	State [][]float64
	// Weights sum to 1.
	Weights []float64
}
