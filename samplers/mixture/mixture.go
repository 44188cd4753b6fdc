// Package mixture is the normal-mixture sampler of Kim, Shephard and Chib (Bos 2011,
// section 2.2), with the ancillarity-sufficiency interweaving of Kastner and
// Frühwirth-Schnatter (2014), corrected to the exact posterior.
//
// In log yₜ² = hₜ + log λₜ + log zₜ², a mixture of ten normals stands in for the law
// of log z². Given the scales λ and each date's component, the model is linear and
// Gaussian. A step draws, in turn:
//
//  1. the scales, if the errors have any, and then the components;
//  2. the whole path;
//  3. μ and σ given the standardised path (h − μ)/σ;
//  4. every parameter given h, with the scales and components integrated out.
//
// Only moves 2 and 3 rest on the mixture, and each has a Metropolis-Hastings
// correction.
package mixture

import (
	"context"
	"fmt"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/laplace"
	"github.com/svfit/svfit/internal/infer/tuning"
	"github.com/svfit/svfit/samplers/internal/conditional"
)

// Sampler returns the sampler, named "mixture". The acceptance rate that it reports
// is that of the path's correction.
func Sampler() framework.Sampler {
	return framework.Sampler{
		Name:    "mixture",
		Summary: "draws the whole path through a normal mixture for log y², with interweaving",
		Needs:   []framework.Capability{framework.LinearLogSquare},
		Options: []framework.Option{
			{Name: "exact", Summary: "correct for the mixture's error; false samples the approximate model", Default: true},
		},
		Start: start,
	}
}

type kernel struct {
	chain        *framework.Chain
	form         framework.LogSquare
	observations *observations
	exact        bool
	// logWeight is observations.logWeight at the chain's path, during a step.
	logWeight float64

	metric             *framework.Metric
	factor             *framework.Factor
	candidate, scratch []float64

	level, shock                     coefficient
	centred                          *conditional.Updater
	theta, spareTheta, sparePosition []float64

	// window averages the path.
	window *tuning.Window
}

func start(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
	target := chain.Target
	form, err := formOf(target)
	if err != nil {
		return nil, err
	}
	from, err := laplace.Scatter(ctx, chain)
	if err != nil {
		return nil, err
	}
	n, exact, settings := len(chain.State.Path), chain.Options.Bool("exact"), target.Settings()
	k := &kernel{
		chain: chain, form: form, observations: newObservations(from.Expansion.Reference, exact), exact: exact,
		metric: framework.NewMetric(n, 1), factor: framework.NewFactor(n, 1),
		candidate: make([]float64, n), scratch: make([]float64, n), window: tuning.NewWindow(n),
		level: newCoefficient(settings, form.Level), shock: newCoefficient(settings, form.Shock),
		centred: conditional.New(chain),
		theta:   target.NewTheta(), spareTheta: target.NewTheta(), sparePosition: slices.Clone(chain.State.Position),
	}
	k.Refresh()
	return k, nil
}

// formOf returns the model's linear form, or says why its claim to one is faulty.
func formOf(target *framework.Target) (form framework.LogSquare, err error) {
	m := target.Model()
	squarer, ok := target.Equations().(framework.LogSquarer)
	if !ok || len(m.States) != 1 || len(m.Series) != 1 {
		return form, fmt.Errorf("model %s lists framework.LinearLogSquare in Extra, so it must have one series, one state, and Equations that implement framework.LogSquarer; "+
			"a wrapper hides that interface, and must pass it on or drop the capability", m.Name)
	}
	form = squarer.LogSquare()
	indices := []int{form.Level, form.Persistence, form.Shock}
	slices.Sort(indices)
	if indices[0] < 0 || indices[2] >= len(m.Parameters) || len(slices.Compact(indices)) < 3 {
		return form, fmt.Errorf("model %s gives Level %d, Persistence %d and Shock %d in its LogSquare, but they must be different indices from 0 to %d",
			m.Name, form.Level, form.Persistence, form.Shock, len(m.Parameters)-1)
	}
	return form, nil
}

func (k *kernel) Refresh() {
	k.chain.Target.Constrain(k.theta, k.chain.State.Position)
	k.observations.bind(k.chain.Target.Data().Series[0])
}

func (k *kernel) Step() float64 {
	k.augment()
	acceptance := k.movePath()
	k.interweave()
	k.moveCentred()
	return acceptance
}

// augment draws the scales and the indicators afresh. Nothing may use the old ones
// after moveCentred, which has integrated them out.
func (k *kernel) augment() {
	path, rng := k.chain.State.Path, k.chain.Rand
	if k.form.DrawScales != nil {
		k.observations.drawScales(&k.form, k.theta, path, rng)
	}
	k.logWeight = k.observations.drawIndicators(path, rng)
}

// moveCentred is the sufficient half of the interweaving. It uses the true density,
// and sets State.LogDensity.
func (k *kernel) moveCentred() {
	k.centred.Update()
	copy(k.theta, k.centred.Theta())
}

// Adapt moves the reference path, at first the mode, to each window's mean.
func (k *kernel) Adapt(w framework.Warmup) {
	k.centred.Adapt(w)
	k.window.Add(k.chain.State.Path)
	if w.WindowEnd {
		k.window.Take(k.observations.reference)
		k.observations.classify()
	}
}
