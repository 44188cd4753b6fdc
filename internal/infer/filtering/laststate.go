package filtering

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
)

// LastState returns the state of a Recursion on the last date. It takes the model in
// state-space form, and an evaluator of its equations.
func LastState(ctx context.Context, m framework.Model, equations framework.Equations, theta []float64, data framework.Data) (state []float64, err error) {
	if m.Remote != nil {
		state = m.Remote.LastState(equations, theta, data)
	}
	if state == nil {
		if state, err = Recurse(ctx, m, equations, theta, data); err != nil {
			return nil, err
		}
	}
	if err = guard.Err(equations); err == nil && !numeric.AllFinite(state) {
		err = fmt.Errorf("the recursion of model %s is not finite on the last date: check that the parameters suit the data and its units", m.Name)
	}
	return state, cmp.Or(ctx.Err(), err)
}

// Recurse is LastState date by date, with no check of the result. A recursion that
// forgets needs only the latest dates, so ever more of them are taken until the state
// stops changing, or all are in.
func Recurse(ctx context.Context, m framework.Model, equations framework.Equations, theta []float64, data framework.Data) ([]float64, error) {
	const fewest, rounding = 512, 1e-14
	s, last := framework.NewStepper(m, 1), data.Len()-1
	var before []float64
	for dates := fewest; ; dates *= 2 {
		if 4*dates > last {
			dates = last
		}
		s.Start(equations, theta)
		if err := follow(ctx, s, equations, theta, data, last-dates, last, nil); err != nil {
			return nil, err
		}
		state := slices.Concat(s.Next.Mean...)
		if dates == last || dates > fewest && slices.EqualFunc(state, before, func(a, b float64) bool { return math.Abs(a-b) <= rounding*math.Abs(a) }) {
			return state, nil
		}
		before = state
	}
}

// follow takes a Recursion through some rows of the data. Unless visit is nil, it is called
// on each date, while s.At holds that date's state.
func follow(ctx context.Context, s *framework.Stepper, equations framework.Equations, theta []float64, data framework.Data, from, to int, visit func(t int)) error {
	const pollEvery = 64
	for t := from; t < to; t++ {
		if t%pollEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		s.Move(nil)
		s.Observe(data, t)
		equations.Evaluate(theta, s.At, s.Next)
		if visit != nil {
			visit(t)
		}
	}
	return nil
}

// After returns a point that has the given state on the last date of the data, with the law
// of the next. It takes the model in state-space form, and an evaluator of its equations.
func After(m framework.Model, equations framework.Equations, theta, state []float64, data framework.Data) *framework.Stepper {
	s := framework.NewStepper(m, 1)
	columns.Fill(s.At.State, state)
	s.Observe(data, data.Len()-1)
	equations.Evaluate(theta, s.At, s.Next)
	return s
}

// NextCovariates returns the covariates of the date after the data's last. The lags move
// on, and the others keep their values.
func NextCovariates(m framework.Model, data framework.Data) []float64 {
	s := framework.NewStepper(m, 1)
	s.Observe(data, data.Len()-1)
	s.Move(nil)
	return slices.Concat(s.At.Covariates...)
}
