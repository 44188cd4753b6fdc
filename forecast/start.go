package forecast

import (
	"context"
	"fmt"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/infer/grid"
	"github.com/svfit/svfit/internal/infer/particle"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/resample"
	"github.com/svfit/svfit/internal/num/vec"
)

const (
	// sectionCount is the number of sections, whose spread gives a Monte Carlo error.
	sectionCount = 20
	// largestBatch keeps one call to the model short, and its message small.
	largestBatch = 1 << 13
	// Each draw costs its own calls to the model, which are dear in another process. More
	// than enoughDraws are taken only with framework.LocationScale and with many paths,
	// since else the noise of the paths hides what they add.
	mostDraws, enoughDraws, pathsPerDraw = 4000, 1000, 25
	// sectionParticles is the size of the filter from which a section starts.
	sectionParticles = 1000
)

func drawsFor(paths int) int { return min(max(paths/pathsPerDraw, enoughDraws), mostDraws) }

// lastClouds returns the law of the state on the last date and on the next, if there is
// one point of the parameters and an exact filter. Otherwise they are empty.
func lastClouds(ctx context.Context, o Origin) (filtered, predicted cloud.Cloud, err error) {
	m, _ := o.Model.StateSpace()
	switch {
	case len(o.Chains) > 0:
	case o.Model.Recursion != nil:
		equations := m.Equations()
		state, err := filtering.LastState(ctx, m, equations, o.Parameters, o.Data)
		if err != nil {
			return filtered, predicted, err
		}
		s := filtering.After(m, equations, o.Parameters, state, o.Data)
		return cloud.Cloud{State: s.At.State, Weights: []float64{1}}, cloud.Cloud{State: s.Next.Mean, Weights: []float64{1}}, guard.Err(equations)
	case len(m.States) == 1:
		f, err := grid.New(m, m.Equations())
		if err == nil {
			_, err = f.Run(ctx, o.Parameters, o.Data)
		}
		if err != nil {
			return filtered, predicted, err
		}
		filtered, predicted = f.Filtered(), f.Predicted()
		return filtered, predicted, f.Err()
	}
	return filtered, predicted, nil
}

// newFan returns paths that stand on the last date of an Origin that passed Check, given
// the first of lastClouds and the most draws to use.
func newFan(ctx context.Context, o Origin, filtered cloud.Cloud, paths, most int, seed uint64) (*fan, error) {
	m, _ := o.Model.StateSpace()
	moments, err := predictive.HasMoments(m)
	if err != nil {
		return nil, err
	}
	if !moments {
		most = enoughDraws
	}
	draws := o.draws(min(most, max(paths, sectionCount)))
	s := &fan{origin: o, model: m, draws: len(draws)}
	if s.draws == 0 {
		draws = slices.Repeat([]filtering.Member{{Theta: o.Parameters}}, sectionCount)
	}
	each, count := (paths+len(draws)-1)/len(draws), min(sectionCount, len(draws))
	s.paths = each * len(draws)
	s.pathColumns = newColumns(m, s.paths, moments)
	s.observe(o)
	for g := range count {
		first, end := g*len(draws)/count, (g+1)*len(draws)/count
		c := &section{index: g, from: first * each, to: end * each, rng: framework.NewRand(seed, g, "forecast"), pathColumns: newColumns(m, 0, moments)}
		for i := first; i < end; i++ {
			for from := i * each; from < (i+1)*each; from += largestBatch {
				c.batches = append(c.batches, batch{draws[i].Theta, from, min(from+largestBatch, (i+1)*each)})
			}
		}
		s.sections = append(s.sections, c)
	}
	if err := s.eachSection(ctx, func(c *section) (err error) {
		c.equations = m.Equations()
		c.moments, _ = c.equations.(framework.LocationScale)
		if s.draws == 0 {
			return s.placeCloud(ctx, c, filtered)
		}
		for from := c.from; from < c.to; from += each {
			d := draws[from/each]
			if o.Model.Recursion != nil {
				if d.State, err = filtering.LastState(ctx, m, c.equations, d.Theta, o.Data); err != nil {
					return err
				}
			}
			for j, x := range d.State {
				vec.Fill(s.At.State[j][from:from+each], x)
			}
		}
		return nil
	}); err != nil {
		return nil, err
	}
	return s, s.eachBatch(ctx, func(c *section, b batch) error {
		c.equations.Evaluate(b.theta, c.At, c.Next)
		return nil
	})
}

// placeCloud draws a section's last states from their law. If that is empty, the section
// runs its own particle filter, so that the filter's noise shows in the Monte Carlo error.
func (s *fan) placeCloud(ctx context.Context, c *section, filtered cloud.Cloud) error {
	if filtered.Weights == nil {
		f, err := particle.New(s.model, c.equations, particle.Guided, sectionParticles)
		if err != nil {
			return err
		}
		logLikelihood, err := f.Run(ctx, s.origin.Parameters, s.origin.Data, c.rng)
		if err != nil {
			return err
		}
		if !numeric.Finite(logLikelihood) {
			return fmt.Errorf("the filter of model %s lost every particle: check that the parameters suit the data and its units", s.model.Name)
		}
		filtered = f.Filtered()
	}
	picks := make([]int, c.to-c.from)
	resample.Systematic(picks, filtered.Weights, c.rng.Float64())
	columns.Gather(columns.Part(s.At.State, c.from, c.to), filtered.State, picks)
	return nil
}
