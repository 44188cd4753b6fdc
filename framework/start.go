package framework

import (
	"context"
	"fmt"
	"math"

	"github.com/svfit/svfit/internal/num/banded"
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
	if failure := target.Err(); failure != nil {
		return nil, nil, failure
	}
	if err == nil && kernel == nil {
		err = fmt.Errorf("sampler %s: Start returned no kernel and no error", s.Name)
	}
	if err != nil {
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

// roughState scatters chains around the guess, so that R-hat can tell whether
// they have forgotten where they began. A warm start has a scatter of its own.
func (t *Target) roughState(rng *Rand) (State, error) {
	const attempts = 20
	free, n, d := t.Dims()
	state := State{Position: make([]float64, free), Path: make([]float64, n*d)}
	guess, theta := t.Guess(), t.NewTheta()
	if err := t.Err(); err != nil {
		return state, err
	}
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
