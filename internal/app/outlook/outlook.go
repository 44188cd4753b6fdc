// Package outlook is svfit forecast: the figures of package forecast from a fit, with their dates.
package outlook

import (
	"context"
	"slices"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/saved"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
)

// A Forecast is what the command prints.
type Forecast struct {
	From    saved.Departure
	Options forecast.Options
	*forecast.Forecast
	// Dates has that of each step, or is nil, and Calendar is a sentence on them.
	Dates    []string
	Calendar string
}

// Run looks ahead from the fit's last date. The seed is c's.
func Run(ctx context.Context, c *config.Config, l job.Library, from *saved.Fit, o forecast.Options) (_ *Forecast, err error) {
	if o.Levels, err = job.RiskLevels(o.Levels); err != nil {
		return nil, err
	}
	o.Seed, o.Weights = c.Seed, slices.Clone(o.Weights)
	f := &Forecast{Options: o}
	if f.From, err = from.Depart("forecast", c, l); err != nil {
		return nil, err
	}
	if err := o.Check(f.From.Origin.Model); err != nil {
		return nil, config.BadInput(err)
	}
	if f.Forecast, err = forecast.Run(ctx, f.From.Origin, o); err != nil {
		return nil, f.From.Plugins.Blame(err)
	}
	f.Dates, f.Calendar = series.Following(from.Dates, len(f.Steps))
	return f, f.From.Review(append(f.Warnings, job.LowLevel(o.Levels)...)...)
}
