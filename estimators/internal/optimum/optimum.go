// Package optimum maximises an estimator's criterion, verifies the maximum, and says
// what is wrong with it if anything is.
//
// The search is over a Target's unconstrained positions. It alternates between
// measuring the curvature by differences and BFGS in the coordinates that the
// curvature whitens, and ends when a Newton step would gain next to nothing. A
// parameter that the curvature does not pin down is then walked towards both ends of
// its support, to see whether the supremum lies there. A search that sticks on a limit
// that joins parameters is made again in a chart, where the limit is such an end.
package optimum

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/limits"
)

// A Criterion is a function of all the parameters, on their natural scale. It must
// be deterministic, smooth, and scaled as a log likelihood is, so that a move of one
// standard error from the maximum costs about ½: for a χ² statistic J, give −J/2.
type Criterion struct {
	// Value is −Inf or NaN where the criterion is undefined. It must not keep theta.
	Value func(theta []float64) float64
	// Terms, which only sandwich errors need, writes Value's share at each date.
	Terms func(theta, terms []float64)
	// Starts has values of all the parameters to start from, besides the target's
	// Guess. The search begins at the highest, and tries the others if that ends badly.
	Starts [][]float64
}

// An Optimum is where a search ended.
type Optimum struct {
	// Theta lies inside the support and the limits. At a bound it is so close that
	// the criterion cannot tell the difference.
	Theta []float64
	Value float64
	// Converged is set if Value is the supremum, at least locally, and no other
	// parameters nearby attain it, except those that a bound leaves without effect.
	Converged bool
	// Warnings has at_bound, near_bound, hessian_not_definite and not_converged.
	Warnings []framework.Warning

	search *search
	end    *attempt
	// point is Theta in the search's chart.
	point []float64
}

// Maximise searches for the maximum of c over the free parameters, within the model's
// limits. A search that fails is no error. It is one if c is undefined at every start, if
// ctx ends, or if the target's evaluator fails.
func Maximise(ctx context.Context, e *framework.Estimation, c Criterion) (*Optimum, error) {
	charts := []chart{nil}
	if along := newChart(e.Target); len(along) > 0 {
		// A lone start is an earlier maximum, and one on a limit is likely to stay there.
		if charts = append(charts, along); len(c.Starts) == 1 && along.touches(c.Starts[0]) {
			slices.Reverse(charts)
		}
	}
	var best *Optimum
	for _, chart := range charts {
		s := newSearch(ctx, e, c, chart)
		found := s.run(s.starts())
		if found == nil && len(charts) > 1 {
			found = s.run([]point{{position: s.position(Guess(e.Target))}})
		}
		if err := s.err(); err != nil {
			return nil, err
		}
		if found == nil || best != nil && found.Value < best.Value-indifference {
			continue
		}
		if best = found; best.Converged {
			break
		}
		c.Starts = append(slices.Clip(c.Starts), best.Theta)
	}
	if best != nil {
		return best, nil
	}
	m := e.Target.Model()
	if l := limits.Broken(m, Guess(e.Target)); l != nil {
		return nil, fmt.Errorf("the criterion for model %s is not finite at any starting value, since %s must be 0 or more: change the fixed parameters", m.Name, l.Name)
	}
	return nil, fmt.Errorf("the criterion for model %s is not finite at any starting value: check that the series varies, and that any fixed parameters suit its units", m.Name)
}

// run returns the best end of the attempts, or nil if the criterion is undefined at every start.
func (s *search) run(starts []point) *Optimum {
	var best *attempt
	for _, start := range starts {
		if start.value == 0 {
			start.value = s.value(start.position)
		}
		if math.IsInf(start.value, -1) {
			continue
		}
		a := s.attempt(start)
		confirmed := best != nil && math.Abs(a.value-best.value) < indifference
		if best == nil || a.value > best.value+indifference || confirmed && !best.converged() {
			best = a
		}
		if best.converged() && (confirmed || best.firm()) {
			break
		}
	}
	if best == nil {
		return nil
	}
	o := &Optimum{Value: best.value, Converged: best.converged(), search: s, end: best, point: s.locate(best.position)}
	o.Theta, o.Warnings = s.chart.parameters(o.point), o.warnings()
	return o
}

