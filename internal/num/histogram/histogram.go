// Package histogram estimates quantiles of a stream in constant memory.
package histogram

import "math"

const bins = 64

// A Histogram has equal bins whose width is a power of two and whose edges are
// multiples of it. It doubles the width whenever the values outgrow it, so they
// span 32 to 64 bins whatever their scale, and two histograms merge without
// loss. It holds at most 65,535 values. The zero value is empty.
type Histogram struct {
	// Bin i holds the x with floor(x·density) = origin + i.
	density, origin float64
	counts          [bins]uint16
}

// addInside records x if there is a bin for it. It is small enough to be inlined.
func (h *Histogram) addInside(x float64) bool {
	if i := x*h.density - h.origin; i >= 0 && i < bins && h.density != 0 {
		h.counts[uint(int(i))%bins]++
		return true
	}
	return false
}

// add records a finite value count times.
func (h *Histogram) add(x float64, count uint16) {
	if h.density == 0 {
		_, exponent := math.Frexp(x)
		h.density = math.Ldexp(1, 20-max(exponent, -500))
		h.origin = math.Floor(x*h.density) - bins/2
	}
	if i := x*h.density - h.origin; !(i >= 0 && i < bins) {
		h.cover(x, h.density)
	}
	h.counts[int(math.Floor(x*h.density)-h.origin)] += count
}

// cover moves and widens the bins, to at most the given density, until they hold
// both x and what is there.
func (h *Histogram) cover(x, density float64) {
	from, to := 0, bins
	for from < to && h.counts[from] == 0 {
		from++
	}
	for from < to && h.counts[to-1] == 0 {
		to--
	}
	low, high := x, x
	if from < to {
		low, high = min(x, h.centre(from)), max(x, h.centre(to-1))
	}
	for !(math.Floor(high*density)-math.Floor(low*density) < bins) {
		density /= 2
	}
	first, last := math.Floor(low*density), math.Floor(high*density)
	old := *h
	*h = Histogram{density: density, origin: first - math.Floor((bins-1-(last-first))/2)}
	ratio := density / old.density // a power of two
	for i := from; i < to; i++ {
		h.counts[int(math.Floor((old.origin+float64(i)+0.5)*ratio)-h.origin)] += old.counts[i]
	}
}

func (h *Histogram) centre(i int) float64 { return (h.origin + float64(i) + 0.5) / h.density }

// Merge adds the values of another histogram.
func (h *Histogram) Merge(other *Histogram) {
	if h.density == 0 {
		*h = *other
		return
	}
	for i, count := range other.counts {
		if count == 0 {
			continue
		}
		if h.density > other.density {
			h.cover(other.centre(i), other.density)
		}
		h.add(other.centre(i), count)
	}
}

// Quantile returns the p quantile, for 0 < p < 1, taking the values to be spread
// evenly in each bin. It is NaN for an empty histogram.
func (h *Histogram) Quantile(p float64) float64 {
	total := 0
	for _, count := range h.counts {
		total += int(count)
	}
	rank := p * float64(total)
	for i, count := range h.counts {
		if count > 0 && rank <= float64(count) {
			return (h.origin + float64(i) + rank/float64(count)) / h.density
		}
		rank -= float64(count)
	}
	return math.NaN()
}
