package grid

import (
	"math"

	"github.com/svfit/svfit/internal/num/vec"
)

const (
	// mostAliasing is the rule's relative error that is allowed at any node. A node in
	// the tail may have more, up to a mass of exp(margin − depth).
	mostAliasing, margin = 1e-11, 9
	// mostImbalance bounds the difference between the rules on the odd and on the even
	// nodes. For a smooth density, the error of the whole rule is its square or less.
	mostImbalance = 1e-7
	// mostUndefined is the mass at which a model may give NaN, as it might far in a tail.
	mostUndefined = 1e-12
	// fringe is the height above the depth up to which a tail is in doubt.
	fringe = 1
)

// update makes d the grid of date t, given the date before.
func (f *Filter) update(d *date, from *transitions, t int, b *block) error {
	lower, upper := f.mixture.cover(from, b.depth)
	for step := from.spacing; ; step /= 2 {
		if err := d.lay(lower, upper, step); err != nil {
			return err
		}
		terms := float64(len(from.mean)) * min(2*f.mixture.widest/step, float64(len(d.state)))
		if f.work += terms; terms > mostTerms {
			return errTooFine
		}
		f.mixture.spread(d)
		if err := f.model.evaluate(d, t); err != nil {
			return err
		}
		if err := d.weigh(b.depth); err != nil {
			return err
		}
		if d.totalDoubt > b.before.totalDoubt+mostDoubt {
			return errTooFar
		}
		if strain := d.strain(b.depth); strain <= 1 {
			// The ceiling moves slowly, so that few dates need a second call to the model.
			switch d.ceiling = from.ceiling; {
			case step < from.spacing:
				d.ceiling = min(from.spacing/1.25, 2*step)
			case strain < 0.03:
				d.ceiling *= 1.05
			}
			d.chooseSpacing(b.depth)
			return nil
		}
		lower, upper = d.state[d.first], d.state[d.last]
	}
}

// weigh brings in the observation, and keeps the nodes that are within depth.
func (d *date) weigh(depth float64) error {
	vec.Log(d.logWeights, d.predicted)
	vec.Combine(d.logWeights, 1, d.logWeights, 1, d.logDensity)
	if !(vec.Sum(d.logWeights) < math.Inf(1)) && d.dropUndefined() > mostUndefined {
		return errUndefined
	}
	_, top := vec.Range(d.logWeights)
	if math.IsInf(top, -1) {
		return errTooFar
	}
	vec.Affine(d.logWeights, 1, d.logWeights, -top)
	for d.first < d.last && d.logWeights[d.first+1] < -depth && d.logWeights[d.first] < -depth {
		d.first++
	}
	for d.first < d.last && d.logWeights[d.last-1] < -depth && d.logWeights[d.last] < -depth {
		d.last--
	}
	for _, column := range [...]*[]float64{&d.logWeights, &d.doubt, &d.mean, &d.variance} {
		*column = append((*column)[:0], (*column)[d.first:d.last+1]...)
	}
	weights := d.weights[d.first : d.last+1]
	vec.Exp(weights, 1, d.logWeights)
	d.peak = 1 / vec.Sum(weights)
	vec.Affine(weights, d.peak, weights, 0)
	d.increment = top - math.Log(d.peak)

	d.markFringe(depth)
	d.totalDoubt = vec.Dot(weights, d.doubt)
	return d.checkTransitions(weights)
}

// markFringe puts the kept nodes at each end wholly in doubt. Where the density falls
// slowly that takes many, since most of the paths that touch the very last also pass it.
func (d *date) markFringe(depth float64) {
	last := len(d.doubt) - 1
	for i := 0; i == 0 || i < last && d.logWeights[i] < fringe-depth; i++ {
		d.doubt[i] = 1
	}
	for i := last; i == last || i > 0 && d.logWeights[i] < fringe-depth; i-- {
		d.doubt[i] = 1
	}
}

// dropUndefined takes the weight from each node whose density is NaN or +Inf, and returns
// their predicted mass.
func (d *date) dropUndefined() (mass float64) {
	for j, v := range d.logWeights {
		if !(v < math.Inf(1)) {
			d.logWeights[j], mass = math.Inf(-1), mass+d.predicted[j]
		}
	}
	return mass
}

// checkTransitions makes each kept node's transition resolvable, or drops the node.
func (d *date) checkTransitions(weights []float64) error {
	// Nearly always the least variance would do even with a mean beyond them all.
	least, _ := vec.Range(d.variance)
	if vec.Sum(d.variance) < math.Inf(1) && resolvable(math.Sqrt(vec.Dot(d.mean, d.mean)), least) == least {
		return nil
	}
	for i, mean := range d.mean {
		if d.variance[i] = resolvable(mean, d.variance[i]); math.IsNaN(d.variance[i]) {
			if weights[i] > mostUndefined {
				return errUndefined
			}
			d.logWeights[i] = math.Inf(-1)
		}
	}
	return nil
}

// strain returns the error that the spacing causes, over what is allowed.
//
// The next date integrates the filtered density times the transition's, as a function
// of this date's state. Where the log of that has a second difference of −q between
// nodes, the rule's relative error is about exp(−2π²/q). The check by halving is for a
// density that is not smooth enough for that to hold.
func (d *date) strain(depth float64) float64 {
	weights := d.weights[d.first : d.last+1]
	imbalance := 0.0
	for i := 1; i < len(weights); i += 2 {
		imbalance += weights[i-1] - weights[i]
	}
	imbalance += float64(len(weights)%2) * weights[len(weights)-1]
	// worst is the largest log of an error over its allowance.
	worst := math.Inf(-1)
	logWeights, mean, variance, doubt := d.logWeights, d.mean[:len(weights)], d.variance[:len(weights)], d.doubt[:len(weights)]
	for i := 1; i < len(logWeights)-1; i++ {
		// A node near the fringe is ragged at any spacing, and already counts as doubt.
		height := logWeights[i] + depth - margin
		if height < 0 || doubt[i] > 0.01 {
			continue
		}
		precision := 1 / variance[i]
		shift, stretch := (mean[i+1]-mean[i-1])/2, (variance[i+1]-variance[i-1])*precision
		q := math.Abs(2*logWeights[i]-logWeights[i-1]-logWeights[i+1]) + shift*shift*precision + 2*stretch*stretch
		if height > -logMostAliasing {
			height = -logMostAliasing
		}
		// This is the test of height − 2π²/q > worst, without the division.
		if q*(height-worst) > 2*math.Pi*math.Pi {
			worst = height - 2*math.Pi*math.Pi/q
		}
	}
	return max(math.Abs(imbalance)/mostImbalance, math.Exp(worst))
}

var logMostAliasing = math.Log(mostAliasing)

// chooseSpacing resolves the narrowest transition that has mass. Any narrower, which
// are in the fringe, are widened to suit.
func (d *date) chooseSpacing(depth float64) {
	least, greatest := vec.Range(d.variance)
	if least < greatest {
		least = math.Inf(1)
		for i, v := range d.variance {
			if v < least && d.logWeights[i] > margin-depth {
				least = v
			}
		}
		for i, v := range d.variance {
			if v < least/2 {
				d.variance[i], d.doubt[i] = least, 1
			}
		}
	}
	d.spacing = min(math.Sqrt(least)/nodesPerSD, d.ceiling)
}
