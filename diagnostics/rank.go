package diagnostics

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// sortedDraws holds draws in increasing order, with the place that each came from.
type sortedDraws struct {
	values []float64
	places []uint32
}

// sortDraws sorts draws that hold no NaN. A comparison sort would take most of
// Summarise's time, so this is a radix sort on a 32-bit key that never reverses
// two values, and comparisons settle only the few draws that share a key.
func sortDraws(draws []float64) sortedDraws {
	// Measured from one of their own, draws keep their differences in a float32
	// however far from zero they lie.
	origin := draws[len(draws)/2]
	if math.IsInf(origin, 0) {
		origin = 0
	}
	// An item is a key above a place.
	items := make([]uint64, len(draws))
	for i, x := range draws {
		key := math.Float32bits(float32(x - origin))
		// Setting the sign bit of a positive float, and flipping every bit of a
		// negative one, makes their order that of unsigned integers.
		key ^= uint32(int32(key)>>31) | 1<<31
		items[i] = uint64(key)<<32 | uint64(i)
	}
	items = sortByHighHalf(items)

	byValue := func(a, b uint64) int { return cmp.Compare(draws[uint32(a)], draws[uint32(b)]) }
	sorted := sortedDraws{make([]float64, len(draws)), make([]uint32, len(draws))}
	for i := 0; i < len(items); i++ {
		value := draws[uint32(items[i])]
		if i > 0 && value < sorted.values[i-1] {
			start, end := i, i+1
			for start > 0 && items[start-1]>>32 == items[i]>>32 {
				start--
			}
			for end < len(items) && items[end]>>32 == items[i]>>32 {
				end++
			}
			slices.SortFunc(items[start:end], byValue)
			i, value = start, draws[uint32(items[start])]
		}
		sorted.values[i], sorted.places[i] = value, uint32(items[i])
	}
	return sorted
}

// sortByHighHalf sorts by the top 32 bits, in three stable counting passes. It
// overwrites its argument.
func sortByHighHalf(items []uint64) []uint64 {
	const digitBits, digits = 11, 1 << 11
	spare := make([]uint64, len(items))
	for shift := uint(32); shift < 64; shift += digitBits {
		var next [digits]uint32
		for _, item := range items {
			next[item>>shift%digits]++
		}
		total := uint32(0)
		for digit, count := range next[:] {
			next[digit] = total
			total += count
		}
		for _, item := range items {
			digit := item >> shift % digits
			spare[next[digit]] = item
			next[digit]++
		}
		items, spare = spare, items
	}
	return items
}

// before drops, in place, the draws whose place is n or later.
func (s sortedDraws) before(n int) sortedDraws {
	if n == len(s.places) {
		return s
	}
	kept := 0
	for i, place := range s.places {
		if place < uint32(n) {
			s.values[kept], s.places[kept] = s.values[i], place
			kept++
		}
	}
	return sortedDraws{s.values[:kept], s.places[:kept]}
}

// fold returns the distances |x − centre| in order. They already increase
// outwards on each side of the centre, so a merge does for a second sort.
func (s sortedDraws) fold(centre float64) sortedDraws {
	n := len(s.values)
	folded := sortedDraws{make([]float64, n), make([]uint32, n)}
	left, right := 0, n-1
	for i := n - 1; i >= 0; i-- {
		// The farthest draw that remains is at one end or the other.
		if centre-s.values[left] > s.values[right]-centre {
			folded.values[i], folded.places[i] = math.Abs(s.values[left]-centre), s.places[left]
			left++
		} else {
			folded.values[i], folded.places[i] = math.Abs(s.values[right]-centre), s.places[right]
			right--
		}
	}
	return folded
}

// normalScores remembers Φ⁻¹((r − 3/8)/(S + 1/4)) for ranks r among S draws. Ties
// give half ranks, so it is indexed by 2r − 2. The scores are antisymmetric, so
// it holds only the S of them up to the middle rank. Zero means not yet computed.
type normalScores []float64

// assign writes each draw's score to its place in dst. Tied draws share the
// score of their average rank.
func (z normalScores) assign(dst []float64, sorted sortedDraws) {
	size := len(z)
	for first := 0; first < size; {
		last := first
		for last+1 < size && sorted.values[last+1] == sorted.values[first] {
			last++
		}
		index, sign := first+last, 1.0
		if index >= size {
			index, sign = 2*(size-1)-index, -1
		}
		if z[index] == 0 {
			rank := float64(index)/2 + 1
			z[index] = mathext.NormalQuantile((rank - 0.375) / (float64(size) + 0.25))
		}
		for ; first <= last; first++ {
			dst[sorted.places[first]] = sign * z[index]
		}
	}
}
