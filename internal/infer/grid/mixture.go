package grid

import (
	"math"

	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// mostTerms bounds the work of one date to a fraction of a second.
const mostTerms = 1e8

// A mixture is the law of the next state: a Gaussian bell for each node of a date.
type mixture struct {
	from *transitions
	// radius is where each bell falls to the depth, and NaN for one with no mass.
	radius []float64
	widest float64

	// band holds the bells if banded is set.
	band    band
	banded  bool
	scratch []float64
}

// cover sets the mixture, and returns the range in which it is within depth of its peak.
func (m *mixture) cover(from *transitions, depth float64) (lower, upper float64) {
	m.from = from
	columns.Resize(len(from.mean), &m.radius)
	// Far below the depth a node is of no use even as a fringe.
	vec.BellRadii(m.radius, from.logWeights, from.variance, -depth, -depth-shallowest)
	_, m.widest = vec.Range(m.radius)
	lower, upper = vec.Hull(from.mean, m.radius, 1)
	// A bell's last nodes are the first beyond its radius.
	return lower - 2*from.spacing, upper + 2*from.spacing
}

// place settles which of d's nodes each bell takes.
func (m *mixture) place(d *date) { m.banded = m.band.fit(m, d) }

// bell returns bell i's masses on the nodes of d from first, times a weight. It follows place.
func (m *mixture) bell(i int, d *date, logWeight float64) (first int, masses []float64) {
	if math.IsNaN(m.radius[i]) {
		return 0, nil
	}
	first, last := i+m.band.lowest, i+m.band.highest
	if !m.banded {
		centre, reach := int(math.Floor((m.from.mean[i]-d.origin)/d.step+0.5)), int(m.radius[i]/d.step+1.5)
		first, last = centre-reach, centre+reach
	}
	if first, last = max(first, 0), min(last, len(d.state)-1); last < first {
		return 0, nil
	}
	columns.Resize(last+1-first, &m.scratch)
	clear(m.scratch)
	height := logWeight + math.Log(d.step/math.Sqrt(m.from.variance[i])) - numeric.LogRoot2Pi
	vec.AddBell(m.scratch, m.scratch, d.state[first:], height, 0.5/m.from.variance[i], m.from.mean[i])
	return first, m.scratch
}

// spread writes d's predicted masses and their doubt. The two ends of each bell are its
// fringe, and are wholly in doubt.
func (m *mixture) spread(d *date) {
	if m.place(d); m.banded {
		m.band.spread(m.from, d)
		return
	}
	mass, doubtful, logPeak := d.predicted, d.doubt, math.Log(m.from.peak)
	clear(mass)
	clear(doubtful)
	for i, logWeight := range m.from.logWeights {
		if first, bell := m.bell(i, d, logWeight+logPeak); len(bell) > 0 {
			last := first + len(bell) - 1
			vec.Combine(mass[first:last+1], 1, mass[first:], 1, bell)
			vec.Combine(doubtful[first:last+1], 1, doubtful[first:], m.from.doubt[i], bell)
			doubtful[first] += bell[0]
			doubtful[last] += bell[len(bell)-1]
		}
	}
	vec.Share(d.doubt, doubtful, mass)
}
