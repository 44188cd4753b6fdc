package svfit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/text/align"
)

// FilterOptions adjusts Filter. The zero value is ready.
type FilterOptions struct {
	// From, if set, gives the model with its options, the parameters (its point estimates
	// or posterior means), the means to remove and the way to read the data. What the
	// config gives overrides it, and its last date does not carry over. The model is looked up
	// again by its name, so give the Registry and Plugins that the fit had.
	From Fitted
	// Levels are those of the VaR and ES, each between 0 and 1. They default to 0.95 and 0.99.
	Levels []float64
	// UpperTail asks for the risk of a short position.
	UpperTail bool
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
	// Started, if set, is called once the settings and data are found to be in order,
	// before the filter runs.
	Started func(*Data)
}

// A FilterResult is a series filtered at given parameters. Its fields are for reading.
type FilterResult struct {
	Model framework.Model
	// Parameters follows Model.Parameters.
	Parameters []float64
	// Method is "grid", "recursion" or the name of a particle filter, the only kind that
	// has any Particles.
	Method    string
	Particles int
	Data      *Data
	// FittedRows counts the rows at the start of Data that FilterOptions.From was fitted to.
	FittedRows int

	// LogLikelihood has all its constants, and is the sum of Increments, each date's log
	// density given those before. Its Monte Carlo error is 0 without particles.
	LogLikelihood, LogLikelihoodMCSE float64
	Increments                       []float64
	// States and Outputs describe those of Model.StateSpace at each date, given the
	// dates up to and including it.
	States, Outputs []framework.PathSummary
	// Series follows Model.Series.
	Series []FilterSeries
	// Warnings starts with the doubts about the data.
	Warnings []Warning

	// from is nil without a fit.
	from      *SavedFit
	upperTail bool
	seed      uint64
	// source and start are sentences on the parameters and on the first date.
	source, start string
}

// A FilterSeries sets one series, taken alone, against its one-step forecasts.
type FilterSeries struct {
	// Uniform is each date's probability, given the dates before, of a value no greater
	// than the one seen. Residuals is its standard normal quantile, and is accurate also
	// where Uniform rounds to 0 or 1. Both are NaN at a missing value.
	Uniform, Residuals []float64
	Checks             diagnostics.Residuals
	// Next is the forecast for the date after the last, with any removed mean added back.
	// Its Monte Carlo errors are not known after a particle filter, and are then NaN.
	Next forecast.Outlook
}

// Filter reads the data and filters it, with no fit. Each parameter needs a value, from
// model.fixed or o.From. The config's file may also hold what only a fit uses.
func Filter(ctx context.Context, c *Config, o FilterOptions) (*FilterResult, error) {
	own := *c
	c = &own
	levels, err := riskLevels(o.Levels)
	if err != nil {
		return nil, err
	}
	if err := c.settings.RefuseFlags("filter", "model.priors", "sampler", "estimator", "output"); err != nil {
		return nil, badInput(err)
	}
	f := &FilterResult{upperTail: o.UpperTail, seed: c.settings.Seed}
	if o.From != nil {
		if f.from, err = o.From.saved(); err != nil {
			return nil, err
		}
	}
	data, err := f.prepare(ctx, c, o)
	if err != nil {
		return nil, err
	}
	if o.Started != nil {
		o.Started(f.Data)
	}
	pass, err := filtering.Run(ctx, f.Model, f.Parameters, data, filtering.Options{
		Method: f.Method, Particles: c.settings.Filter.Particles, Seed: f.seed, Summaries: true, Next: true, MonteCarloError: true,
	})
	if err != nil {
		return nil, namePlugins(err, o.Plugins.record(o.Plugins.OfModel(f.Model.Name)))
	}
	f.take(pass, levels)
	f.describeStart(f.from)
	if err := f.doubt(c, o, pass, levels); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *FilterResult) take(p *filtering.Pass, levels []float64) {
	f.Particles, f.States, f.Outputs = p.Particles, p.States, p.Outputs
	f.LogLikelihood, f.LogLikelihoodMCSE, f.Increments = p.LogLikelihood, p.MonteCarloError, p.Increments
	tail := predictive.Lower
	if f.upperTail {
		tail = predictive.Upper
	}
	figure := func(x float64) forecast.Figure {
		if p.Particles > 0 {
			return forecast.Figure{Value: x, MCSE: math.NaN()}
		}
		return forecast.Figure{Value: x}
	}
	for j, law := range p.Next {
		removed := f.Data.source(j).Mean
		next := forecast.Outlook{Mean: figure(law.Mean() + removed), Variance: figure(law.Variance())}
		for _, level := range levels {
			valueAtRisk, shortfall := law.Risk(level, tail, removed)
			next.Risks = append(next.Risks, forecast.Risk{Level: level, VaR: figure(valueAtRisk), ES: figure(shortfall)})
		}
		f.Series = append(f.Series, FilterSeries{p.Uniform[j], p.Normal[j], diagnostics.CheckResiduals(p.Normal[j]), next})
	}
	// A short series is no harder to filter.
	f.Warnings = slices.DeleteFunc(f.Data.Warnings(), func(w Warning) bool { return w.Code == "short_series" })
}

