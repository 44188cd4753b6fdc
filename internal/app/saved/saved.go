// Package saved is a finished fit as later commands see it, whether from a folder or from memory.
package saved

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/text/align"
)

// A Fit is immutable.
type Fit struct {
	*result.Stored
	// Messages speak of "the fit in" Dir, and of "the result" name.
	Dir, name string
	// fresh is set in place of a folder.
	fresh func() (forecast.Origin, error)
}

// Open reads a folder that a fit wrote.
func Open(dir string) (*Fit, error) {
	stored, err := result.Open(dir)
	if err != nil {
		return nil, config.BadInput(err)
	}
	return &Fit{Stored: stored, Dir: dir, name: dir}, nil
}

// InMemory returns a fit that need not have been written.
func InMemory(stored *result.Stored, origin func() (forecast.Origin, error)) *Fit {
	return &Fit{stored, "memory", "in memory", origin}
}

// Family gives c the result's model, with its options unless c has its own, and looks
// it up.
func (s *Fit) Family(c *config.Config, registry *framework.Registry) (framework.Model, error) {
	chosen, name := &c.Model, s.Model
	if c.Given("model.name") && !strings.EqualFold(chosen.Name, name) {
		return framework.Model{}, c.Errorf("model.name", "the result %s is a fit of model %q, not %s: leave the model out, or use a fit of that one", s.name, name, chosen.Name)
	}
	if _, err := registry.Model(name); err != nil {
		if len(s.Plugins) == 0 {
			return framework.Model{}, config.BadInput(fmt.Errorf("the result %s is a fit of model %q, which this svfit lacks: use the program that fitted it", s.name, name))
		}
		flags := ""
		for _, p := range s.Plugins {
			flags += fmt.Sprintf(" --plugin %q", p.Path)
		}
		return framework.Model{}, config.BadInput(fmt.Errorf(
			"the result %s is a fit of model %q from a plugin, which runs with your rights and so is not loaded unasked: if you trust it, add%s", s.name, name, flags))
	}
	options := s.Options()
	maps.Copy(options, chosen.Options)
	chosen.Name, chosen.Options = name, options
	return c.Family(registry)
}

// Estimate returns the point estimate or posterior mean of a parameter.
func (s *Fit) Estimate(p framework.Parameter) (float64, error) {
	remedy := fmt.Sprintf("give it a value with --set model.fixed.%s=VALUE, or fit again", p.Name)
	switch x := s.Parameters.Get(p.Name).Estimate.Float(); {
	case math.IsNaN(x):
		return 0, config.BadInput(fmt.Errorf("the result %s has no estimate of %s: %s", s.name, p.Name, remedy))
	case !p.Support.Contains(x):
		return 0, config.BadInput(fmt.Errorf("the result %s puts %s at %v, outside its support of %v: %s", s.name, p.Name, x, p.Support, remedy))
	default:
		return x, nil
	}
}

// Doubts returns what a user of the estimates should know.
func (s *Fit) Doubts(open job.Plugins) (warnings verdict.Warnings) {
	if !s.Converged {
		warnings.Add("not_converged", "the fit in %s did not converge, so its estimates may be wrong: its summary says what to do", s.Dir)
	}
	if p := open.OfModel(s.Model); p != nil && !slices.ContainsFunc(s.Plugins, func(used summary.Plugin) bool { return used.SHA256 == p[0].SHA256 }) {
		warnings.Add("plugin_changed",
			"plugin %s is not the file that the fit in %s used: if its model has changed since, fit again", p[0].Path, s.Dir)
	}
	return warnings
}

// Origin returns what the fit knew on its last date.
func (s *Fit) Origin(l job.Library) (o forecast.Origin, err error) {
	if s.fresh != nil {
		return s.fresh()
	}
	c := config.Default()
	if l, err = l.For(c); err != nil {
		return o, err
	}
	family, err := s.Family(c, l.Registry)
	if err != nil {
		return o, err
	}
	m := series.Outline(family, s.Options())
	if has, takes := len(s.Columns), len(m.Columns()); has != takes {
		return o, config.BadInput(fmt.Errorf("the result %s has %s, and model %s now takes %d: fit again", s.name, align.Count(has, "column"), m.Name, takes))
	}
	o.Data, o.Means = m.NewData(s.Columns), s.means()[:len(m.Series)]
	problem, _, err := c.Member(family, o.Data)
	if err != nil {
		return o, err
	}
	o.Model = problem.Model
	if o.Chains, o.Parameters, err = s.ChainsOrPoint(s.Dir, o.Model); err != nil {
		return o, config.BadInput(err)
	}
	return o, config.BadInput(o.Check())
}

// A Departure is the fit from which a command looks ahead.
type Departure struct {
	*Fit
	Origin forecast.Origin
	// Periods holds only the periods in a year, and how they are known: the config's, or else the fit's.
	Periods *series.Set
	// Plugins has the model's, if it has one.
	Plugins job.Used
	// Warnings starts with the doubts about the fit.
	Warnings verdict.Warnings
}

// ErrNone is the error of a command that is given a nil fit.
var ErrNone = config.BadInput(errors.New("there is no fit to start from: set From to what Fit or OpenFit returns"))

// Depart finds every fault in the fit, which may be nil, and refuses settings that only the fit can give.
func (s *Fit) Depart(command string, c *config.Config, l job.Library) (d Departure, err error) {
	if s == nil {
		return d, ErrNone
	}
	if err := c.RefuseOthers(command, "seed", "data.periods_per_year"); err != nil {
		return d, err
	}
	if l, err = l.For(c); err != nil {
		return d, err
	}
	d = Departure{Fit: s, Plugins: l.Plugins.OfModel(s.Model), Warnings: s.Doubts(l.Plugins)}
	d.Periods = &series.Set{PeriodsPerYear: s.Data.PeriodsPerYear, PeriodsSource: series.PeriodsSource(s.Data.PeriodsSource)}
	if given := c.Data.PeriodsPerYear; given > 0 {
		d.Periods = &series.Set{PeriodsPerYear: given, PeriodsSource: series.PeriodsGiven}
	}
	d.Origin, err = s.Origin(l)
	return d, err
}

// Sampled reports whether the figures are over a posterior's draws.
func (d Departure) Sampled() bool { return len(d.Origin.Chains) > 0 }

// LastDate is empty if the data had no dates.
func (d Departure) LastDate() string {
	if d.Dates == nil {
		return ""
	}
	return d.Dates[d.N-1]
}

// Review adds what the model has to say of the point, or of the posterior medians, and then the
// warnings of the run.
func (d *Departure) Review(run ...framework.Warning) error {
	o := d.Origin
	centre := o.Parameters
	if d.Sampled() && o.Model.Review != nil {
		centre = make([]float64, len(o.Model.Parameters))
		for i := range centre {
			var draws []float64
			for _, chain := range o.Chains {
				draws = append(draws, chain.Parameters[i]...)
			}
			slices.Sort(draws)
			centre[i] = diagnostics.Quantile(draws, 0.5)
		}
	}
	own, err := verdict.Review(o.Model, centre, d.Sampled())
	d.Warnings = slices.Concat(d.Warnings, own, run)
	return err
}
