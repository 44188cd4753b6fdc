package grid

import (
	"errors"
	"fmt"
	"math"

	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

const (
	// nodesPerSD sets the spacing from a transition's sd. The rule's relative error on a
	// Gaussian is then 2·exp(−2π²·1.3²), or 10⁻¹⁴.
	nodesPerSD = 1.3
	mostNodes  = 1 << 18
)

var (
	errTooFine   = fmt.Errorf("the state's range is so much wider than its steps, or than the observation's density, that over %d nodes are needed", mostNodes)
	errUndefined = errors.New("the model gave NaN, or a variance that is not positive, where the state has mass: check its equations at these parameters")
)

// A date is the grid at one date. Its columns have an entry for each node.
type date struct {
	// Node j is at origin + j·step.
	origin, step float64
	state        []float64
	// predicted is the mass before the observation, and weights after it.
	predicted, weights []float64
	logDensity         []float64
	transitions
	// first and last are the nodes kept. The two themselves are below the depth.
	first, last int
	increment   float64

	index counting
	view  [1][]float64
}

// transitions is all that the next date needs from a date.
type transitions struct {
	// logWeights is relative to the largest, and peak is that one's weight.
	logWeights []float64
	peak       float64
	// doubt is the share of a node's mass that has come through a fringe, and totalDoubt
	// its mean.
	doubt      []float64
	totalDoubt float64
	// mean and variance give the law of the next state.
	mean, variance []float64
	// spacing is that of the next date's nodes. ceiling is the limit that the
	// observations' densities have lately put on it.
	spacing, ceiling float64
}

// set copies into t's own storage.
func (t *transitions) set(from *transitions) {
	t.logWeights, t.doubt = append(t.logWeights[:0], from.logWeights...), append(t.doubt[:0], from.doubt...)
	t.mean, t.variance = append(t.mean[:0], from.mean...), append(t.variance[:0], from.variance...)
	t.peak, t.totalDoubt, t.spacing, t.ceiling = from.peak, from.totalDoubt, from.spacing, from.ceiling
}

// begin makes the date before the first: one node, whose transition is the first law.
func (d *date) begin(mean, variance float64, err error) error {
	if err != nil {
		return err
	}
	if variance = resolvable(mean, variance); math.IsNaN(variance) {
		return fmt.Errorf("the grid filter cannot start: %w", errUndefined)
	}
	d.weights = d.weights[:0]
	d.set(&transitions{
		logWeights: []float64{0}, peak: 1, doubt: []float64{0}, mean: []float64{mean}, variance: []float64{variance},
		spacing: math.Sqrt(variance) / nodesPerSD, ceiling: math.Inf(1),
	})
	return nil
}

// resolvable returns a Gaussian's variance, raised if need be to where rounding leaves
// room for nodes, which blurs the state in its eleventh digit. It is NaN if the two
// are no Gaussian law.
func resolvable(mean, variance float64) float64 {
	if !(variance > 0 && numeric.Finite(math.Abs(mean)+variance)) {
		return math.NaN()
	}
	if least := 0x1p-72 * mean * mean; variance < least {
		return least
	}
	return variance
}

// lay places nodes from lower to just past upper.
func (d *date) lay(lower, upper, step float64) error {
	count := (upper-lower)/step + 2
	if !(count <= mostNodes) {
		return errTooFine
	}
	d.origin, d.step, d.first, d.last = lower, step, 0, int(count)-1
	columns.Resize(int(count), &d.state, &d.predicted, &d.weights, &d.logDensity, &d.logWeights, &d.doubt, &d.mean, &d.variance)
	vec.Affine(d.state, step, d.index.upTo(len(d.state)), lower)
	return nil
}

// A counting holds the whole numbers from 0.
type counting []float64

func (c *counting) upTo(n int) []float64 {
	for len(*c) < n {
		*c = append(*c, float64(len(*c)))
	}
	return (*c)[:n]
}

// cloud returns the kept nodes with a column of masses, which it normalises.
func (d *date) cloud(mass []float64) cloud.Cloud {
	if d.view[0] = nil; len(mass) > 0 {
		d.view[0], mass = d.state[d.first:d.last+1], mass[d.first:d.last+1]
		vec.Affine(mass, 1/vec.Sum(mass), mass, 0)
	}
	return cloud.Cloud{State: d.view[:], Weights: mass}
}
