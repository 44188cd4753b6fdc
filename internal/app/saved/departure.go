package saved

import (
	"errors"
	"slices"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
)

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
