package svfit

import (
	"slices"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/io/series"
)

// A departure is where Forecast, Price and News start.
type departure struct {
	*SavedFit
	origin  forecast.Origin
	plugins *Plugins
}

// depart finds every fault in the fit, and refuses settings that only the fit can give.
func (c *Config) depart(command string, from Fitted, base *framework.Registry, plugins *Plugins) (d departure, err error) {
	if from == nil {
		return d, errNoFit
	}
	if d.SavedFit, err = from.saved(); err != nil {
		return d, err
	}
	if err := c.settings.RefuseOthers(command, "seed", "data.periods_per_year"); err != nil {
		return d, badInput(err)
	}
	registry, err := c.registry(base, plugins)
	if err != nil {
		return d, err
	}
	d.plugins = plugins
	d.origin, err = d.asOrigin(registry, nil)
	return d, err
}

// failure names the model's plugin, if it has one, in an error of the run.
func (d departure) failure(err error) error {
	return namePlugins(err, d.plugins.record(d.plugins.OfModel(d.origin.Model.Name)))
}

// source describes the fit, with the doubts about it.
func (d departure) source(c *Config) present.Source {
	return present.Source{Model: d.origin.Model, Stored: d.stored, Periods: d.periods(c), Sampled: len(d.origin.Chains) > 0, Warnings: d.doubts(d.plugins)}
}

// reviewed is source with the model's warnings too, and then those of the run.
func (d departure) reviewed(c *Config, run []Warning) (present.Source, error) {
	s := d.source(c)
	own, err := reviewOrigin(d.origin)
	s.Warnings = slices.Concat(s.Warnings, own, run)
	return s, err
}

// periods returns a set that has only the periods in a year: c's, or else the fit's.
func (s *SavedFit) periods(c *Config) *series.Set {
	if given := c.settings.Data.PeriodsPerYear; given > 0 {
		return &series.Set{PeriodsPerYear: given, PeriodsSource: series.PeriodsGiven}
	}
	return &series.Set{PeriodsPerYear: s.stored.Data.PeriodsPerYear, PeriodsSource: series.PeriodsSource(s.stored.Data.PeriodsSource)}
}

// reviewOrigin returns what the model has to say of the point, or of the posterior medians.
func reviewOrigin(o forecast.Origin) (warnings []Warning, err error) {
	defer guard.Recover(&err, "the review of model "+o.Model.Name)
	if o.Model.Review == nil {
		return nil, nil
	}
	if o.Chains == nil {
		return o.Model.Review(o.Parameters), nil
	}
	var medians []float64
	for i := range o.Model.Parameters {
		var draws []float64
		for _, chain := range o.Chains {
			draws = append(draws, chain.Parameters[i]...)
		}
		slices.Sort(draws)
		medians = append(medians, diagnostics.Quantile(draws, 0.5))
	}
	for _, w := range o.Model.Review(medians) {
		warnings = append(warnings, Warning{Code: w.Code, Message: "at the posterior medians, " + w.Message})
	}
	return warnings, nil
}
