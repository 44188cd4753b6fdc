package transport

import (
	"math"

	"github.com/svfit/svfit/internal/infer/tuning"
	"github.com/svfit/svfit/internal/num/vec"
)

// A flow is the workspace of the Hamiltonian move.
type flow struct {
	z, momentum, gradient, force []float64
	// step is the largest angle that one kick may cover.
	step tuning.Step
}

const (
	// A quarter turn makes a normal z independent of where it began. The jitter
	// keeps a direction that turns at another rate from coming full circle.
	meanAngle, angleJitter = 1.5, 0.2
	mostKicks              = 64
)

// movePath follows Hamilton's equations for z. The N(0, I) part of the target
// turns (z, momentum) in a circle, which is done exactly; the remainder kicks the
// momentum in the middle of each arc.
func (k *kernel) movePath() float64 {
	state, rng, f, at := &k.chain.State, k.chain.Rand, &k.flow, &k.current
	angle := meanAngle + angleJitter*(2*rng.Float64()-1)
	kicks := min(int(angle/f.step.Size()+rng.Float64()), mostKicks)
	kicks = max(kicks, 1)
	arc := min(angle/float64(kicks), 2*f.step.Size())
	sin, cos := math.Sincos(arc)
	halfSin, halfCos := math.Sincos(arc / 2)

	rng.Normals(f.momentum)
	copy(f.z, k.z)
	logRatio := vec.Dot(f.momentum, f.momentum)/2 - state.LogDensity
	squares := vec.KickRotate(f.z, f.momentum, k.z, 0, halfCos, halfSin)
	path := k.sparePath
	for i := range kicks {
		k.expansion.Path(path, at.gaussian, f.z)
		if math.IsInf(k.target.Gradient(at.theta, path, f.gradient), -1) {
			return 0
		}
		at.gaussian.Factor.Solve(f.force, f.gradient)
		if i == kicks-1 {
			sin, cos = halfSin, halfCos
		}
		if squares = vec.KickRotate(f.z, f.momentum, f.force, arc, cos, sin); !(squares < diverged*float64(len(path))) {
			return 0
		}
	}
	k.expansion.Path(path, at.gaussian, f.z)
	logDensity := at.logPrior + k.target.LogDensity(at.theta, path)
	accepted, probability := rng.Accept(logRatio + logDensity - squares/2)
	if accepted {
		k.z, f.z = f.z, k.z
		state.Path, k.sparePath = path, state.Path
		state.LogDensity = logDensity
	}
	return probability
}

// diverged is a mean square of the momentum, whose expectation is 1, past which a
// trajectory is given up before it overflows.
const diverged = 1e6
