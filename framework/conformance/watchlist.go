package conformance

import (
	"cmp"
	"context"
	"slices"

	"github.com/svfit/svfit/framework"
)

// A watchlist holds the evaluators made so far that can fail.
type watchlist struct {
	ctx      context.Context
	fallible []framework.Fallible
}

// stopped returns the reason, if any, for which no further result means anything.
func (w *watchlist) stopped() error {
	err := w.ctx.Err()
	for _, evaluator := range w.fallible {
		err = cmp.Or(err, evaluator.Err())
	}
	return err
}

// watch returns the model with its evaluators joining the list as they are made.
func (w *watchlist) watch(m framework.Model) framework.Model {
	structure := m.Structure()
	if f, _, ok := m.Forms(); ok {
		// A copy's parameters may have lost their roles, which declaring again would miss.
		m.Parameters = slices.Clone(m.Parameters)
		for role, i := range map[framework.ParameterRole]int{framework.Level: f.Level, framework.Persistence: f.Persistence, framework.Shock: f.Shock, framework.Leverage: f.Leverage} {
			if i >= 0 && i < len(m.Parameters) {
				m.Parameters[i].Role = role
			}
		}
	}
	m.Equations, m.Likelihood = watched(w, m.Equations), watched(w, m.Likelihood)
	if m.Recursion != nil {
		recursion := *m.Recursion
		recursion.Equations, m.Recursion = watched(w, recursion.Equations), &recursion
	}
	return m.Declare(structure)
}

func watched[E any](w *watchlist, create func() E) func() E {
	if create == nil {
		return nil
	}
	return func() E {
		evaluator := create()
		if f, ok := any(evaluator).(framework.Fallible); ok {
			w.fallible = append(w.fallible, f)
		}
		return evaluator
	}
}
