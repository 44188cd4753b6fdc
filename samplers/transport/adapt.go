package transport

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/tuning"
)

// A window gathers what one stretch of the warm-up shows.
type window struct {
	tunesMoves bool
	// The acceptance rates of the last step, and the sum of the second.
	pathAcceptance, parameterAcceptance, accepted float64
	path, position                                *tuning.Window
}

// The number of parameter moves is tuned so that about acceptedMoves are accepted
// in a step.
const acceptedMoves, fewestMoves, mostMoves = 1.6, 2, 10

// mostPairs bounds the cost of smoothing, which leaves an eighth of what it corrects.
const mostPairs = 128

func (k *kernel) Adapt(at framework.Warmup) {
	w, state := &k.window, &k.chain.State
	k.proposal.Adapt(at)
	k.flow.step.Update(w.pathAcceptance)
	w.path.Add(state.Path)
	w.position.Add(state.Position)
	w.accepted += w.parameterAcceptance
	if !at.WindowEnd {
		return
	}
	steps := w.path.Count()
	k.flow.step.Restart()
	if w.tunesMoves {
		k.parameterMoves = int(min(max(math.Round(acceptedMoves*float64(steps)/w.accepted), fewestMoves), mostMoves))
	}
	w.accepted = 0

	// Expand about the window's mean path from now on.
	position := make([]float64, len(state.Position))
	w.path.Take(k.sparePath)
	w.position.Take(position)
	k.target.Constrain(k.spare.theta, position)
	k.expansion.Recentre(k.spare.gaussian, k.sparePath, k.spare.theta, min(steps/4+8, mostPairs), k.chain.Rand)
	k.Refresh()
}
