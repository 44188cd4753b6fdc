package filtering

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/infer/particle"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// A particleFilter also watches its weights. With one particle it follows a Recursion.
type particleFilter struct {
	*particle.Filter
	model     framework.Model
	equations framework.Equations
	// Predictions have a stream of their own, so that they change no other result.
	rng, ahead *framework.Rand

	// collapses counts the dates with too few effective particles, and worst is the
	// date with the fewest.
	collapses, worst int
	fewest           float64
}

func newParticleFilter(m framework.Model, equations framework.Equations, theta []float64, method string, particles int, seed uint64) (*particleFilter, error) {
	f, err := particle.New(m, equations, method, particles)
	if err != nil {
		return nil, err
	}
	f.Reset(theta)
	return &particleFilter{
		Filter: f, model: m, equations: equations, fewest: math.Inf(1),
		rng: framework.NewRand(seed, 0, "filter"), ahead: framework.NewRand(seed, 0, "predict"),
	}, nil
}

func (f *particleFilter) predicted() (cloud.Cloud, error) {
	c := f.Predicted(f.ahead)
	if !(vec.Sum(c.Weights) > 0) {
		return c, cmp.Or(guard.Err(f.equations), fmt.Errorf("model %s gave a next state that is not finite: check that the parameters suit the data and its units", f.model.Name))
	}
	return c, nil
}

func (f *particleFilter) step(data framework.Data, t int) (float64, error) {
	increment := f.Step(data, t, f.rng)
	if !numeric.Finite(increment) {
		return 0, cmp.Or(guard.Err(f.equations), fmt.Errorf(
			"the filter stopped at observation %d, which has no density at any state that it holds: check that value, and that the parameters suit the data and its units", t+1))
	}
	// A mean over 100 effective particles has a tenth of the state's sd as its error.
	weights := f.Filtered().Weights
	if effective := 1 / vec.Dot(weights, weights); effective < min(100, float64(len(weights))/10) {
		if f.collapses++; effective < f.fewest {
			f.fewest, f.worst = effective, t
		}
	}
	return increment, nil
}

func (f *particleFilter) warnings() (warnings []framework.Warning) {
	if f.collapses > 0 {
		remedy := "raise filter.particles"
		if len(f.model.States) == 1 {
			remedy = "use the grid filter, which is exact"
		}
		warnings = append(warnings, framework.Warning{Code: "weights_collapsed", Message: fmt.Sprintf(
			"the particle weights collapsed on %d of the dates, and at observation %d only %.1f of %d particles counted: "+
				"the figures there are rough, and the log likelihood may be too low by more than its Monte Carlo error; %s",
			f.collapses, f.worst+1, f.fewest, f.Particles(), remedy)})
	}
	if lost := f.NaNs(); lost > 0 {
		warnings = append(warnings, framework.Warning{Code: "nan_density", Message: fmt.Sprintf(
			"model %s gave NaN for %d particles, which were dropped: check its equations at these parameters", f.model.Name, lost)})
	}
	return warnings
}

// monteCarloError estimates the sd of a filter's log likelihood from independent, smaller
// filters, since its variance falls as 1/particles. They cost twice the filter itself.
func monteCarloError(ctx context.Context, m framework.Model, theta []float64, data framework.Data, method string, particles int, seed uint64) (float64, error) {
	const runs, share, least = 16, 8, 500
	size, estimates := max(particles/share, min(particles, least)), make([]float64, runs)
	if err := guard.Each(runs, "model "+m.Name, func(i int) error {
		f, err := particle.New(m, m.Equations(), method, size)
		if err == nil {
			estimates[i], err = f.Run(ctx, theta, data, framework.NewRand(seed, i+1, "filter"))
		}
		return err
	}, nil); err != nil {
		return 0, err
	}
	if !numeric.Finite(vec.Sum(estimates)) {
		return math.Inf(1), nil
	}
	return stat.StdDev(estimates, nil) * math.Sqrt(float64(size)/float64(particles)), nil
}
