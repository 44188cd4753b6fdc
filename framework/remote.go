package framework

import (
	"context"
	"errors"

	"github.com/svfit/svfit/internal/guard"
)

// A Remote ties a description to the process that serves it, and does there, in one call,
// what would take many. Package plugins sets it, and copies keep it. Others leave it alone
// and must not implement it, since methods may be added.
//
// A copy may have been changed, so a Remote is handed the description as it now stands. If
// it cannot do the work for that, it returns neither a result nor an error, and the caller
// does the work itself.
type Remote interface {
	// Guess stands in for a Model.Guess that is nil. Its error ends the run.
	Guess(data Data, theta []float64) error
	// Derive is Derived.Evaluate.
	Derive(d Derived, parameters [][]float64, values []float64) (done bool, err error)
	// Sample and Estimate make a whole fit. The options have passed their Check, and have
	// every default filled in.
	Sample(ctx context.Context, p Problem, s Sampler, o SampleOptions) (*Posterior, error)
	Estimate(ctx context.Context, p Problem, e Estimator, o EstimateOptions) (*Estimates, error)
	// Residuals filters the data, and returns the normal residuals of each series.
	Residuals(ctx context.Context, m Model, theta []float64, data Data, seed uint64) ([][]float64, error)
	// LastState returns the state on the last date, given an evaluator of the model's
	// Recursion, which is left with any failure.
	LastState(equations Equations, theta []float64, data Data) []float64
}

// sampleRemotely offers a checked run to the sampler's Remote, or if that has a Start, to
// the model's.
func sampleRemotely(ctx context.Context, p Problem, s Sampler, o SampleOptions) (posterior *Posterior, err error) {
	defer guard.Recover(&err, culprit(p, s))
	remote := p.Model.Remote
	if s.Start == nil {
		remote = s.Remote
	}
	if remote == nil {
		return nil, nil
	}
	if o.Options, err = o.Options.Resolve(s.Options); err != nil {
		return nil, err
	}
	if posterior, err = remote.Sample(ctx, p, s, o); posterior == nil && err == nil && s.Start == nil {
		err = errors.New(culprit(p, s) + " gave no posterior and no error")
	}
	return posterior, err
}

func culprit(p Problem, s Sampler) string { return "sampler " + s.Name + " on model " + p.Model.Name }