// A search evaluates a criterion at positions.
type search struct {
	ctx        context.Context
	estimation *framework.Estimation
	criterion  Criterion
	chart      chart
	// free gives the parameter of each coordinate, and supports its range.
	free     []int
	supports []framework.Support
	guess    []float64
	// units has the length in which limits on each coordinate's moves are counted. It
	// is 1 for a log or logit, and each climb measures it for the others.
	units []float64
}

// A point is a position with the criterion's value there.
type point struct {
	position []float64
	value    float64
}

func newSearch(ctx context.Context, e *framework.Estimation, c Criterion, chart chart) *search {
	s := &search{ctx: ctx, estimation: e, criterion: c, chart: chart, guess: e.Target.Guess()}
	for i, setting := range e.Target.Settings() {
		support := setting.Prior.Support()
		if _, replaced := chart[i]; replaced {
			support = framework.Above(0)
		}
		if !setting.Fixed {
			s.free, s.supports, s.units = append(s.free, i), append(s.supports, support), append(s.units, 1)
		}
	}
	if len(chart) > 0 {
		theta := e.Target.NewTheta()
		e.Target.Constrain(theta, s.guess)
		s.guess = s.position(theta)
	}
	return s
}

// position returns where to start from theta. A slack's coordinate is its log.
func (s *search) position(theta []float64) []float64 {
	position, point := make([]float64, len(s.free)), s.chart.point(theta, leastSlack)
	s.estimation.Target.Unconstrain(position, point)
	for i := range s.chart {
		position[slices.Index(s.free, i)] = math.Log(point[i])
	}
	return position
}

// locate returns the point of the chart at a position.
func (s *search) locate(position []float64) []float64 {
	point := s.estimation.Target.NewTheta()
	s.estimation.Target.Constrain(point, position)
	for i := range s.chart {
		point[i] = math.Exp(position[slices.Index(s.free, i)])
	}
	return point
}

// parameters returns those at a point of the chart, and whether the model allows them.
func (s *search) parameters(point []float64) (theta []float64, allowed bool) {
	m, theta := s.estimation.Target.Model(), s.chart.parameters(point)
	for k, i := range s.free {
		if !s.supports[k].Contains(point[i]) || !m.Parameters[i].Support.Contains(theta[i]) {
			return theta, false
		}
	}
	return theta, limits.Broken(m, theta) == nil
}

func (s *search) err() error { return cmp.Or(s.ctx.Err(), s.estimation.Target.Err()) }

// value is −Inf wherever the criterion is undefined, and everywhere after a failure,
// which brings every loop to a quick end.
func (s *search) value(position []float64) float64 {
	theta, allowed := s.parameters(s.locate(position))
	if !allowed || s.err() != nil {
		return math.Inf(-1)
	}
	s.estimation.Tick()
	if v := s.criterion.Value(theta); v < math.Inf(1) {
		return v
	}
	return math.Inf(-1)
}

// ends counts the finite ends of coordinate k's support. With any, the coordinate is
// a log or logit, so a distance along it means the same whatever the data's units.
func (s *search) ends(k int) (count int) {
	for _, end := range []float64{s.supports[k].Lower, s.supports[k].Upper} {
		if !math.IsInf(end, 0) {
			count++
		}
	}
	return count
}

// starts lists the given starts and any warm one, the highest first, and then variations
// on the guess, which are left with a value of 0 until they are needed.
func (s *search) starts() []point {
	starts := []point{{s.guess, s.value(s.guess)}}
	for _, theta := range s.criterion.Starts {
		position := s.position(theta)
		starts = append(starts, point{position, s.value(position)})
	}
	if earlier := s.estimation.Target.Start(); len(earlier) > 0 && len(s.chart) == 0 {
		starts = append(starts, point{slices.Clone(earlier[0]), s.value(earlier[0])})
	}
	slices.SortStableFunc(starts, func(a, b point) int { return cmp.Compare(b.value, a.value) })
	// Logits are multiplied and logs shifted. For a persistence and the size of its
	// shocks, that gives short and large swings, then long and small ones.
	for _, by := range []struct{ logit, log float64 }{{0.3, 0.7}, {1.6, -1}} {
		position := slices.Clone(s.guess)
		for k := range position {
			switch s.ends(k) {
			case 1:
				position[k] += by.log
			case 2:
				position[k] *= by.logit
			}
		}
		if !slices.Equal(position, s.guess) {
			starts = append(starts, point{position: position})
		}
	}
	return starts
}
