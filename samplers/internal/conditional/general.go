package conditional

import (
	"math"

	"github.com/svfit/svfit/internal/infer/proposal"
	"github.com/svfit/svfit/internal/num/numeric"
)

// A generalMove needs only the log density. A full conditional is far narrower than
// the marginal and moves with the path, so no fixed proposal suits it. But measured
// from its own mode, in its own standard deviations, it is always near N(0, 1), and
// the proposal works and learns in those units.
type generalMove struct {
	// reference is where the search for the mode starts. Starting from the current
	// value would make the units depend on it, and the move inexact.
	reference float64
	proposal  *proposal.Proposal
	z         []float64
}

// evaluate returns the two parts of the log density with one coordinate changed.
func (u *Updater) evaluate(p *parameter, coordinate float64) (logPrior, logDensity float64) {
	if logPrior = u.suppose(p, coordinate); math.IsInf(logPrior, -1) {
		return logPrior, logPrior
	}
	return logPrior, u.chain.Target.LogDensity(u.spareTheta, u.chain.State.Path)
}

// locate returns roughly the conditional's mode and standard deviation, by Newton's
// method on differences. The stride doubles until the mode has been passed, and then
// shrinks, so neither the units nor a convex stretch can defeat it.
func (u *Updater) locate(p *parameter) (mode, sd float64) {
	const mostSteps, shift = 30, 1e-3
	at := func(coordinate float64) float64 {
		logPrior, logDensity := u.evaluate(p, coordinate)
		return logPrior + logDensity
	}
	mode, sd = p.general.reference, 1
	stride, last := 1.0, 0.0
	for range mostSteps {
		down, middle, up := at(mode-shift), at(mode), at(mode+shift)
		slope, curvature := (up-down)/(2*shift), (2*middle-up-down)/(shift*shift)
		if !numeric.Finite(math.Abs(slope) + math.Abs(curvature)) {
			return mode - last, sd
		}
		step := math.Copysign(math.Inf(1), slope)
		if curvature > 0 {
			step, sd = slope/curvature, 1/math.Sqrt(curvature)
			// What a step this short leaves is small beside the sd.
			if math.Abs(step) < min(3*sd, 0.5) {
				return mode + step, sd
			}
		}
		if step*last < 0 {
			stride = math.Abs(last) / 2
		} else if last != 0 {
			stride *= 2
		}
		last = max(-stride, min(step, stride))
		mode += last
	}
	return mode, sd
}

func (u *Updater) moveGenerally(p *parameter) float64 {
	mode, sd := u.locate(p)
	move := &p.general
	move.z[0] = (u.chain.State.Position[p.coordinate] - mode) / sd
	var logPrior, logDensity float64
	accepted, probability := move.proposal.Move(move.z, u.logPrior+u.current(), func(z []float64) float64 {
		logPrior, logDensity = u.evaluate(p, mode+sd*z[0])
		return logPrior + logDensity
	}, u.chain.Rand)
	if accepted {
		u.adopt(logPrior, logDensity)
	}
	return probability
}
