// Package ml maximises the likelihood of a model, by Newton and BFGS steps on its
// numerical derivatives. A model such as GARCH has that likelihood in closed form. A
// latent state is integrated out date by date on a grid if it has one dimension, and by
// importance sampling over its whole path if it has more.
package ml

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/svfit/svfit/estimators/internal/optimum"
	"github.com/svfit/svfit/estimators/internal/simlik"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/grid"
)

const errorsOption = "standard_errors"

// The grid filter may do some 200 times its ordinary work, and more for a start from a
// wide first state. A search that keeps asking for more is ended.
const workPerDate, workOnce, mostRefusals = 3e5, 3e7, 8

// Estimator returns the estimator "ml", which runs on any model. The likelihood is the
// model's own if it has one, and comes from a grid filter if its state has one
// dimension. For a larger state it is simulated as by "ml-iis", and the estimates carry
// the warning simulated_likelihood.
//
// The option standard_errors is "hessian", or "sandwich", which stays valid when the
// law of the errors is wrong, and is not available with a simulated likelihood.
func Estimator() framework.Estimator {
	return framework.Estimator{
		Name:    "ml",
		Summary: "maximum likelihood: exact, or simulated for a state of several dimensions",
		Options: []framework.Option{{
			Name: errorsOption, Summary: "hessian, or sandwich, which allows for a wrong error law",
			Default: optimum.Hessian, Choices: []string{optimum.Hessian, optimum.Sandwich},
		}},
		Run: run,
	}
}

func run(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
	switch m := e.Target.Model(); {
	case m.Likelihood != nil:
		return direct(ctx, e)
	case len(m.States) == 1:
		return onGrid(ctx, e)
	}
	return simulated(ctx, e)
}

func maximise(ctx context.Context, e *framework.Estimation, c optimum.Criterion) (*framework.Estimates, error) {
	best, err := optimum.Maximise(ctx, e, c)
	if err != nil {
		return nil, err
	}
	return best.Estimates(e.Options.String(errorsOption)), nil
}

func direct(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
	// The target gives no terms, so they need an evaluator of their own.
	var likelihood framework.Likelihood
	estimates, err := maximise(ctx, e, optimum.Criterion{
		Value: func(theta []float64) float64 { return e.Target.LogDensity(theta, nil) },
		Terms: func(theta, terms []float64) {
			if likelihood == nil {
				likelihood = e.Target.Model().Likelihood()
			}
			likelihood.LogLikelihood(theta, e.Target.Data(), terms)
		},
	})
	if err := guard.Err(likelihood); err != nil {
		return nil, err
	}
	return estimates, err
}

func onGrid(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
	filter, err := grid.New(e.Target.Model(), e.Target.Equations())
	if err != nil {
		return nil, err
	}
	// Where the likelihood has no maximum, a search would run off to ever larger grids.
	budget, refusals := workOnce+workPerDate*float64(e.Target.Data().Len()), 0
	filter.Poll = func() error {
		if e.Tick(); filter.Work() > budget {
			refusals++
			return errors.New("its grids are too large for a search, as when exact zeros leave the likelihood with no maximum: treat zeros as missing, or use a sampler")
		}
		return nil
	}
	// The search avoids parameters at which the filter stops. If it fails, that may be why.
	var stopped error
	evaluate := func(theta, terms []float64) float64 {
		logLikelihood, err := filter.Terms(ctx, theta, e.Target.Data(), terms)
		if err != nil {
			stopped = err
		}
		return logLikelihood
	}
	estimates, err := maximise(ctx, e, optimum.Criterion{
		Value: func(theta []float64) float64 {
			if refusals == mostRefusals {
				return math.Inf(-1)
			}
			return evaluate(theta, nil)
		},
		Terms: func(theta, terms []float64) { evaluate(theta, terms) },
	})
	switch {
	case stopped == nil || ctx.Err() != nil:
	case err != nil:
		return nil, fmt.Errorf("the likelihood cannot be evaluated at any starting value: %w", stopped)
	case !estimates.Converged:
		estimates.Warnings = append(estimates.Warnings, framework.Warning{
			Code: "filter_stopped", Message: "at some parameters that the search tried, " + stopped.Error(),
		})
	}
	return estimates, err
}

func simulated(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
	m := e.Target.Model()
	if e.Options.String(errorsOption) != optimum.Hessian {
		return nil, &framework.SettingError{Group: "options", Name: errorsOption, Err: fmt.Errorf(
			"sandwich errors need each date's likelihood, which the simulation for model %s does not give: leave it at %s", m.Name, optimum.Hessian)}
	}
	estimates, err := simlik.Maximise(ctx, e, simlik.Improved, simlik.DefaultPairs)
	if err != nil {
		return nil, err
	}
	estimates.Warnings = append(estimates.Warnings, framework.Warning{Code: "simulated_likelihood", Message: fmt.Sprintf(
		"the state of model %s has %d dimensions, so its likelihood is simulated, and the figures vary a little with the seed: use ml-iis to set the number of draws",
		m.Name, len(m.States))})
	return estimates, nil
}
