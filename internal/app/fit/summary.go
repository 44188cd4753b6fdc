package svfit

import (
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/text/ordered"
)

// MarshalJSON returns the content of a result's summary.json, in which what is
// undefined is null. Later releases may add members, but change or drop none.
// The file docs/summary.schema.json describes each.
func (r *FitResult) MarshalJSON() ([]byte, error) { return ordered.Indented(r.summary()) }

// String returns the tables and the verdict that svfit fit prints, without the
// warnings. It is for people: the layout may change.
func (r *FitResult) String() string {
	return present.Fit{Fit: r.summary(), Model: r.Model, Posterior: r.Posterior, Estimates: r.Estimates, Checks: r.Residuals}.String()
}

func (r *FitResult) summary() *summary.Fit {
	settings, columns := r.config.settings, result.DataNames(r.Model)
	s := &summary.Fit{
		Format: result.Format, Version: Version(), Model: r.Model.Name, ModelOptions: summary.OptionsOf(r.Model.Options, settings.Model.Options),
		Method: r.Method, N: r.Data.Len(), Seed: r.options.Seed, Converged: r.Converged, Residuals: summary.ChecksOf(columns, r.Residuals),
		Data: r.dataSummary(), Plugins: []summary.Plugin{}, Files: append([]string{result.SummaryFile}, result.Names(r.files())...),
		Warnings: append([]Warning{}, r.Warnings...), Seconds: r.Elapsed.Seconds(), Roles: summary.RolesOf(r.Model, columns),
	}
	if settings.Output.Report {
		s.Files = append(s.Files, result.ReportFile)
	}
	for _, p := range r.plugins {
		s.Plugins = append(s.Plugins, summary.Plugin{Path: p.Path, SHA256: p.SHA256})
	}
	for _, e := range r.Parameters {
		s.Parameters = s.Parameters.With(e.Name, summary.Parameter{Figures: summary.FiguresOf(e.Summary), Fixed: e.Fixed})
	}
	for _, e := range r.LastStates {
		s.LastStates = s.LastStates.With(e.Name, summary.FiguresOf(e.Summary))
	}
	for _, i := range r.Derived {
		d := summary.Derived{Spread: i.spread(), Undefined: summary.Of(i.Undefined)}
		if i.Volatility {
			d.Annualised = new(r.Annualised(i).spread())
		}
		s.Derived = s.Derived.With(i.Name, d)
	}
	for _, i := range r.LastOutputs {
		o := summary.Output{Quantiles: i.spread().Quantiles}
		if i.Volatility {
			o.Annualised = new(r.Annualised(i).spread().Quantiles)
		}
		s.LastOutputs = s.LastOutputs.With(i.Name, o)
	}
	if r.Posterior != nil {
		s.SetPosterior(r.Posterior, r.options.Schedule)
	} else {
		s.SetEstimates(r.Estimates, summary.OptionsOf(r.estimator.Options, settings.Estimator.Options))
	}
	return s
}

func (i Interval) spread() summary.Spread {
	return summary.Spread{Estimate: summary.Of(i.Q50), SD: summary.Of(i.SD), Quantiles: summary.QuantilesOf(i.Q05, i.Q50, i.Q95)}
}
