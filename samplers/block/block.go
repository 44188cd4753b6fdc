// Package block is the multi-move sampler (Shephard and Pitt 1997; MMS in Bos 2011,
// section 2.5).
//
// A step draws knots at random, and proposes each block of the path between them from
// the Gaussian approximation at its conditional mode, with a Metropolis-Hastings
// decision for each. It then updates each parameter given the path.
package block

import (
	"context"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/tuning"
	"github.com/svfit/svfit/samplers/internal/blockwise"
	"github.com/svfit/svfit/samplers/internal/conditional"
)

// Sampler returns the sampler, named "block".
func Sampler() framework.Sampler {
	return framework.Sampler{
		Name:    "block",
		Summary: "blocks of the path between random knots, then parameters given the path",
		Needs:   []framework.Capability{framework.LatentState},
		Options: []framework.Option{
			{Name: "block_length", Summary: "mean number of dates in a block; 0 tunes it during warm-up", Default: 0, Min: 0, Max: 1e9},
		},
		Start: start,
	}
}

// A longer block moves further but is accepted less often. Tuning starts from
// firstLength and seeks targetAcceptance.
const (
	firstLength      = 20
	targetAcceptance = 0.85
)

type kernel struct {
	chain      *framework.Chain
	path       *blockwise.Mover
	parameters *conditional.Updater
	theta      []float64

	dates  int
	knots  []int
	length tuning.Step
	// tuned is set unless the user chose the length.
	tuned      bool
	acceptance float64
}

func start(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
	path, err := blockwise.Start(ctx, chain)
	if err != nil {
		return nil, err
	}
	_, n, _ := chain.Target.Dims()
	k := &kernel{chain: chain, path: path, parameters: conditional.New(chain), theta: chain.Target.NewTheta(), dates: n, knots: make([]int, 0, n)}
	length := chain.Options.Int("block_length")
	if k.tuned = length == 0; k.tuned {
		length = firstLength
	}
	k.length = tuning.NewStep(float64(min(length, n)), targetAcceptance, float64(n))
	return k, nil
}

// Step returns the acceptance rate of the blocks, weighted by their lengths.
func (k *kernel) Step() float64 {
	k.chain.Target.Constrain(k.theta, k.chain.State.Position)
	k.knots = drawKnots(k.knots[:0], k.dates, max(k.length.Size(), 1), k.chain.Rand)
	k.acceptance = k.path.Move(k.theta, k.knots)
	k.parameters.Update()
	return k.acceptance
}

func (k *kernel) Adapt(w framework.Warmup) {
	k.path.Adapt()
	k.parameters.Adapt(w)
	if k.tuned {
		k.length.Update(k.acceptance)
	}
}

// drawKnots appends knots that leave blocks of the given mean length, from 1 to n.
// It cuts the n dates into equal stretches and draws one knot uniformly from each.
// A stretch is at least two dates long, so every date is in a block at least half of
// the time.
func drawKnots(knots []int, n int, length float64, rng *framework.Rand) []int {
	count := math.Round((float64(n) - length) / (length + 1))
	for i := range int(count) {
		t := min(int((float64(i)+rng.Float64())*float64(n)/count), n-1)
		if len(knots) == 0 || t > knots[len(knots)-1] {
			knots = append(knots, t)
		}
	}
	return knots
}
