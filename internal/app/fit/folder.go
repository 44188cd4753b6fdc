package fit

import (
	"context"
	"math"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/app/report"
	"github.com/svfit/svfit/internal/app/saved"
	"github.com/svfit/svfit/internal/infer/derived"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/summary"
)

// Write saves the fit as a folder, and returns the folder's name.
func (f *Fit) Write(ctx context.Context, dir string, force bool) (string, error) {
	folder := result.Place(&f.Config, result.Fit, dir, force)
	if f.Config.Output.Report {
		folder.Report = func(ctx context.Context, dir string) ([]byte, error) {
			return report.First(ctx, dir, f.Library, f.normal)
		}
	}
	return folder.Save(ctx, "result", f.Summary(), f.files())
}

// files returns all of the folder but its summary, which lists them, and its report,
// which is made from them.
func (f *Fit) files() []result.File {
	m, dates := f.Problem.Model, f.Data.Dates
	files := []result.File{result.Bytes(result.ConfigFile, f.record), result.Data(m, f.Problem.Data, dates)}
	if f.Posterior != nil {
		files = append(files, result.Chains(m, f.Posterior, f.Options)...)
	}
	if len(f.States) > 0 {
		files = append(files, result.States(m, f.States, f.Outputs, dates))
	}
	if f.Posterior != nil && len(f.Posterior.Paths) > 0 {
		files = append(files, result.Paths(m, f.Posterior.Paths, dates))
	}
	return files
}

// Saved goes by way of the summary, so that the fit means the same as its folder would.
func (f *Fit) Saved() *saved.Fit {
	s := &result.Stored{Fit: *f.Summary(), Columns: f.Data.Values(), Dates: f.Data.Dates}
	return saved.InMemory(s, func() (o forecast.Origin, err error) {
		o = forecast.Origin{Model: f.Problem.Model, Data: f.Problem.Data}
		for j := range o.Model.Series {
			o.Means = append(o.Means, f.Data.Source(j).Mean)
		}
		if f.Posterior != nil && !s.AllFixed() {
			o.Chains = f.Posterior.Chains
		} else if o.Parameters, err = f.centre(); err != nil {
			return o, config.BadInput(err)
		}
		return o, config.BadInput(o.Check())
	})
}

// Summary returns the content of summary.json.
func (f *Fit) Summary() *summary.Fit {
	m, columns := f.Problem.Model, result.DataNames(f.Problem.Model)
	s := &summary.Fit{
		Format: result.Format, Version: result.Version(), Model: m.Name, ModelOptions: summary.OptionsOf(m.Options, f.Config.Model.Options),
		Method: f.Method().Name, N: f.Data.Len(), Seed: f.Options.Seed, Converged: f.Converged, Residuals: summary.ChecksOf(columns, f.Residuals),
		Data: f.dataSummary(), Plugins: []summary.Plugin{}, Files: append([]string{result.SummaryFile}, result.Names(f.files())...),
		Warnings: f.Warnings.JSON(), Seconds: f.Elapsed.Seconds(), Roles: summary.RolesOf(m, columns),
	}
	if f.Config.Output.Report {
		s.Files = append(s.Files, result.ReportFile)
	}
	for _, p := range f.Plugins {
		s.Plugins = append(s.Plugins, summary.Plugin{Path: p.Path, SHA256: p.SHA256})
	}
	for i, e := range f.Parameters {
		s.Parameters = s.Parameters.With(m.Parameters[i].Name, summary.Parameter{Figures: summary.FiguresOf(e), Fixed: f.Settings[i].Fixed})
	}
	form, _ := m.StateSpace()
	for j, e := range f.LastStates {
		s.LastStates = s.LastStates.With(form.States[j], summary.FiguresOf(e))
	}
	year := math.Sqrt(f.Data.PeriodsPerYear)
	for i, x := range f.Derived {
		d := summary.Derived{Spread: spread(x, 1), Undefined: summary.Of(x.Undefined)}
		if m.Derived[i].Volatility {
			d.Annualised = new(spread(x, year))
		}
		s.Derived = s.Derived.With(m.Derived[i].Name, d)
	}
	for j, x := range f.LastOutputs {
		o := summary.Output{Quantiles: spread(x, 1).Quantiles}
		if form.Outputs[j].Volatility {
			o.Annualised = new(spread(x, year).Quantiles)
		}
		s.LastOutputs = s.LastOutputs.With(form.Outputs[j].Name, o)
	}
	if f.Posterior != nil {
		s.SetPosterior(f.Posterior, f.Options.Schedule)
	} else {
		s.SetEstimates(f.Estimates, summary.OptionsOf(f.Estimator.Options, f.Config.Estimator.Options))
	}
	return s
}

func spread(x derived.Figures, scale float64) summary.Spread {
	return summary.Spread{Estimate: summary.Of(scale * x.Q50), SD: summary.Of(scale * x.SD), Quantiles: summary.QuantilesOf(scale*x.Q05, scale*x.Q50, scale*x.Q95)}
}

func (f *Fit) dataSummary() summary.Data {
	return summary.DataOf(f.Data.Set, f.Data.SourceOptions(), result.DataNames(f.Problem.Model), f.Data.Source)
}
