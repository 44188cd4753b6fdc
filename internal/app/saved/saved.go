package svfit

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/summary"
)

// Fitted is a fit from which Filter, Forecast, Price and News start: a *FitResult, or a
// *SavedFit. No other type can be one. The two give the same figures, except that a folder's
// draws are rounded.
type Fitted interface {
	saved() (*SavedFit, error)
}

// A SavedFit is the folder of a fit, read back. It is immutable.
type SavedFit struct {
	// Messages speak of "the fit in" dir, and of "the result" name.
	dir, name string
	stored    *result.Stored
	// fresh is set in place of a folder.
	fresh *FitResult
}

// OpenFit reads a folder that a fit wrote. It runs no plugin that the folder names. A
// folder that is damaged, or of a newer format, is an ErrInput.
func OpenFit(dir string) (*SavedFit, error) {
	stored, err := result.Open(dir)
	if err != nil {
		return nil, badInput(err)
	}
	return &SavedFit{dir: dir, name: dir, stored: stored}, nil
}

var errNoFit = badInput(errors.New("there is no fit to start from: set From to what Fit or OpenFit returns"))

func (s *SavedFit) saved() (*SavedFit, error) {
	if s == nil || s.stored == nil {
		return nil, errNoFit
	}
	return s, nil
}

// saved goes by way of the summary, so that the fit means the same as its folder would.
func (r *FitResult) saved() (*SavedFit, error) {
	if r == nil || r.Data == nil {
		return nil, errNoFit
	}
	stored := &result.Stored{Fit: *r.summary(), Columns: r.Data.Columns(), Dates: r.Data.Dates()}
	return &SavedFit{dir: "memory", name: "in memory", stored: stored, fresh: r}, nil
}

// family gives c the result's model, with its options unless c has its own, and looks
// it up.
func (s *SavedFit) family(c *Config, registry *framework.Registry) (framework.Model, error) {
	chosen, name := &c.settings.Model, s.stored.Model
	if c.settings.Given("model.name") && !strings.EqualFold(chosen.Name, name) {
		return framework.Model{}, c.errorf("model.name", "the result %s is a fit of model %q, not %s: leave the model out, or use a fit of that one", s.name, name, chosen.Name)
	}
	if _, err := registry.Model(name); err != nil {
		if len(s.stored.Plugins) == 0 {
			return framework.Model{}, badInput(fmt.Errorf("the result %s is a fit of model %q, which this svfit lacks: use the program that fitted it", s.name, name))
		}
		flags := ""
		for _, p := range s.stored.Plugins {
			flags += fmt.Sprintf(" --plugin %q", p.Path)
		}
		return framework.Model{}, badInput(fmt.Errorf(
			"the result %s is a fit of model %q from a plugin, which runs with your rights and so is not loaded unasked: if you trust it, add%s", s.name, name, flags))
	}
	options := s.stored.Options()
	maps.Copy(options, chosen.Options)
	chosen.Name, chosen.Options = name, options
	return c.family(registry)
}

// estimate returns the point estimate or posterior mean of a parameter.
func (s *SavedFit) estimate(p framework.Parameter) (float64, error) {
	remedy := fmt.Sprintf("give it a value with --set model.fixed.%s=VALUE, or fit again", p.Name)
	switch x := s.stored.Parameters.Get(p.Name).Estimate.Float(); {
	case math.IsNaN(x):
		return 0, badInput(fmt.Errorf("the result %s has no estimate of %s: %s", s.name, p.Name, remedy))
	case !p.Support.Contains(x):
		return 0, badInput(fmt.Errorf("the result %s puts %s at %v, outside its support of %v: %s", s.name, p.Name, x, p.Support, remedy))
	default:
		return x, nil
	}
}

// doubts returns what a user of the estimates should know.
func (s *SavedFit) doubts(open *Plugins) (warnings []Warning) {
	if !s.stored.Converged {
		warnings = append(warnings, warningf("not_converged", "the fit in %s did not converge, so its estimates may be wrong: its summary says what to do", s.dir))
	}
	if p := open.OfModel(s.stored.Model); p != nil && !slices.ContainsFunc(s.stored.Plugins, func(used summary.Plugin) bool { return used.SHA256 == p.SHA256() }) {
		warnings = append(warnings, warningf("plugin_changed",
			"plugin %s is not the file that the fit in %s used: if its model has changed since, fit again", p.Path(), s.dir))
	}
	return warnings
}

// asOrigin returns what the fit knew on its last date. Its model comes from the registry,
// which may be nil, and the plugins.
func (s *SavedFit) asOrigin(registry *framework.Registry, plugins *Plugins) (o forecast.Origin, err error) {
	if s.fresh != nil {
		return s.fresh.asOrigin()
	}
	c := NewConfig()
	if registry, err = c.registry(registry, plugins); err != nil {
		return o, err
	}
	family, err := s.family(c, registry)
	if err != nil {
		return o, err
	}
	if o.Data, o.Means, err = s.dataFor(family); err != nil {
		return o, err
	}
	problem, _, err := c.member(family, o.Data)
	if err != nil {
		return o, err
	}
	o.Model = problem.Model
	if o.Chains, o.Parameters, err = s.stored.ChainsOrPoint(s.dir, o.Model); err != nil {
		return o, badInput(err)
	}
	return o, badInput(o.Check())
}

// asOrigin is SavedFit's, for a fit that need not have been written.
func (r *FitResult) asOrigin() (o forecast.Origin, err error) {
	o = forecast.Origin{Model: r.Model, Data: r.problem.Data}
	for j := range r.Model.Series {
		o.Means = append(o.Means, r.Data.source(j).Mean)
	}
	if r.Posterior != nil && !r.allFixed() {
		o.Chains = r.Posterior.Chains
	} else if o.Parameters, err = r.centre(); err != nil {
		return o, badInput(err)
	}
	return o, badInput(o.Check())
}
