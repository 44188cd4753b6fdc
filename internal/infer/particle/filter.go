// Package particle filters a model's state with weighted particles, and so estimates
// its likelihood without bias.
//
// The methods share one loop. At each date the particles may be resampled, by
// first-stage weights; each then moves by a Gaussian proposal q, and its weight is
// multiplied by p(yₜ | hₜ)·p(hₜ | hₜ₋₁, yₜ₋₁) / q(hₜ).
package particle

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// The methods, by the names that users give.
const (
	// Guided proposes from a Gaussian at the mode of the observation's density times
	// the transition's, with the curvature there (Santos, section 4.1).
	Guided = "guided"
	// Bootstrap proposes from the transition (Gordon, Salmond and Smith 1993).
	Bootstrap = "bootstrap"
	// Auxiliary does too, but first favours the particles under whose expected next
	// state the observation is likely (Pitt and Shephard 1999).
	Auxiliary = "auxiliary"
)

// Methods lists the methods, the best first.
func Methods() []string { return []string{Guided, Bootstrap, Auxiliary} }

// MostParticles is the most that a filter takes.
const MostParticles = 1_000_000

// A Filter runs over the dates of a series, with Run, or with Reset and then Step
// for each date. It serves one goroutine. After New it does not allocate, and unless
// it is told to Record, its memory does not depend on the number of dates.
type Filter struct {
	model *evaluator
	// guide and firstStage are nil unless the method has them.
	guide      *guide
	firstStage []float64

	// steps counts the dates since Reset.
	steps int
	// points moves the particles of cloud, which are the last date's, and spare those of
	// predicted. Between dates, spare's Next is free room.
	points, spare    *framework.Stepper
	cloud, predicted Cloud
	ancestors        []int
	// noise holds standard normal draws. They are the shocks themselves, unless guided.
	noise      [][]float64
	logWeights []float64

	history *history
	pin     pin
	nans    int
}

// New returns a filter for a model with a latent state or a Recursion, given an
// evaluator of its equations and one of Methods. For a Recursion one particle is exact.
func New(m framework.Model, equations framework.Equations, method string, particles int) (*Filter, error) {
	m, _ = m.StateSpace()
	switch {
	case equations == nil:
		return nil, fmt.Errorf("a particle filter needs %s, which model %s lacks", framework.LatentState, m.Name)
	case !slices.Contains(Methods(), method):
		return nil, fmt.Errorf("there is no particle filter %q: choose from %s", method, strings.Join(Methods(), ", "))
	case particles < 1 || particles > MostParticles:
		return nil, fmt.Errorf("a filter takes from 1 to %d particles, not %d", MostParticles, particles)
	}
	d, n, layers := len(m.States), particles, 0
	f := &Filter{points: framework.NewStepper(m, n), spare: framework.NewStepper(m, n), ancestors: make([]int, n), pin: pin{noise: make([]float64, d)}}
	f.cloud, f.predicted = Cloud{State: f.points.At.State, Weights: make([]float64, n)}, Cloud{State: f.spare.At.State, Weights: make([]float64, n)}
	f.noise, f.logWeights = f.points.Shocks, f.points.Next.LogDensity
	f.spare.Next.LogDensity = f.logWeights
	switch method {
	case Guided:
		f.guide, f.noise, layers = newGuide(d, n), columns.New(d, n), stencilLayers(d)
	case Auxiliary:
		f.firstStage, layers = make([]float64, n), 1
	}
	f.model = newEvaluator(m, equations, layers*n)
	return f, nil
}

// Particles returns the number of particles.
func (f *Filter) Particles() int { return len(f.logWeights) }

// NaNs counts the particles since Reset that were lost because the model gave NaN
// or +Inf, or a transition that is not a Gaussian law.
func (f *Filter) NaNs() int { return f.nans }

// Reset goes back to before the first date, with theta as the parameters.
func (f *Filter) Reset(theta []float64) {
	copy(f.model.theta, theta)
	f.points.Start(f.model.equations, f.model.theta)
	vec.Fill(f.cloud.Weights, 1/float64(f.Particles()))
	f.steps, f.nans, f.pin.path = 0, 0, nil
}

