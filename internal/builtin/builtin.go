// Package builtin lists the models and methods that come with svfit, which both a
// host and a Go plugin have.
package builtin

import (
	"reflect"
	"slices"

	"github.com/svfit/svfit/estimators/em"
	"github.com/svfit/svfit/estimators/gmm"
	"github.com/svfit/svfit/estimators/indirect"
	"github.com/svfit/svfit/estimators/ml"
	"github.com/svfit/svfit/estimators/qml"
	"github.com/svfit/svfit/estimators/simulated"
	"github.com/svfit/svfit/estimators/smm"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/models/dcsv"
	"github.com/svfit/svfit/models/garch"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/samplers/block"
	"github.com/svfit/svfit/samplers/gibbs"
	"github.com/svfit/svfit/samplers/importance"
	"github.com/svfit/svfit/samplers/langevin"
	"github.com/svfit/svfit/samplers/metropolis"
	"github.com/svfit/svfit/samplers/mixture"
	"github.com/svfit/svfit/samplers/sir"
	"github.com/svfit/svfit/samplers/transport"
)

func newModels() []framework.Model {
	return slices.Concat(sv.Models(), []framework.Model{dcsv.Model()}, garch.Models())
}

func newSamplers() []framework.Sampler {
	return []framework.Sampler{
		transport.Sampler(),
		gibbs.Sampler(), block.Sampler(),
		mixture.Sampler(),
		langevin.MALA(), langevin.MMALA(), langevin.Hybrid(),
		importance.Sampler(),
		sir.Sampler(),
		metropolis.Sampler(),
	}
}

func newEstimators() []framework.Estimator {
	return []framework.Estimator{
		ml.Estimator(),
		qml.Estimator(),
		simulated.IS(), simulated.EIS(), simulated.IIS(),
		smm.Estimator(), gmm.Estimator(), indirect.Estimator(),
		em.Estimator(),
	}
}

// A built-in is known by its functions, since anyone can take its name. So every
// list that is handed out has the functions of these, and slices of its own.
var models, samplers, estimators = newModels(), newSamplers(), newEstimators()

// Models returns the built-in models, in the order of listings.
func Models() []framework.Model {
	list := newModels()
	for i, m := range models {
		list[i].Equations, list[i].Likelihood, list[i].Guess = m.Equations, m.Likelihood, m.Guess
		list[i] = list[i].Declare(m.Structure())
	}
	return list
}

// Samplers returns the built-in samplers, in the order of listings.
func Samplers() []framework.Sampler {
	list := newSamplers()
	for i, s := range samplers {
		list[i].Start = s.Start
	}
	return list
}

// Estimators returns the built-in estimators, in the order of listings.
func Estimators() []framework.Estimator {
	list := newEstimators()
	for i, e := range estimators {
		list[i].Run = e.Run
	}
	return list
}

// IsModel reports whether m has the name, the evaluator, the guess and the limits of one of Models.
func IsModel(m framework.Model) bool {
	return slices.ContainsFunc(models, func(b framework.Model) bool {
		return m.Name == b.Name && guard.Same(m.Equations, b.Equations) && guard.Same(m.Likelihood, b.Likelihood) &&
			guard.Same(m.Guess, b.Guess) && m.Remote == nil && reflect.DeepEqual(m.Structure().Limits, b.Structure().Limits)
	})
}

// IsSampler reports whether s has the name and the start of one of Samplers.
func IsSampler(s framework.Sampler) bool {
	return slices.ContainsFunc(samplers, func(b framework.Sampler) bool { return s.Name == b.Name && guard.Same(s.Start, b.Start) })
}

// IsEstimator reports whether e has the name and the run of one of Estimators.
func IsEstimator(e framework.Estimator) bool {
	return slices.ContainsFunc(estimators, func(b framework.Estimator) bool { return e.Name == b.Name && guard.Same(e.Run, b.Run) })
}
