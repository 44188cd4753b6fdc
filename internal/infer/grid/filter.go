// Package grid filters and smooths a one-dimensional state by the trapezoid rule, which
// gives the likelihood with no Monte Carlo error.
//
// Each date has its own evenly spaced nodes. The last date's nodes make the predictive
// law a mixture of Gaussians, which is evaluated wherever it has mass, and one call to
// the model then gives the observation's density and the next transitions. The rule has
// two errors, and the filter measures both as it goes:
//
//   - The spacing may be too wide. That shows at the date itself, which is done again at
//     half the spacing.
//   - The tails are cut off, and later observations may move the posterior out to them.
//     So the filter tracks the share of each node's mass that has ever come through the
//     fringe of what was kept. If that grows, it goes back and keeps deeper tails.
package grid

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
)

const (
	// A depth is how far below its peak the log of a density is followed. The deepest
	// is what a float64 allows, and reaches 36 standard deviations.
	shallowest, deepest = 32, 660
	// mostDoubt is the mass that may come through the fringe in one block. The mass
	// that is really lost lies beyond the fringe, and is far less.
	mostDoubt = 1e-8
	// blockDates is the number of dates between checkpoints.
	blockDates = 64
)

// errTooFar is a date's report that the tails kept before it were too short.
var errTooFar = errors.New("the observation is impossible, or moves the state by more than 30 standard deviations")

// A Filter runs over the dates of a series, with Run, or with Reset and then Step for
// each date. It serves one goroutine. It keeps the rows that it has seen, and one grid
// in every 64, in order to go back.
type Filter struct {
	// Poll, if set, is called at every date, also when one is done again. An error from
	// it stops the filter.
	Poll func() error

	model *evaluator
	// now is the latest date, and spare is room for the next.
	now, spare *date
	// ahead serves Predicted.
	ahead   *date
	mixture mixture

	// blocks is in use up to the latest date's, and keeps its storage beyond.
	blocks []*block
	// leastDepth rises once the state has shown a long memory.
	leastDepth float64
	work       float64
	err        error
}

// A block is a stretch of blockDates dates, with what is needed to do them again.
type block struct {
	before transitions
	depth  float64
}

// New returns a filter for a model with a one-dimensional latent state, given an
// evaluator of its equations.
func New(m framework.Model, equations framework.Equations) (*Filter, error) {
	if equations == nil || len(m.States) != 1 {
		return nil, fmt.Errorf("the grid filter needs %s, which model %s lacks", framework.ScalarState, m.Name)
	}
	return &Filter{model: newEvaluator(m, equations), now: new(date), spare: new(date), ahead: new(date)}, nil
}

// Reset goes back to before the first date, with theta as the parameters.
func (f *Filter) Reset(theta []float64) {
	f.leastDepth, f.work = shallowest, 0
	f.err = f.now.begin(f.model.start(theta))
}

// Step takes in row t of data as the next date, and returns its log density given the
// dates before it. After −Inf, Err says why, and the clouds mean nothing until Reset.
func (f *Filter) Step(data framework.Data, t int) float64 {
	if f.err != nil {
		return math.Inf(-1)
	}
	last := f.model.add(data, t)
	if b := last / blockDates; last%blockDates == 0 {
		if b == len(f.blocks) {
			f.blocks = append(f.blocks, new(block))
		}
		// Trouble comes in runs, so depth is given up slowly.
		if f.blocks[b].depth = f.leastDepth; b > 0 {
			f.blocks[b].depth = max(f.leastDepth, f.blocks[b-1].depth/2)
		}
	}
	err := f.advance(last, last)
	for back := blockDates / 2; errors.Is(err, errTooFar); back *= 4 {
		first, deeper := f.deepen(last, back)
		if !deeper && first == 0 {
			break
		}
		f.now.set(&f.blocks[first].before)
		err = f.advance(first*blockDates, last)
	}
	if err != nil {
		f.err = fmt.Errorf("the grid filter stopped at observation %d: %w", last+1, err)
		if errors.Is(err, errTooFar) || errors.Is(err, errTooFine) {
			f.err = fmt.Errorf("%w, so it cannot reach its accuracy: check that value, and that the parameters suit the data and its units", f.err)
		}
		return math.Inf(-1)
	}
	return f.now.increment
}

