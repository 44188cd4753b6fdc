package fit

import (
	"context"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/app/report"
	"github.com/svfit/svfit/internal/app/saved"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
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
