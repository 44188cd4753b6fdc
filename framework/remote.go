package framework

import (
	"context"

	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/hook"
)

// The hooks by which the plugin host stands in for what lives in another process. Each
// is reached through hook.Of, and yields to the exported field that it stands in for.
type (
	// remoteGuess is a Model.Guess that can fail. Its error ends the run.
	remoteGuess = hook.Slot[func(data Data, theta []float64) error]
	// remoteRun does all the work of Sample for a Sampler with no Start. Its arguments
	// have passed SampleOptions.Check, and have every default filled in.
	remoteRun = hook.Slot[func(ctx context.Context, p Problem, o SampleOptions) (*Posterior, error)]
	// remoteValues is Derived.Evaluate in few calls. It serves while Derived.Value is
	// still the function in Of.
	remoteValues = hook.Slot[struct {
		Of       func(theta []float64) float64
		Evaluate func(parameters [][]float64, values []float64) error
	}]
)

// A runner is an evaluator that has a better way to make a whole fit than call by call,
// as one in another process has. Its arguments are as those of remoteRun. The problem's
// model is the one that gave the evaluator, and the sampler has a Start.
type runner interface {
	RunSample(ctx context.Context, p Problem, s Sampler, o SampleOptions) (*Posterior, error)
	RunEstimate(ctx context.Context, p Problem, e Estimator, o EstimateOptions) (*Estimates, error)
}

// delegate hands a checked run to the sampler's remoteRun or else the model's runner, if
// there is either.
func delegate(ctx context.Context, p Problem, s Sampler, o SampleOptions) (_ *Posterior, delegated bool, err error) {
	defer guard.Recover(&err, culprit(p, s))
	if o.Options, err = s.method().resolve(p.Model, o.Options); err != nil {
		return nil, false, err
	}
	if s.Start == nil {
		posterior, err := (*hook.Of(&s))(ctx, p, o)
		return posterior, true, err
	}
	if remote, ok := p.Model.evaluator().(runner); ok {
		posterior, err := remote.RunSample(ctx, p, s, o)
		return posterior, true, err
	}
	return nil, false, nil
}

func (m Model) evaluator() any {
	if m.Equations != nil {
		return m.Equations()
	}
	return m.Likelihood()
}

func culprit(p Problem, s Sampler) string { return "sampler " + s.Name + " on model " + p.Model.Name }
