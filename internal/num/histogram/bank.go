package histogram

import (
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// batch is how many vectors a Bank takes before it counts them.
const batch = 8

// A Bank has a Histogram for each position of a vector. The histograms of a long vector do
// not fit in the processor's cache, so it visits each of them once for several vectors.
type Bank struct {
	histograms []Histogram
	// waiting holds the vectors that are not yet counted, one after another.
	waiting []float64
}

// NewBank returns an empty bank for vectors of length n.
func NewBank(n int) *Bank {
	return &Bank{histograms: make([]Histogram, n), waiting: make([]float64, 0, batch*n)}
}

// Add records the finite values of a vector, and returns the number of the others.
func (b *Bank) Add(values []float64) (skipped int) {
	if b.waiting = append(b.waiting, values...); len(b.waiting) == cap(b.waiting) {
		b.count()
	}
	if numeric.Finite(vec.Sum(values)) {
		return 0
	}
	for _, x := range values {
		if !numeric.Finite(x) {
			skipped++
		}
	}
	return skipped
}

// At returns the histogram of position t.
func (b *Bank) At(t int) *Histogram {
	if len(b.waiting) > 0 {
		b.count()
	}
	return &b.histograms[t]
}

func (b *Bank) count() {
	waiting, n := b.waiting, len(b.histograms)
	for t := range b.histograms {
		h := &b.histograms[t]
		for i := t; i < len(waiting); i += n {
			if x := waiting[i]; !h.addInside(x) && numeric.Finite(x) {
				h.add(x, 1)
			}
		}
	}
	b.waiting = waiting[:0]
}
