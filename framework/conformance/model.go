package conformance

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
)

// Options holds the settings of CheckModel. The zero value suits most models.
type Options struct {
	Seed uint64
	// Values gives any or all parameters, by name. The others are tried on both
	// sides of the model's guess, or of their priors' medians, within any limits.
	Values map[string]float64
	// Data is typical data, for a model that cannot take the default: standard
	// normal series, and covariates between 0.5 and 1.5. With a latent state it
	// supplies only the guess and the covariates, since the series are simulated.
	Data framework.Data
}

// CheckModel tests a model at two values of its parameters, on short series with
// missing observations. It returns nil if the model passes. Each of the joined
// errors names a term, and the point at which it is wrong.
//
// For a model with a latent state it checks that:
//   - each method writes all its outputs, leaves its inputs alone, and gives the
//     same for a point whatever the batch and whatever calls came before;
//   - the observation density integrates to 1 and is the law of Draw, also when a
//     series is missing;
//   - a LocationScale gives that density's mean and sd, and leaves a standardised law
//     that is the same at every state;
//   - a declared LogVariance has the model's transitions, and errors that are as it says;
//   - the gradient is that of the log density, and the Fisher metric is the mean
//     outer product of simulated scores;
//   - a PathDensity agrees with what the framework derives from Evaluate. Its
//     Observed metric may differ at a date where the observation's curvature is
//     not positive definite.
//
// For a Likelihood it checks the first of these, that the terms add up, and that
// the last date's density integrates to 1. A Recursion must pass the first three, with
// covariances of 0, and give the Likelihood's terms date by date.
//
// It makes a few hundred calls to a model of three states and two series. A panic
// in the model becomes an error. If ctx ends first it returns ctx's error.
func CheckModel(ctx context.Context, m framework.Model, o Options) (err error) {
	defer guard.Recover(&err, "model "+m.Name)
	w := &watchlist{ctx: ctx}
	trials, err := newTrials(ctx, w.watch(m), o)
	if err != nil {
		return err
	}
	for _, t := range trials {
		faults := t.run()
		if err := w.stopped(); err != nil {
			return err
		}
		if faults != nil {
			return fmt.Errorf("model %s fails at %s:\n%w", m.Name, t.parameters(), faults)
		}
	}
	return nil
}

// A stage is one named check of a trial.
type stage struct {
	name  string
	check func(*trial) error
}

// stages lists the checks of a model. If the first fails, the others mean nothing.
func stages(m framework.Model) []stage {
	if m.Equations == nil {
		return []stage{{"likelihood", func(t *trial) error {
			faults := errors.Join(t.checkDerived(), t.checkLikelihood())
			if faults != nil || t.model.Recursion == nil {
				return faults
			}
			return t.checkRecursion()
		}}}
	}
	return []stage{
		{"batches against single calls", func(t *trial) error {
			if err := t.simulate(); err != nil {
				return err
			}
			return errors.Join(t.checkCalls(), t.checkDerived())
		}},
		{"density against simulator", (*trial).checkDensity},
		{"derivatives against differences", (*trial).checkPaths},
		{"metric against simulation", (*trial).checkFisher},
	}
}

// run returns the faults of every stage.
func (t *trial) run() error {
	var faults []error
	for i, s := range stages(t.model) {
		if t.ctx.Err() != nil {
			break
		}
		err := s.check(t)
		if err != nil && i == 0 {
			return err
		}
		// Two checks can trip over one fault before they reach their own work.
		if err != nil && !slices.ContainsFunc(faults, func(known error) bool { return known.Error() == err.Error() }) {
			faults = append(faults, err)
		}
	}
	return errors.Join(faults...)
}
