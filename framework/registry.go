package framework

import (
	"fmt"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/text/suggest"
)

// A Registry finds models and methods by name, and says which combine. The
// zero value is empty and ready. Register from one goroutine, before use.
//
// Nothing requires a registry: Sample takes a Model and a Sampler directly.
type Registry struct {
	models     catalogue[Model]
	samplers   catalogue[Sampler]
	estimators catalogue[Estimator]
}

// RegisterModel adds a model. It refuses a faulty description or a name in use.
func (r *Registry) RegisterModel(m Model) error { return r.models.add("model", m.Name, m) }

// RegisterSampler adds a sampler. It refuses a faulty description or a name in use.
func (r *Registry) RegisterSampler(s Sampler) error { return r.samplers.add("sampler", s.Name, s) }

// RegisterEstimator adds an estimator. It refuses a faulty description or a name in use.
func (r *Registry) RegisterEstimator(e Estimator) error {
	return r.estimators.add("estimator", e.Name, e)
}

// Model returns the model of that name, in any letter case.
func (r *Registry) Model(name string) (Model, error) { return r.models.find("model", name) }

// Sampler returns the sampler of that name, in any letter case.
func (r *Registry) Sampler(name string) (Sampler, error) { return r.samplers.find("sampler", name) }

// Estimator returns the estimator of that name, in any letter case.
func (r *Registry) Estimator(name string) (Estimator, error) {
	return r.estimators.find("estimator", name)
}

// Models returns the models in the order of their registration.
func (r *Registry) Models() []Model { return slices.Clone(r.models.entries) }

// Samplers returns the samplers in the order of their registration.
func (r *Registry) Samplers() []Sampler { return slices.Clone(r.samplers.entries) }

// Estimators returns the estimators in the order of their registration.
func (r *Registry) Estimators() []Estimator { return slices.Clone(r.estimators.entries) }

// SamplersFor returns the names of the samplers that run on the model.
func (r *Registry) SamplersFor(m Model) []string { return working(r.samplers.entries, m) }

// EstimatorsFor returns the names of the estimators that run on the model.
func (r *Registry) EstimatorsFor(m Model) []string { return working(r.estimators.entries, m) }

// MatchSampler returns nil if the sampler runs on the model. Otherwise the error names
// what the model lacks and lists the samplers that do work.
func (r *Registry) MatchSampler(m Model, s Sampler) error { return match(s, r.samplers.entries, m) }

// MatchEstimator is MatchSampler for an estimator.
func (r *Registry) MatchEstimator(m Model, e Estimator) error {
	return match(e, r.estimators.entries, m)
}

func working[T interface{ method() method }](methods []T, m Model) []string {
	var names []string
	for _, entry := range methods {
		if d := entry.method(); d.match(m) == nil {
			names = append(names, d.name)
		}
	}
	return names
}

func match[T interface{ method() method }](chosen T, others []T, m Model) error {
	d := chosen.method()
	err := d.match(m)
	if err == nil {
		return nil
	}
	if names := working(others, m); len(names) > 0 {
		return fmt.Errorf("%w; %ss that work with it: %s", err, d.kind, strings.Join(names, ", "))
	}
	return fmt.Errorf("%w; no registered %s works with it", err, d.kind)
}

// A catalogue keeps entries of one kind under distinct names.
type catalogue[T interface{ validate() error }] struct {
	names   []string
	entries []T
}

func (c *catalogue[T]) add(kind, name string, entry T) error {
	if err := entry.validate(); err != nil {
		return err
	}
	if slices.Contains(c.names, name) {
		return fmt.Errorf("a %s named %q is already registered: choose another name", kind, name)
	}
	c.names, c.entries = append(c.names, name), append(c.entries, entry)
	return nil
}

func (c *catalogue[T]) find(kind, name string) (T, error) {
	if i := slices.Index(c.names, strings.ToLower(name)); i >= 0 {
		return c.entries[i], nil
	}
	var none T
	return none, fmt.Errorf("unknown %s %q; %s", kind, name, suggest.Hint(name, c.names))
}
