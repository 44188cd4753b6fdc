package backtest

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// A law is that of a day's return less its mean. The methods are those of predictive.Law.
type law interface {
	Moments() (mean, variance float64)
	LogTail(y float64, tail predictive.Tail) float64
	Risk(level float64, tail predictive.Tail, shift float64) (valueAtRisk, shortfall float64)
}

// predict returns the law of the next day's return, in the forms that package forecast
// gives it: exact at one point of the parameters, and a mixture over several.
func (t *tracker) predict(ctx context.Context) (next law, err error) {
	moments, ok := t.equations.(framework.LocationScale)
	if !ok || len(t.model.Series) > 1 || len(t.engine.Weights) > 0 && t.engine.Weights[0] != 1 {
		return t.simulate()
	}
	form, _ := t.model.StateSpace()
	if len(t.members) > 1 {
		return t.mix(predictive.NewErrors(form, t.equations, 0, t.covariates()), moments)
	}
	if t.margin == nil {
		t.margin = predictive.NewMargin(form, t.equations, t.members[0].Theta, 0)
	}
	err = t.ensemble.Predicted(func(_ int, _ float64, state cloud.Cloud) (err error) {
		next, err = t.margin.Law(ctx, state, t.covariates())
		return err
	})
	return next, err
}

// mix gives a component to each point of each member's cloud.
func (t *tracker) mix(errors *predictive.Errors, moments framework.LocationScale) (law, error) {
	var m predictive.Mixture
	err := t.ensemble.Predicted(func(member int, weight float64, state cloud.Cloud) (err error) {
		theta, n := t.members[member].Theta, len(state.Weights)
		mean, sd := make([]float64, n), make([]float64, n)
		moments.Moments(theta, 0, t.batch(state, []float64{math.NaN()}), mean, sd)
		if t.errors[member] == nil {
			i := floats.MaxIdx(state.Weights)
			if t.errors[member], err = errors.Law(theta, columns.AppendRow(nil, state.State, i), mean[i], sd[i]); err != nil {
				return err
			}
		}
		from := len(m.Weights)
		for i, w := range state.Weights {
			if w > 0 {
				m.Weights, m.Centre, m.Scale = append(m.Weights, weight*w), append(m.Centre, mean[i]), append(m.Scale, sd[i])
			}
		}
		m.Errors = predictive.Extend(m.Errors, t.errors[member], from, len(m.Weights))
		return nil
	})
	m.Scratch = make([]float64, len(m.Weights))
	return m, cmp.Or(guard.Err(t.equations), err)
}

// simulatedReturns puts a 99% value at risk within about 0.7%.
const simulatedReturns = 100_000

// simulate draws the return. A model gives no law for a sum of its series, and without
// framework.LocationScale each member's would take a long quadrature on every day.
func (t *tracker) simulate() (law, error) {
	var returns []float64
	var picked cloud.Cloud
	weights := t.engine.Weights
	if len(weights) == 0 {
		weights = []float64{1}
	}
	rng, total := framework.NewRand(t.seed, t.row, "returns"), 0.0
	err := t.ensemble.Predicted(func(member int, weight float64, state cloud.Cloud) error {
		total += weight
		n := int(math.Round(total*simulatedReturns)) - len(returns)
		if n == 0 {
			return nil
		}
		picked.Thin(state, n)
		at, sums := t.batch(picked, make([]float64, len(t.model.Series))), make([]float64, n)
		t.equations.Draw(t.members[member].Theta, at, rng)
		for j, w := range weights {
			vec.Combine(sums, 1, sums, w, at.Series[j])
		}
		returns = append(returns, sums...)
		return nil
	})
	// Selecting a quantile needs numbers that have an order.
	if err = cmp.Or(guard.Err(t.equations), err); err == nil && !numeric.Finite(vec.Sum(returns)) {
		err = fmt.Errorf("the forecast of model %s is not finite", t.model.Name)
	}
	return predictive.Mixture{Centre: returns, Scratch: make([]float64, len(returns))}, err
}
