// Package filter is svfit filter: one pass over a series, at given parameters.
package filter

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/saved"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/text/align"
)

// A Filter has what svfit.FilterResult describes.
type Filter struct {
	Model      framework.Model
	Parameters []float64
	Method     string
	Data       *job.Data

	*filtering.Pass
	FittedRows int
	// Checks and Outlooks follow Model.Series.
	Checks   []diagnostics.Residuals
	Outlooks []forecast.Outlook
	Warnings verdict.Warnings

	config  config.Config
	plugins job.Plugins
	columns framework.Data
	// from is nil without a fit.
	from      *saved.Fit
	levels    []float64
	upperTail bool
	// source says where the parameters are from, and start how the filter began.
	source, start string
}

// Run filters the data.
func (f *Filter) Run(ctx context.Context) (err error) {
	f.Pass, err = filtering.Run(ctx, f.Model, f.Parameters, f.columns, filtering.Options{
		Method: f.Method, Particles: f.config.Filter.Particles, Seed: f.config.Seed, Summaries: true, Next: true, MonteCarloError: true,
	})
	if err != nil {
		return f.plugins.OfModel(f.Model.Name).Blame(err)
	}
	for j := range f.Next {
		f.Checks, f.Outlooks = append(f.Checks, diagnostics.CheckResiduals(f.Normal[j])), append(f.Outlooks, f.outlook(j))
	}
	// A short series is no harder to filter.
	f.Warnings = f.Data.Doubts().Without("short_series")
	f.describeStart()
	return f.doubt()
}

func (f *Filter) outlook(j int) forecast.Outlook {
	law, removed, tail := f.Next[j], f.Data.Source(j).Mean, predictive.TailOf(f.upperTail)
	figure := func(x float64) forecast.Figure {
		if f.Particles > 0 {
			return forecast.Figure{Value: x, MCSE: math.NaN()}
		}
		return forecast.Figure{Value: x}
	}
	next := forecast.Outlook{Mean: figure(law.Mean() + removed), Variance: figure(law.Variance())}
	for _, level := range f.levels {
		valueAtRisk, shortfall := law.Risk(level, tail, removed)
		next.Risks = append(next.Risks, forecast.Risk{Level: level, VaR: figure(valueAtRisk), ES: figure(shortfall)})
	}
	return next
}

// doubt adds the warnings about the parameters, the settings and the filter.
func (f *Filter) doubt() error {
	if f.from != nil {
		f.Warnings = append(f.Warnings, f.from.Doubts(f.plugins)...)
	}
	own, err := verdict.Review(f.Model, f.Parameters, false)
	f.Warnings = slices.Concat(f.Warnings, f.Pass.Warnings, own)
	if f.config.Filter.Particles > 0 && f.Particles == 0 {
		f.Warnings.Add("unused_setting", "filter.particles has no effect, since the %s filter is exact: remove it, or name a particle filter in filter.name", f.Method)
	}
	if held := job.Supplied(f.Model); held != "" {
		f.Warnings.Add("covariates_held", "the next date's figures hold %s at the last row's values, since the data have no later ones", held)
	}
	f.Warnings = append(f.Warnings, job.LowLevel(f.levels)...)
	return err
}

// describeStart says how the filter began, and with a saved result, whether that is as
// the fit did.
func (f *Filter) describeStart() {
	origin := "the model's own law of the first state"
	if f.Model.Recursion != nil {
		origin = "the model's presample values"
		if f.from != nil {
			origin = "the fit's presample values"
		}
	}
	f.start = "The filter started from " + origin + "."
	if f.from == nil {
		return
	}
	n, fitted, noun, shared := f.Data.Len(), f.from.N, f.Data.Noun(), f.from.SharedRows(f.Data)
	switch f.FittedRows = shared; {
	case shared == min(n, fitted):
		f.start = fmt.Sprintf("The data start as the fit's did: %s of its %d, and %d new.", align.Count(shared, noun), fitted, n-shared)
	case shared > 0:
		f.start += fmt.Sprintf(" The data agree with the fit's for %s only.", align.Count(shared, noun))
		f.Warnings.Add("data_revised", "the data start as the fit's did, but differ at %s %d of its %d: if they were revised, consider fitting again", noun, shared+1, fitted)
	default:
		f.start = "The data do not start with the fitted rows, so the filter started afresh, from " + origin + "."
		f.Warnings.Add("fresh_start", "the data do not start with the fitted rows, so the filter started afresh, from %s, "+
			"and its first dates owe nothing to the %ss before them: to carry on from the fit, give its rows too", origin, noun)
	}
	f.Warnings = append(f.Warnings, f.from.Mismatches(f.Data)...)
}