// deepen doubles the depth from some dates before the last. It returns the first block
// to do again, and whether any is now deeper.
func (f *Filter) deepen(last, back int) (first int, deeper bool) {
	first = max(last-back, 0) / blockDates
	blocks := f.blocks[first : last/blockDates+1]
	depth := min(2*blocks[len(blocks)-1].depth, deepest)
	for _, b := range blocks {
		deeper = deeper || b.depth < depth
		b.depth = max(b.depth, depth)
	}
	if len(blocks) > 4 {
		f.leastDepth = depth
	}
	return first, deeper
}

// advance filters the dates from first to last.
func (f *Filter) advance(first, last int) error {
	for t := first; t <= last; t++ {
		if f.Poll != nil {
			if err := f.Poll(); err != nil {
				return err
			}
		}
		b := f.blocks[t/blockDates]
		if t%blockDates == 0 {
			b.before.set(&f.now.transitions)
		}
		if err := f.update(f.spare, &f.now.transitions, t, b); err != nil {
			return err
		}
		f.now, f.spare = f.spare, f.now
	}
	return nil
}

// Err returns why the filter stopped, or nil: it could not reach its accuracy, the
// model gave NaN where the state has mass, the evaluator failed, or Poll said so.
func (f *Filter) Err() error { return f.err }

// Work returns roughly how many terms of transition densities have been summed since
// Reset. An ordinary date takes 1,500.
func (f *Filter) Work() float64 { return f.work }

// Filtered returns the law of the last date's state, given the dates up to and
// including it. The cloud is the filter's own: it must not be changed, and holds until
// the next Step.
func (f *Filter) Filtered() cloud.Cloud { return f.now.cloud(f.now.weights) }

// Predicted returns the law of the next date's state, given the dates so far. It owes
// nothing to the next observation, changes no other result, and holds until the next
// call. If it needs too many nodes, the filter stops, and the cloud is empty.
func (f *Filter) Predicted() cloud.Cloud {
	// What will be integrated against this law is unknown, so the spacing suits a log
	// variance, unless the state is plainly in larger units. The tails are deep enough
	// for the mean of its exponential.
	const widest, plenty, depth = 0.3 / nodesPerSD, 2000, 2 * shallowest
	if f.err == nil {
		from := &f.now.transitions
		lower, upper := f.mixture.cover(from, depth)
		if err := f.ahead.lay(lower, upper, min(from.spacing, max(widest, (upper-lower)/plenty))); err != nil {
			f.err = fmt.Errorf("the grid filter cannot predict the state: %w", err)
		}
	}
	if f.err != nil {
		return f.ahead.cloud(nil)
	}
	f.mixture.spread(f.ahead)
	return f.ahead.cloud(f.ahead.predicted)
}

// Run resets the filter, steps through the data, and returns the log likelihood. With
// an error, which is ctx's or Err, that is −Inf.
func (f *Filter) Run(ctx context.Context, theta []float64, data framework.Data) (float64, error) {
	return f.Terms(ctx, theta, data, nil)
}

// Terms is Run, and unless terms is nil it writes there what each Step returned.
func (f *Filter) Terms(ctx context.Context, theta []float64, data framework.Data, terms []float64) (logLikelihood float64, err error) {
	defer f.watch(ctx)()
	f.Reset(theta)
	for t := range data.Len() {
		term := f.Step(data, t)
		if logLikelihood += term; terms != nil {
			terms[t] = term
		}
	}
	return logLikelihood, f.err
}

// watch adds ctx to what is polled, until the result is called.
func (f *Filter) watch(ctx context.Context) (restore func()) {
	poll := f.Poll
	f.Poll = func() error {
		if err := ctx.Err(); err != nil || poll == nil {
			return err
		}
		return poll()
	}
	return func() { f.Poll = poll }
}
