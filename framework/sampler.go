package framework

import (
	"context"
	"fmt"
)

// A Sampler describes a Markov chain method, or a weighted one. Its author writes
// a start and a step; Sample does the warm-up, thinning, parallel chains,
// cancellation, progress and output.
type Sampler struct {
	// Name is how configs and flags refer to the sampler.
	Name string
	// Summary is one line for listings.
	Summary string
	// Needs lists what a model must offer.
	Needs []Capability
	// Options lists the settings that Start reads.
	Options []Option
	// Weighted marks an importance sampler, whose chains are independent streams.
	// Each Step replaces the state by a fresh draw and sets State.LogWeight. After
	// warm-up that draw must depend on Chain.Rand alone, not on the state or on
	// earlier steps, because Sample reseeds Chain.Rand to repeat a step.
	Weighted bool
	// Start returns the kernel for one chain. The chain's state holds rough
	// starting values, which Start may move. It is nil for a sampler that a plugin
	// serves, which has a Remote that Sample asks for the whole run.
	Start  func(ctx context.Context, chain *Chain) (Kernel, error)
	Remote Remote
}

// A Chain is what a sampler works with. It belongs to one goroutine.
type Chain struct {
	Target *Target
	// Rand is the only source of randomness that the kernel may use.
	Rand *Rand
	// Options has a value for each of Sampler.Options.
	Options Options
	// State is the current point, which Step updates.
	State State
}

// A State is a point in a chain. A kernel may swap its slices for others of the
// same length.
type State struct {
	// Position holds the free parameters on the unconstrained scale; see
	// Target.Constrain.
	Position []float64
	// Path holds the latent states, laid out as in PathDensity.
	Path []float64
	// LogDensity is log p(y, h | θ) plus Target.Constrain's log prior.
	LogDensity float64
	// LogWeight is for a Weighted sampler: LogDensity minus the log density, with
	// all its constants, of the proposal that gave the point. Any other weight
	// serves if E[weight·f(point)] = p(y)·E[f | y] for every f. Where it is −Inf,
	// the rest of the state is ignored.
	LogWeight float64
}

// A Kernel moves a chain.
type Kernel interface {
	// Step updates the chain's state by a move that leaves the posterior
	// invariant, or as Sampler.Weighted says, and returns an acceptance rate in
	// [0, 1]. It should not allocate.
	Step() (acceptance float64)
}

// An Adapter is a Kernel that tunes itself. Tuning is frozen after warm-up,
// because Adapt is then not called again.
type Adapter interface {
	// Adapt is called after each warm-up step.
	Adapt(w Warmup)
}

// Warmup says where a step lies in the warm-up, which is cut into windows that
// double in length, followed by a short closing stretch. A kernel learns shapes
// from a window's draws when it ends, and settles its step sizes in the closing
// stretch.
type Warmup struct {
	// WindowEnd is set on the last step of each window.
	WindowEnd bool
	// Last is set on the last step of the warm-up.
	Last bool
}

// A Refresher is a Kernel that caches what it computed from the state or data.
type Refresher interface {
	// Refresh is called when something else has changed either, as Geweke's
	// test does. It must leave the tuning as it is.
	Refresh()
}

func (s Sampler) method() method { return method{"sampler", s.Name, s.Needs, s.Options} }

func (s Sampler) validate() error {
	if s.Start == nil && s.Remote == nil {
		return fmt.Errorf("sampler %q: Start is not set", s.Name)
	}
	return s.method().validate("name", "chains", "warmup", "draws", "thin")
}
