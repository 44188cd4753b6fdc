package grid

import (
	"math"

	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

const (
	// widestBand bounds the rounding error of the recurrence, which grows as the square
	// of its length.
	widestBand = 128
	// leastLogStart keeps the first term of a recurrence from underflow.
	leastLogStart = -700
	// lanes is the widest vector. A column of whole vectors needs no masks.
	lanes = 8
)

// A band sums all the bells of a mixture side by side. A persistent state moves little in
// a date, so bell i lies on nodes i + lowest to i + highest, with the same two offsets for
// every i. The sum goes diagonal by diagonal, outwards from the middle one.
//
// At k nodes from there, a bell's log is h − a(k − x)². So each term is the one before
// times a ratio, and each ratio is the one before times exp(−2a).
type band struct {
	lowest, middle, highest int
	index                   counting

	// These have an entry for each bell.
	x, a, inverseSD []float64
	// above and below are the bells' next terms in each direction, and up and down their
	// ratios. They are padded with empty bells, as are decay and doubt. fit leaves the logs
	// of above, up and down side by side in factors.
	above, below, up, down []float64
	factors, decay, doubt  []float64
	// mass and doubtful have room for what falls outside the grid.
	mass, doubtful []float64
}

// fit finds the band of m's bells on d's nodes, and reports whether it is narrow enough.
func (b *band) fit(m *mixture, d *date) bool {
	from, n := m.from, len(m.radius)
	columns.Resize(n, &b.x, &b.a, &b.inverseSD)
	vec.Affine(b.x, 1, from.mean, -d.origin)
	vec.Combine(b.x, 1/d.step, b.x, -1, b.index.upTo(n))
	lower, upper := vec.Hull(b.x, m.radius, 1/d.step)
	if !(lower <= upper && upper-lower < widestBand && math.Abs(lower) < mostNodes) {
		return false
	}
	b.middle = int(math.Ceil((lower + upper) / 2))
	b.lowest = b.middle - 1 - roundUp(b.middle-1-int(math.Floor(lower)), vec.BellSteps)
	b.highest = b.middle + roundUp(int(math.Ceil(upper))-b.middle, vec.BellSteps)

	size := roundUp(n+vec.BellSteps-1, lanes)
	columns.Resize(3*size, &b.factors)
	clear(b.factors)
	b.above, b.up, b.down = b.factors[:size], b.factors[size:2*size], b.factors[2*size:]
	vec.InvSqrt(b.inverseSD, from.variance)
	vec.Quadratic(b.a, d.step*d.step/2, b.inverseSD, 0)
	vec.Affine(b.x, 1, b.x, -float64(b.middle))
	ax := b.down[:n]
	vec.Mul(ax, b.a, b.x)
	copy(b.above, from.logWeights)
	vec.AddMul(b.above[:n], -1, ax, b.x)
	vec.Combine(b.up[:n], 2, ax, -1, b.a)
	vec.Combine(b.down[:n], -2, ax, -1, b.a)
	if math.IsNaN(vec.Sum(m.radius)) {
		for i, radius := range m.radius {
			if math.IsNaN(radius) {
				b.inverseSD[i], b.above[i], b.up[i], b.down[i] = 0, 0, 0, 0
			}
		}
	}
	least, _ := vec.Range(b.above)
	return least > leastLogStart
}

// spread is mixture.spread, after a fit.
func (b *band) spread(from *transitions, d *date) {
	n, size := len(b.x), len(b.above)
	columns.Resize(size, &b.decay, &b.doubt, &b.below)
	clear(b.doubt[copy(b.doubt, from.doubt):])
	vec.Exp(b.factors, 1, b.factors)
	vec.Mul(b.above[:n], b.above, b.inverseSD)
	clear(b.above[n:])
	vec.Mul(b.decay, b.up, b.down)
	vec.Mul(b.below, b.above, b.down)
	vec.Mul(b.down, b.down, b.decay)

	// Node 0 is at index zero.
	zero := max(-b.lowest, 0)
	columns.Resize(zero+max(b.highest+size, len(d.state)), &b.mass, &b.doubtful)
	clear(b.mass)
	clear(b.doubtful)
	for at := zero + b.middle; at < zero+b.highest; at += vec.BellSteps {
		vec.StepBellsUp(b.above, b.up, b.decay, b.doubt, b.mass[at:], b.doubtful[at:])
	}
	for at := zero + b.middle - vec.BellSteps; at > zero+b.lowest; at -= vec.BellSteps {
		vec.StepBellsDown(b.below, b.down, b.decay, b.doubt, b.mass[at:], b.doubtful[at:])
	}
	b.addFringe(zero+b.highest, b.above)
	b.addFringe(zero+b.lowest, b.below)
	vec.Affine(d.predicted, from.peak*d.step/math.Sqrt(2*math.Pi), b.mass[zero:], 0)
	vec.Share(d.doubt, b.doubtful[zero:], b.mass[zero:])
}

func (b *band) addFringe(at int, terms []float64) {
	for _, column := range [...][]float64{b.mass[at:], b.doubtful[at:]} {
		vec.Combine(column[:len(terms)], 1, column, 1, terms)
	}
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
