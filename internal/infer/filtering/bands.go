package filtering

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/text/lists"
)

const (
	// bandDraws put a 5% quantile within about 0.1 sd. An evaluator in another process
	// takes a call for each date of each draw, and so has fewer.
	bandDraws, remoteBandDraws = 400, 40
	// bandDates is the most dates that are held for every draw at once.
	bandDates = 256
)

// Bands summarises the states and outputs of a model's Recursion at each date, over
// evenly spaced draws of its parameters.
func Bands(ctx context.Context, m framework.Model, chains []framework.Draws, data framework.Data) (states, outputs []framework.PathSummary, err error) {
	defer guard.Recover(&err, "model "+m.Name)
	m, _ = m.StateSpace()
	equations, most := m.Equations(), bandDraws
	if m.Remote != nil {
		most = remoteBandDraws
	}
	d := len(m.States)
	walks := lists.Of(Members(chains, 0, most), func(draw Member) walk {
		w := walk{draw.Theta, framework.NewStepper(m, 1), columns.New(d+len(m.Outputs), bandDates)}
		w.point.Start(equations, w.theta)
		return w
	})

	s := newSummariser(m, equations, nil, data, false)
	values, weights := make([]float64, len(walks)), slices.Repeat([]float64{1 / float64(len(walks))}, len(walks))
	for from := 0; from < data.Len(); from += bandDates {
		to := min(from+bandDates, data.Len())
		for _, w := range walks {
			if err := cmp.Or(w.advance(ctx, equations, data, from, to), guard.Err(equations)); err != nil {
				return nil, nil, err
			}
		}
		for j, summary := range slices.Concat(s.states, s.outputs) {
			for t := from; t < to; t++ {
				for i, w := range walks {
					values[i] = w.block[j][t-from]
				}
				if !numeric.Finite(vec.Sum(values)) {
					return nil, nil, errors.New("the recursion of model " + m.Name + " is not finite at some of the draws")
				}
				summary.Mean[t], summary.SD[t] = s.moments(values, weights)
				if j >= d {
					q := s.quantiles(values, weights)
					summary.Q05[t], summary.Q50[t], summary.Q95[t] = q[0], q[1], q[2]
				}
			}
		}
	}
	return s.states, s.outputs, nil
}

// A walk follows the recursion at one draw.
type walk struct {
	theta []float64
	point *framework.Stepper
	// block has the states and then the outputs of the latest dates.
	block [][]float64
}

func (w walk) advance(ctx context.Context, equations framework.Equations, data framework.Data, from, to int) error {
	if err := follow(ctx, w.point, equations, w.theta, data, from, to, func(t int) {
		for j, column := range w.point.At.State {
			w.block[j][t-from] = column[0]
		}
	}); err != nil {
		return err
	}
	block, d := columns.Part(w.block, 0, to-from), len(w.point.At.State)
	equations.Outputs(w.theta, framework.Batch{State: block[:d], Series: columns.Part(data.Series, from, to), Covariates: columns.Part(data.Covariates, from, to)}, block[d:])
	return nil
}
