// Package conditional updates the parameters given the path, one at a time, each by
// a move that leaves its full conditional invariant.
//
// Where the model knows the conditional's form (framework.Conditionals), the move
// draws from that. It is a direct draw if the form is exact and the prior conjugate,
// and otherwise a Metropolis-Hastings proposal. Any other parameter gets a general
// Metropolis-Hastings move.
package conditional

import (
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/proposal"
)

// An Updater moves some or all of one chain's parameters. It caches nothing about
// the state or the data, so it needs no refreshing.
type Updater struct {
	chain *framework.Chain
	// forms is nil if the model offers none.
	forms      framework.Conditionals
	parameters []parameter

	theta, spareTheta, sparePosition []float64
	logPrior                         float64
	// logDensity is log p(y, h | θ), or NaN while no move has needed it.
	logDensity float64
}

type parameter struct {
	// index is the place in theta, and coordinate the place in a position.
	index, coordinate int
	prior             conjugatePrior
	general           generalMove
	// formAcceptance is that of the last draw from a form, and formRate its running
	// mean in warm-up.
	formAcceptance, formRate float64
}

// leastFormRate is the acceptance rate below which a form, which knows nothing of a
// prior that is not conjugate, is backed by the general move.
const leastFormRate = 0.5

// New returns an updater for the parameters with the given indices in theta, or with
// none given, for all. Fixed ones are passed over. The chain should be at its start.
func New(chain *framework.Chain, only ...int) *Updater {
	target := chain.Target
	u := &Updater{chain: chain, theta: target.NewTheta(), spareTheta: target.NewTheta(), sparePosition: slices.Clone(chain.State.Position)}
	u.forms, _ = target.Equations().(framework.Conditionals)
	coordinate := 0
	for i, s := range target.Settings() {
		if s.Fixed {
			continue
		}
		if len(only) == 0 || slices.Contains(only, i) {
			u.parameters = append(u.parameters, parameter{
				index: i, coordinate: coordinate, prior: newConjugatePrior(s.Prior),
				general: generalMove{reference: chain.State.Position[coordinate], proposal: proposal.Standard(1), z: make([]float64, 1)},
			})
		}
		coordinate++
	}
	return u
}

// Update moves each parameter in turn, and returns their mean acceptance rate, or 1
// if there is none. It reads the chain's position and path, and leaves
// State.LogDensity right whatever that was before.
func (u *Updater) Update() (acceptance float64) {
	state := &u.chain.State
	u.logPrior, u.logDensity = u.chain.Target.Constrain(u.theta, state.Position), math.NaN()
	for i := range u.parameters {
		acceptance += u.move(&u.parameters[i])
	}
	state.LogDensity = u.logPrior + u.current()
	if len(u.parameters) == 0 {
		return 1
	}
	return acceptance / float64(len(u.parameters))
}

// Theta returns all parameters as the last Update left them. The caller must not
// change them.
func (u *Updater) Theta() []float64 { return u.theta }

// move is exact because which moves it makes never depends on the parameter's value.
func (u *Updater) move(p *parameter) float64 {
	acceptance, drawn, direct := u.moveByForm(p)
	p.formAcceptance = acceptance
	if !drawn || !direct && p.formRate < leastFormRate {
		return max(acceptance, u.moveGenerally(p))
	}
	return acceptance
}

// Adapt must be called after each warm-up step.
func (u *Updater) Adapt(w framework.Warmup) {
	const gain = 0.05
	for i := range u.parameters {
		p := &u.parameters[i]
		p.formRate += gain * (p.formAcceptance - p.formRate)
		p.general.reference += gain * (u.chain.State.Position[p.coordinate] - p.general.reference)
		p.general.proposal.Adapt(w)
	}
}

// current returns log p(y, h | θ) at the chain's state.
func (u *Updater) current() float64 {
	if math.IsNaN(u.logDensity) {
		u.logDensity = u.chain.Target.LogDensity(u.theta, u.chain.State.Path)
	}
	return u.logDensity
}

// suppose sets spareTheta to the parameters with one coordinate of the position
// changed, and returns the log prior of that position.
func (u *Updater) suppose(p *parameter, coordinate float64) float64 {
	copy(u.sparePosition, u.chain.State.Position)
	u.sparePosition[p.coordinate] = coordinate
	return u.chain.Target.Constrain(u.spareTheta, u.sparePosition)
}

// adopt moves the chain to what was last supposed.
func (u *Updater) adopt(logPrior, logDensity float64) {
	copy(u.chain.State.Position, u.sparePosition)
	copy(u.theta, u.spareTheta)
	u.logPrior, u.logDensity = logPrior, logDensity
}