// Step takes in row t of data as the next date. It returns the estimate of that
// date's log density given the dates before it, and the exponential of the sum of
// these is unbiased for the likelihood. After −Inf no particle is left, and the
// clouds mean nothing until Reset.
func (f *Filter) Step(data framework.Data, t int, rng *framework.Rand) float64 {
	f.model.observe(data, t)
	resampled := f.steps > 0 && f.resample(rng)
	guided := false
	f.points.Move(func(shocks [][]float64) {
		f.propose(shocks, rng)
		guided = f.guide != nil
	})
	f.nans += dropUndefined(f.cloud)
	f.points.Observe(data, t)
	f.model.equations.Evaluate(f.model.theta, f.points.At, f.points.Next)
	if guided {
		f.guide.correct(f.cloud.Weights, f.logWeights, f.points.Shocks, f.noise)
	}
	increment, nans := reweigh(f.cloud.Weights, f.logWeights, f.spare.Next.Mean[0])
	f.nans += nans
	if f.history != nil {
		f.history.add(f.steps, f.cloud.State, f.ancestors, resampled)
	}
	f.steps++
	return increment
}

// propose draws the shock that takes each particle to its successor.
func (f *Filter) propose(shocks [][]float64, rng *framework.Rand) {
	next := banded.Gaussians{Mean: f.points.Next.Mean, Spread: f.points.Next.Covariance}
	f.drawNoise(f.noise, rng)
	if f.guide != nil {
		f.guide.find(f.model, next)
	}
	if f.pin.path != nil {
		f.steerPin(next)
	}
	if f.guide != nil {
		f.guide.colour(shocks, f.noise)
	}
}

// drawNoise gives particles 2k and 2k+1 opposite draws. Each is still standard normal,
// and since resampling puts copies side by side, much of a pair's error cancels.
func (f *Filter) drawNoise(noise [][]float64, rng *framework.Rand) {
	n := f.Particles()
	draws, opposite := f.logWeights[:n/2], f.logWeights[n/2:]
	for _, column := range noise {
		rng.Normals(draws)
		vec.Affine(opposite[:n/2], -1, draws, 0)
		vec.Merge(draws, opposite, column)
		if n%2 == 1 {
			column[n-1] = rng.NormFloat64()
		}
	}
}

// Filtered returns the law of the last date's state, given the dates up to and
// including it. The cloud is the filter's own: it must not be changed, and holds
// until the next Step.
func (f *Filter) Filtered() Cloud { return f.cloud }

// Predicted draws the law of the next date's state, given the dates so far. Whatever
// the method, it moves each particle by its transition, so it owes nothing to the
// next observation. With an rng of its own it changes no other result. The cloud
// holds until the next call.
func (f *Filter) Predicted(rng *framework.Rand) Cloud {
	columns.Copy(f.spare.Next.Mean, f.points.Next.Mean)
	columns.Copy(f.spare.Next.Covariance, f.points.Next.Covariance)
	f.spare.Move(func(shocks [][]float64) { f.drawNoise(shocks, rng) })
	copy(f.predicted.Weights, f.cloud.Weights)
	if dropUndefined(f.predicted) > 0 {
		normalise(f.predicted.Weights, f.predicted.Weights)
	}
	return f.predicted
}

// Run resets the filter, steps through the data, and returns the log of the estimate
// of the likelihood, which is −Inf if no particle is left. If ctx ends first, or a
// framework.Fallible evaluator fails, it returns −Inf and that error.
func (f *Filter) Run(ctx context.Context, theta []float64, data framework.Data, rng *framework.Rand) (float64, error) {
	f.Reset(theta)
	return f.run(ctx, data, rng)
}

func (f *Filter) run(ctx context.Context, data framework.Data, rng *framework.Rand) (logLikelihood float64, err error) {
	for t := range data.Len() {
		if err := ctx.Err(); err != nil {
			return math.Inf(-1), err
		}
		if logLikelihood += f.Step(data, t, rng); math.IsInf(logLikelihood, -1) {
			break
		}
	}
	if err := guard.Err(f.model.equations); err != nil {
		return math.Inf(-1), err
	}
	return logLikelihood, nil
}
