// Package compare is svfit compare: it ranks models of one series by their marginal likelihoods,
// sets information criteria and residual checks beside those, and says what follows.
package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
)

// A Comparison is one run of the command. Its Ranking is in the order asked for until Run.
type Comparison struct {
	Data    *job.Data
	Ranking Ranking
	// Warnings has those of Data, and then each model's, with its name.
	Warnings verdict.Warnings
	Elapsed  time.Duration

	config  config.Config
	started time.Time
}

// Run assesses the models in parallel, and tells finished of each, one at a time. A model's
// failure goes in its entry, and is an error only if all fail.
func (c *Comparison) Run(ctx context.Context, finished func(done, total int, model string)) error {
	var turn sync.Mutex
	r, done := c.Ranking, 0
	if err := guard.Each(len(r), "the comparison", func(i int) error {
		if ctx.Err() == nil {
			r[i].assess(ctx)
		}
		turn.Lock()
		defer turn.Unlock()
		if done++; ctx.Err() == nil {
			finished(done, len(r), r[i].Model.Name)
		}
		return ctx.Err()
	}, nil); err != nil {
		return err
	}
	r.sort()
	c.Warnings = c.Data.Doubts()
	var failures []error
	for _, e := range r {
		if e.Err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", e.Model.Name, e.Err))
			c.Warnings.Add("model_failed", "%s: %v", e.Model.Name, e.Err)
		}
		c.Warnings = append(c.Warnings, e.Warnings.Prefixed(e.Model.Name+": ")...)
	}
	if c.Elapsed = time.Since(c.started); len(failures) == len(r) {
		return fmt.Errorf("every model failed:\n%w", errors.Join(failures...))
	}
	return nil
}

// A Ranking has the best model first, and those that failed last.
type Ranking []Entry

func (r Ranking) sort() {
	// Compare takes NaN for the least.
	slices.SortStableFunc(r, func(a, b Entry) int { return cmp.Compare(b.Weights.LogMean, a.Weights.LogMean) })
}

// LogBayesFactor is against the best model.
func (r Ranking) LogBayesFactor(e Entry) float64 { return e.Weights.LogMean - r[0].Weights.LogMean }

// Probability gives each model that did not fail the same chance beforehand.
func (r Ranking) Probability(e Entry) float64 {
	total := 0.0
	for _, other := range r {
		if other.Err == nil {
			total += math.Exp(r.LogBayesFactor(other))
		}
	}
	return math.Exp(r.LogBayesFactor(e)) / total
}

// Sound reports whether every model has all its figures, and they can be trusted.
func (r Ranking) Sound() bool {
	return !slices.ContainsFunc(r, func(e Entry) bool { return !e.Reliable || !e.Maximum.Converged })
}
