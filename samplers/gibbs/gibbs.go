// Package gibbs is the single-site sampler (Santos, section 3; SSS in Bos 2011,
// section 2.5; Shephard 1996, section 1.3).
//
// A step updates the state at each date given its two neighbours, and then each
// parameter given the path. A state is proposed from the Gaussian approximation at
// its conditional mode and accepted by Metropolis-Hastings, or as an option drawn
// by Shephard's accept-reject step. Given the odd dates the even ones are
// independent, and the reverse, so a sweep is two batches.
package gibbs

import (
	"context"
	"fmt"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/samplers/internal/blockwise"
	"github.com/svfit/svfit/samplers/internal/conditional"
)

// Sampler returns the sampler, named "gibbs".
func Sampler() framework.Sampler {
	return framework.Sampler{
		Name:    "gibbs",
		Summary: "the path one date at a time, then parameters given the path; mixes slowly",
		Needs:   []framework.Capability{framework.LatentState},
		Options: []framework.Option{{
			Name: "accept_reject", Summary: "draw each state by Shephard's accept-reject step instead of Metropolis-Hastings",
			Default: false, Needs: []framework.Capability{framework.BoundedSites},
		}},
		Start: start,
	}
}

type kernel struct {
	chain      *framework.Chain
	path       *blockwise.Mover
	parameters *conditional.Updater
	theta      []float64
	// halves holds the even dates and the odd ones.
	halves [2][]int
	// rejection is nil without the option.
	rejection *rejection
}

func start(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
	target := chain.Target
	_, n, d := target.Dims()
	k := &kernel{chain: chain, theta: target.NewTheta()}
	if chain.Options.Bool("accept_reject") {
		bounds, ok := target.Equations().(framework.SiteBounds)
		if !ok || d != 1 {
			return nil, fmt.Errorf("model %s lists %q in Extra, which needs a scalar state and Equations that implement framework.SiteBounds: mend the model, or leave accept_reject off", target.Model().Name, framework.BoundedSites)
		}
		k.rejection = newRejection(chain, bounds)
	}
	var err error
	if k.path, err = blockwise.Start(ctx, chain); err != nil {
		return nil, err
	}
	k.parameters = conditional.New(chain)
	for t := range n {
		k.halves[t%2] = append(k.halves[t%2], t)
	}
	return k, nil
}

// Step returns the acceptance rate of the proposals for the states.
func (k *kernel) Step() float64 {
	k.chain.Target.Constrain(k.theta, k.chain.State.Position)
	sum := 0.0
	for i, dates := range k.halves {
		if len(dates) > 0 {
			sum += float64(len(dates)) * k.move(dates, k.halves[1-i])
		}
	}
	k.parameters.Update()
	return sum / float64(len(k.halves[0])+len(k.halves[1]))
}

// move updates the dates of one half, given the others.
func (k *kernel) move(dates, others []int) float64 {
	if k.rejection == nil {
		return k.path.Move(k.theta, others)
	}
	acceptance, settled := k.rejection.draw(k.theta, dates)
	if settled != nil {
		k.path.Move(k.theta, settled)
	}
	return acceptance
}

func (k *kernel) Adapt(w framework.Warmup) {
	k.path.Adapt()
	k.parameters.Adapt(w)
}
