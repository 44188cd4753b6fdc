package tuning

import "github.com/svfit/svfit/internal/num/vec"

// A Window averages a path or a position over one stretch of the warm-up.
type Window struct {
	sum   []float64
	count int
}

// NewWindow returns an empty window for vectors of the given length.
func NewWindow(length int) *Window { return &Window{sum: make([]float64, length)} }

// Add takes in one vector.
func (w *Window) Add(x []float64) {
	vec.Combine(w.sum, 1, w.sum, 1, x)
	w.count++
}

// Count returns the number of vectors in the window.
func (w *Window) Count() int { return w.count }

// Take writes the mean of the window, which must not be empty, and empties it.
func (w *Window) Take(mean []float64) {
	vec.Affine(mean, 1/float64(w.count), w.sum, 0)
	clear(w.sum)
	w.count = 0
}
