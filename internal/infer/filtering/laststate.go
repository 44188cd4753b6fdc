package filtering

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
)

// A stateFinder is an evaluator in another process, where a call for each date would be
// slow. FindLastState writes what Recurse gives, or returns false if it cannot.
type stateFinder interface {
	FindLastState(theta []float64, data framework.Data, state []float64) bool
}

// LastState returns the state of a Recursion on the last date. It takes the model in
// state-space form, and an evaluator of its equations.
func LastState(ctx context.Context, m framework.Model, equations framework.Equations, theta []float64, data framework.Data) (state []float64, err error) {
	state = make([]float64, len(m.States))
	if finder, ok := equations.(stateFinder); !ok || !finder.FindLastState(theta, data, state) {
		if state, err = Recurse(ctx, m, equations, theta, data); err != nil {
			return nil, err
		}
	}
	if err = guard.Err(equations); err == nil && slices.ContainsFunc(state, func(x float64) bool { return !numeric.Finite(x) }) {
		err = fmt.Errorf("the recursion of model %s is not finite on the last date: check that the parameters suit the data and its units", m.Name)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return state, err
}

// Recurse is LastState date by date, with no check of the result. A recursion that
// forgets needs only the latest dates, so ever more of them are taken until the state
// stops changing, or all are in.
func Recurse(ctx context.Context, m framework.Model, equations framework.Equations, theta []float64, data framework.Data) ([]float64, error) {
	const fewest, rounding, pollEvery = 512, 1e-14, 64
	d, last := len(m.States), data.Len()-1
	state, next, before := make([]float64, d), make([]float64, d+banded.Triangle(d)), make([]float64, d)
	at := framework.Batch{State: columns.Split(make([][]float64, d), state), Series: make([][]float64, len(m.Series)), Covariates: make([][]float64, len(m.Covariates))}
	law := columns.Split(make([][]float64, len(next)), next)
	out := framework.Terms{LogDensity: make([]float64, 1), Mean: law[:d], Covariance: law[d:]}
	for dates := fewest; ; dates *= 2 {
		if 4*dates > last {
			dates = last
		}
		equations.Initial(theta, state, next[d:])
		for t := last - dates; t < last; t++ {
			if t%pollEvery == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			columns.View(at.Series, data.Series, t, t+1)
			columns.View(at.Covariates, data.Covariates, t, t+1)
			equations.Evaluate(theta, at, out)
			copy(state, next)
		}
		if dates == last || dates > fewest && slices.EqualFunc(state, before, func(a, b float64) bool { return math.Abs(a-b) <= rounding*math.Abs(a) }) {
			break
		}
		copy(before, state)
	}
	return state, nil
}
