package framework

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/resample"
)

// WeightedDraws holds the draws of a Weighted sampler before resampling, those of
// all chains in order. Estimates should come from these, by Weights.Summarise:
// resampling adds noise, and repeats draws, which misleads a chain's diagnostics.
type WeightedDraws struct {
	// Parameters and LastState are as in Draws. Their values mean nothing where
	// the weight is 0.
	Parameters, LastState [][]float64
	// LogWeights has each draw's State.LogWeight, or with thinning, the log of the
	// mean weight of the steps that it was chosen from.
	LogWeights []float64
	// Weights has them smoothed and judged. Its LogMean is the log marginal
	// likelihood: log p(y) with all constants, given any fixed parameters.
	Weights diagnostics.Weights
}

func newWeightedDraws(m Model, size int) *WeightedDraws {
	return &WeightedDraws{
		Parameters: columns.New(len(m.Parameters), size), LastState: columns.New(len(m.States), size),
		LogWeights: make([]float64, size),
	}
}

// A stream is one chain of a Weighted sampler after warm-up. No path can be
// summarised until all weights are known, so it gives each step a seed of its own,
// keeps that in place of the path, and later repeats the steps that resampling picks.
type stream struct {
	record *recorder
	kernel Kernel
	// rng gives the seeds, and makes the choices of thinning.
	rng *Rand
	// The stream's draws are those of pool from number first on.
	pool  *WeightedDraws
	first int
	steps []seededStep
}

type seededStep struct {
	seed      [2]uint64
	logWeight float64
}

func newStream(record *recorder, kernel Kernel, pool *WeightedDraws) *stream {
	o := record.options
	return &stream{
		record: record, kernel: kernel, rng: NewRand(o.Seed, record.index, "weighted draws"),
		pool: pool, first: record.index * o.Schedule.Draws, steps: make([]seededStep, o.Schedule.Draws),
	}
}

// step takes step i after warm-up. Of each Thin steps it keeps one, chosen in
// proportion to weight, which with their mean weight is again properly weighted.
func (s *stream) step(i int) error {
	chain, thin := s.record.chain, s.record.options.Schedule.Thin
	seed := [2]uint64{s.rng.Uint64(), s.rng.Uint64()}
	chain.Rand.reseed(seed)
	s.kernel.Step()
	state, draw := &chain.State, s.first+i/thin
	if !(state.LogWeight < math.Inf(1)) {
		return fmt.Errorf("chain %d gave a log weight of %v at draw %d, which is a fault of the sampler", s.record.index+1, state.LogWeight, i/thin+1)
	}
	total := &s.pool.LogWeights[draw]
	if i%thin == 0 {
		*total = math.Inf(-1)
	}
	if !resample.Replace(total, state.LogWeight-math.Log(float64(thin)), s.rng.Rand) {
		return nil
	}
	s.steps[i/thin] = seededStep{seed, state.LogWeight}
	chain.Target.Constrain(s.record.theta, state.Position)
	columns.SetRow(s.pool.Parameters, draw, s.record.theta)
	for j, column := range s.pool.LastState {
		column[draw] = state.Path[(j+1)*chain.Target.data.Len()-1]
	}
	return nil
}

// replay puts the chain's state back at one of the stream's draws.
func (s *stream) replay(draw int) (acceptance float64, err error) {
	chain, step := s.record.chain, s.steps[draw]
	nans := chain.Target.nans
	chain.Rand.reseed(step.seed)
	acceptance = s.kernel.Step()
	chain.Target.nans = nans
	if err := chain.Target.Err(); err != nil {
		return 0, err
	}
	const rounding = 1e-9
	if got := chain.State.LogWeight; !(math.Abs(got-step.logWeight) <= rounding*(1+math.Abs(got))) {
		return 0, fmt.Errorf("chain %d gave log weights %v and %v from the same random numbers: "+
			"after warm-up, the step of a weighted sampler must depend on Chain.Rand alone", s.record.index+1, step.logWeight, got)
	}
	return acceptance, nil
}

// resample weighs the draws of all streams together, and fills the recorders with
// as many again, of equal weight. Repeats of a draw stay side by side, so that a tool
// which takes them for a chain sees that they are not independent.
func (r *run) resample(ctx context.Context) error {
	weights := diagnostics.SmoothWeights(r.weighted.LogWeights)
	if weights.Normalised == nil {
		return errors.New("every draw has weight 0, so the proposal missed the posterior: " +
			"check the priors and fixed values against the data's units, or use a Markov chain sampler")
	}
	r.weighted.Weights = weights
	picks, size := make([]int, len(weights.Normalised)), r.options.Schedule.Draws
	resample.Systematic(picks, weights.Normalised, NewRand(r.options.Seed, 0, "resampling").Float64())
	err := r.eachChain(func(index int) error {
		s, began := r.streams[index], time.Now()
		from, _ := slices.BinarySearch(picks, s.first)
		to, _ := slices.BinarySearch(picks, s.first+size)
		var acceptance float64
		var err error
		pace := r.newPace()
		for i := from; i < to; i++ {
			if i == from || picks[i] != picks[i-1] {
				acceptance, err = s.replay(picks[i] - s.first)
			}
			// A step that is cut short by cancellation cannot repeat itself.
			if err := cmp.Or(ctx.Err(), err); err != nil {
				return err
			}
			s.record.add(r.streams[i/size].record, i%size, acceptance)
			pace.step(i+1 == to, false)
		}
		s.record.draws.SamplingTime += time.Since(began)
		return nil
	})
	for _, record := range r.recorders {
		err = cmp.Or(err, record.finish())
	}
	return err
}