// doubt adds the warnings about the parameters, the settings and the filter.
func (f *FilterResult) doubt(c *Config, o FilterOptions, p *filtering.Pass, levels []float64) (err error) {
	defer guard.Recover(&err, "the review of model "+f.Model.Name)
	warn := func(code, format string, args ...any) {
		f.Warnings = append(f.Warnings, warningf(code, format, args...))
	}
	if f.from != nil {
		f.Warnings = append(f.Warnings, f.from.doubts(o.Plugins)...)
	}
	others := p.Warnings
	if f.Model.Review != nil {
		others = append(others, f.Model.Review(f.Parameters)...)
	}
	f.Warnings = append(f.Warnings, others...)
	if c.settings.Filter.Particles > 0 && f.Particles == 0 {
		warn("unused_setting", "filter.particles has no effect, since the %s filter is exact: remove it, or name a particle filter in filter.name", f.Method)
	}
	if held := supplied(f.Model); held != "" {
		warn("covariates_held", "the next date's figures hold %s at the last row's values, since the data have no later ones", held)
	}
	f.Warnings = append(f.Warnings, lowLevel(levels)...)
	return nil
}

// describeStart says how the filter began, and with a saved result, whether that is as
// the fit did.
func (f *FilterResult) describeStart(from *SavedFit) {
	origin := "the model's own law of the first state"
	if f.Model.Recursion != nil {
		origin = "the model's presample values"
		if from != nil {
			origin = "the fit's presample values"
		}
	}
	f.start = "The filter started from " + origin + "."
	if from == nil {
		return
	}
	n, fitted, noun := f.Data.Len(), from.stored.N, f.Data.set.Noun()
	switch shared := from.sharedRows(f.Data); {
	case shared == min(n, fitted):
		f.FittedRows = shared
		f.start = fmt.Sprintf("The data start as the fit's did: %s of its %d, and %d new.", align.Count(shared, noun), fitted, n-shared)
	case shared > 0:
		f.FittedRows = shared
		f.start += fmt.Sprintf(" The data agree with the fit's for %s only.", align.Count(shared, noun))
		f.Warnings = append(f.Warnings, warningf("data_revised",
			"the data start as the fit's did, but differ at %s %d of its %d: if they were revised, consider fitting again", noun, shared+1, fitted))
	default:
		f.start = "The data do not start with the fitted rows, so the filter started afresh, from " + origin + "."
		f.Warnings = append(f.Warnings, Warning{Code: "fresh_start", Message: "the data do not start with the fitted rows, so the filter started afresh, from " + origin +
			", and its first dates owe nothing to the " + noun + "s before them: to carry on from the fit, give its rows too"})
	}
	f.Warnings = append(f.Warnings, from.mismatches(f.Data)...)
}
