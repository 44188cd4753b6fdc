package framework

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// StartChain puts a chain at rough starting values and starts the sampler on it, as
// Sample does for each chain. It is for a method that takes another's steps itself, as
// Monte Carlo EM does. The caller tunes an Adapter by Schedule.WarmupAt, and asks
// Target.Err after its steps.
func StartChain(ctx context.Context, target *Target, s Sampler, options Options, rng *Rand) (*Chain, Kernel, error) {
	if s.Start == nil {
		return nil, nil, fmt.Errorf("sampler %s has no Start, so it cannot be stepped here: a plugin's sampler is checked inside the plugin", s.Name)
	}
	options, err := s.method().resolve(target.model, options)
	if err != nil {
		return nil, nil, err
	}
	target.provide(s.Needs)
	state, err := target.roughState(rng)
	if err != nil {
		return nil, nil, err
	}
	chain := &Chain{Target: target, Rand: rng, Options: options, State: state}
	kernel, err := s.Start(ctx, chain)
	if err == nil && kernel == nil {
		err = fmt.Errorf("sampler %s: Start returned no kernel and no error", s.Name)
	}
	if err := cmp.Or(target.Err(), err); err != nil {
		return nil, nil, err
	}
	return chain, kernel, nil
}

// Guess returns a position that suits the data: the model's guess, with the
// prior's median wherever it has none or the prior rules it out. If the guess
// fails, Err says so.
func (t *Target) Guess() []float64 {
	medians := t.NewTheta()
	for i, s := range t.settings {
		if medians[i] = s.Value; !s.Fixed {
			medians[i] = s.Prior.Quantile(0.5)
		}
	}
	theta := append([]float64(nil), medians...)
	if t.model.Guess != nil {
		t.model.Guess(t.data, theta)
	} else if t.model.Remote != nil && t.guessErr == nil {
		t.guessErr = t.model.Remote.Guess(t.data, theta)
	}
	for i, s := range t.settings {
		if !s.Prior.Support().Contains(theta[i]) {
			theta[i] = medians[i]
		}
	}
	position := make([]float64, len(t.free))
	t.Unconstrain(position, theta)
	return position
}

// FlatPath writes a constant path from which to start a chain or a search, and returns
// its LogDensity, which is −Inf if the model allows none that was tried. The path stays at
// the mean of the first state if it can. Errors of bounded support rule that out after one
// large return, and it is then moved by ever more of the first state's sd.
func (t *Target) FlatPath(theta, path []float64) (logDensity float64) {
	_, n, d := t.Dims()
	if d == 0 {
		return t.LogDensity(theta, path)
	}
	first := t.derived.first
	for _, by := range [...]float64{0, 1, -1, 2, -2, 4, -4, 8, -8, 16, -16} {
		t.equations.Initial(theta, first.mean, first.covariance)
		for j, level := range first.mean {
			if by != 0 {
				level += by * math.Sqrt(first.covariance[banded.Symmetric(j, j)])
			}
			vec.Fill(path[j*n:(j+1)*n], level)
		}
		if logDensity = t.LogDensity(theta, path); !math.IsInf(logDensity, -1) {
			break
		}
	}
	return logDensity
}

// KeepLimits moves a position that breaks a Limit, as Guess may, and reports whether it did.
// The limit's free parameters go ever further the way that adds slack, until it holds or
// their supports leave no more.
func (t *Target) KeepLimits(position []float64) (moved bool) {
	theta := t.NewTheta()
	t.Constrain(theta, position)
	for _, l := range t.limits {
		for step := 0.1; l.Slack(theta) < 0 && step < 1e12; step *= 1.5 {
			for k, i := range t.free {
				if i < len(l.Weights) {
					position[k] += step * float64(cmp.Compare(l.Weights[i], 0))
				}
			}
			t.Constrain(theta, position)
			moved = true
		}
	}
	return moved
}

// roughState starts near the guess, or if that lies too far outside a limit, near the limit.
func (t *Target) roughState(rng *Rand) (State, error) {
	guess := t.Guess()
	if err := t.Err(); err != nil {
		return State{}, err
	}
	state, err := t.scatter(guess, rng)
	if err != nil && t.Err() == nil && t.KeepLimits(guess) {
		return t.scatter(guess, rng)
	}
	return state, err
}

// scatter spreads chains around a guess, so that R-hat can tell whether they have
// forgotten where they began. A warm start has a scatter of its own.
func (t *Target) scatter(guess []float64, rng *Rand) (State, error) {
	const attempts = 20
	free, n, d := t.Dims()
	state, theta := State{Position: make([]float64, free), Path: make([]float64, n*d)}, t.NewTheta()
	for attempt := range attempts {
		spread := float64(1 + attempt/2)
		if attempt == 2 {
			// Where parameters limit each other, any scatter may break a limit.
			spread = 0
		}
		for k, u := range guess {
			state.Position[k] = u + (rng.Float64()-0.5)*spread
		}
		if attempt == 0 && len(t.start) > 0 {
			copy(state.Position, t.start[rng.IntN(len(t.start))])
		}
		if state.LogDensity = t.Constrain(theta, state.Position); math.IsInf(state.LogDensity, -1) {
			continue
		}
		state.LogDensity += t.FlatPath(theta, state.Path)
		if err := t.Err(); err != nil || !math.IsInf(state.LogDensity, -1) {
			return state, err
		}
	}
	cause := "check the fixed values and priors against the data's units"
	if t.nans > 0 {
		cause = "the model gave NaN, so check its equations"
	}
	return state, fmt.Errorf("model %s has no finite density at any of %d starting points: %s", t.model.Name, attempts, cause)
}

// Start returns the points of Problem.Start as positions, in their order, without those
// that the priors rule out. It is empty for a cold start, and if no parameter is free.
// The caller must not change it.
func (t *Target) Start() [][]float64 { return t.start }

func (t *Target) setStart(points [][]float64) {
	for _, theta := range points {
		position := make([]float64, len(t.free))
		t.Unconstrain(position, theta)
		if len(position) > 0 && numeric.AllFinite(position) {
			t.start = append(t.start, position)
		}
	}
}
