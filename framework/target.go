package framework

import (
	"cmp"
	"math"
	"slices"

	"github.com/svfit/svfit/internal/guard"
)

// A Target is a Problem as a sampler consumes it: the log density with its
// gradient and metric, in the path and in the parameters. It uses what the model
// supplies and derives the rest, deterministically, so that a Metropolis
// correction keeps a sampler exact.
//
// A Target holds scratch space and serves one goroutine. Its methods do not
// allocate after their first call. Where the model gives NaN or +Inf they count
// that and return −Inf. When a log density is −Inf, the derivatives that came
// with it are undefined.
type Target struct {
	model    Model
	data     Data
	settings []Setting
	limits   []Limit
	// free lists the parameters that are not fixed.
	free []int
	// start is Problem.Start as positions.
	start [][]float64

	equations  Equations
	likelihood Likelihood
	// density is the model's own PathDensity, or else derived.
	density    PathDensity
	derived    *derivedDensity
	parameters *parameterDerivatives
	nans       int
	guessErr   error
}

// NewTarget checks the problem and returns a target with its own evaluator.
func NewTarget(p Problem) (*Target, error) {
	settings, err := p.Settings()
	if err != nil {
		return nil, err
	}
	if err := p.Data.check(p.Model); err != nil {
		return nil, err
	}
	t := &Target{model: p.Model, settings: settings, limits: p.Model.Structure().Limits}
	for i, s := range settings {
		if !s.Fixed {
			t.free = append(t.free, i)
		}
	}
	t.setStart(p.Start)
	if p.Model.Equations == nil {
		t.likelihood = p.Model.Likelihood()
	} else {
		t.equations = p.Model.Equations()
		t.derived = &derivedDensity{model: p.Model, equations: t.equations, first: newFirstState(len(p.Model.States))}
		t.density = t.derived
		if own, ok := t.equations.(PathDensity); ok {
			t.density = own
		}
	}
	t.SetData(p.Data)
	return t, t.Err()
}

// Model returns the model's description.
func (t *Target) Model() Model { return t.model }

// Data returns the data, which must not be changed.
func (t *Target) Data() Data { return t.data }

// SetData replaces the data by other data of the same shape, unchecked, as Geweke's test
// does with what Simulate gives. A kernel that is a Refresher must then be refreshed.
func (t *Target) SetData(data Data) {
	t.data = data
	if t.equations != nil {
		t.derived.Bind(data)
		t.density.Bind(data)
	}
}

// Equations returns this target's evaluator, for methods that work point by
// point or look for an optional interface. It is nil without a latent state.
func (t *Target) Equations() Equations { return t.equations }

// Settings returns the treatment of each of the model's parameters.
func (t *Target) Settings() []Setting { return slices.Clone(t.settings) }

// Dims returns the number of free parameters, of dates, and of state coordinates.
func (t *Target) Dims() (free, dates, states int) {
	return len(t.free), t.data.Len(), len(t.model.States)
}

// NewTheta returns room for the values of all parameters.
func (t *Target) NewTheta() []float64 { return make([]float64, len(t.settings)) }

// Err returns the failure of the model's guess or of its evaluator; see Fallible.
func (t *Target) Err() error {
	return cmp.Or(t.guessErr, guard.Err(t.equations), guard.Err(t.likelihood))
}

// Constrain writes all parameters, given a position: the free ones, each mapped
// to the real line by a log or logit as its prior's support requires. It returns
// the log prior density of the position, Jacobian included. When that is −Inf, as
// it is where a Limit is broken, theta must not be used.
func (t *Target) Constrain(theta, position []float64) (logPrior float64) {
	for i := range t.settings {
		theta[i] = t.settings[i].Value
	}
	for k, i := range t.free {
		value, logDensity := t.constrain(k, position[k])
		theta[i] = value
		logPrior += logDensity
	}
	if !(logPrior < math.Inf(1)) || brokenLimit(t.limits, theta) >= 0 {
		return math.Inf(-1)
	}
	return logPrior
}

// constrain returns free parameter k at coordinate u, and the log prior of u.
func (t *Target) constrain(k int, u float64) (value, logDensity float64) {
	prior := &t.settings[t.free[k]].Prior
	value, logJacobian := prior.Support().constrain(u)
	return value, prior.LogDensity(value) + logJacobian
}

// Unconstrain undoes Constrain.
func (t *Target) Unconstrain(position, theta []float64) {
	for k, i := range t.free {
		position[k] = t.settings[i].Prior.Support().unconstrain(theta[i])
	}
}

// LogDensity returns log p(y, h | θ), or without a latent state log p(y | θ).
func (t *Target) LogDensity(theta, path []float64) float64 {
	if t.likelihood != nil {
		return t.screen(t.likelihood.LogLikelihood(theta, t.data, nil))
	}
	return t.screen(t.density.PathLogDensity(theta, path, nil, nil, Observed))
}

// Gradient returns LogDensity and writes its gradient in the path. It needs a
// latent state.
func (t *Target) Gradient(theta, path, gradient []float64) float64 {
	return t.screen(t.density.PathLogDensity(theta, path, gradient, nil, Observed))
}

// Metric is Gradient, and also writes the metric in the path.
func (t *Target) Metric(theta, path, gradient []float64, metric *Metric, kind MetricKind) float64 {
	return t.screen(t.density.PathLogDensity(theta, path, gradient, metric, kind))
}

// SiteLogDensities writes the terms of LogDensity, date by date: that of the
// observation given its state, and that of the state given the date before. It
// needs a latent state.
func (t *Target) SiteLogDensities(theta, path, observation, transition []float64) {
	t.derived.sites(theta, path, observation, transition)
	for i := range observation {
		observation[i], transition[i] = t.screen(observation[i]), t.screen(transition[i])
	}
}

// CountNaN records one evaluation at which the model gave NaN or +Inf, for
// Posterior.NaNs. A sampler that calls Equations itself owes one for each such call,
// or for each pass over the dates. The target's other methods count their own.
func (t *Target) CountNaN() { t.nans++ }

func (t *Target) screen(logDensity float64) float64 {
	if logDensity < math.Inf(1) {
		return logDensity
	}
	t.CountNaN()
	return math.Inf(-1)
}
