package filtering

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/num/numeric"
)

// An Ensemble carries a posterior forward over new dates. Each member has a filter of its
// own, and a weight in proportion to the density that it gave those dates, which is Bayes'
// rule for the members' empirical law. It serves one goroutine, and does not recover a
// model's panic.
type Ensemble struct {
	equations framework.Equations
	members   []weighedFilter
}

type weighedFilter struct {
	filter
	index     int
	logWeight float64
}

// A member this far below the whole in log weight is dropped.
const lightest = -30

// NewEnsemble returns the members, of equal weight, on the last date of the data. equations
// is an evaluator of the model's state-space form. Particle filters share DefaultParticles.
func NewEnsemble(ctx context.Context, m framework.Model, equations framework.Equations, members []Member, data framework.Data, seed uint64) (*Ensemble, error) {
	method, err := Choose(m, "")
	if err != nil {
		return nil, err
	}
	recursive := m.Recursion != nil
	m, _ = m.StateSpace()
	e, seeds := &Ensemble{equations: equations}, framework.NewRand(seed, 0, "ensemble")
	for i, member := range members {
		own, dates := equations, data.Len()
		if recursive {
			if member.State, err = LastState(ctx, m, equations, member.Theta, data); err != nil {
				return nil, err
			}
		}
		if member.State != nil {
			own, dates = resumed{equations, After(m, equations, member.Theta, member.State, data).Next}, 0
		}
		f, err := start(ctx, m, own, member.Theta, Options{Method: method, Particles: max(DefaultParticles/len(members), 1), Seed: seeds.Uint64()})
		for t := 0; t < dates && err == nil; t++ {
			if err = ctx.Err(); err == nil {
				_, err = f.step(data, t)
			}
		}
		if err != nil {
			return nil, err
		}
		e.members = append(e.members, weighedFilter{f, i, -math.Log(float64(len(members)))})
	}
	return e, guard.Err(equations)
}

// Predicted visits each remaining member, by its index among those first given, with its
// weight and its law of the next date's state. The weights sum to 1.
func (e *Ensemble) Predicted(visit func(member int, weight float64, state cloud.Cloud) error) error {
	for _, m := range e.members {
		c, err := m.predicted()
		if err == nil {
			err = visit(m.index, math.Exp(m.logWeight), c)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Step takes in row t of data as the next date, and returns its log density given those
// before. A member whose filter stops is dropped. If none is left, the result is −Inf
// with the reason, and the ensemble is of no more use.
func (e *Ensemble) Step(data framework.Data, t int) (logDensity float64, err error) {
	logWeights := make([]float64, len(e.members))
	for i, m := range e.members {
		increment, stopped := m.step(data, t)
		if logWeights[i] = m.logWeight + increment; stopped != nil {
			logWeights[i], err = math.Inf(-1), stopped
		}
	}
	if failed := guard.Err(e.equations); failed != nil {
		return math.Inf(-1), failed
	}
	if logDensity = floats.LogSumExp(logWeights); !numeric.Finite(logDensity) {
		return math.Inf(-1), err
	}
	kept := e.members[:0]
	for i, m := range e.members {
		if m.logWeight = logWeights[i] - logDensity; m.logWeight > lightest {
			kept = append(kept, m)
		}
	}
	e.members = kept
	return logDensity, nil
}

// resumed is a model whose first state follows a known one. That law is Gaussian, as every
// transition is, so any filter can start from it.
type resumed struct {
	framework.Equations
	first framework.Terms
}

func (r resumed) Initial(_, mean, covariance []float64) {
	copy(mean, slices.Concat(r.first.Mean...))
	copy(covariance, slices.Concat(r.first.Covariance...))
}

func (r resumed) Err() error { return guard.Err(r.Equations) }
