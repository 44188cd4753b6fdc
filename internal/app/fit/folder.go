package svfit

import (
	"context"

	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/summary"
)

// Write saves the result as a folder, and returns the folder's name. The folder
// appears whole or not at all, and depends on no file outside it but the plugins
// that the fit used. Those must still be open, or the report leaves out the
// sections that need a plugin's model.
func (r *FitResult) Write(ctx context.Context, o WriteOptions) (string, error) {
	folder := r.config.folder(result.Fit, o)
	if r.config.settings.Output.Report {
		folder.Report = r.report
	}
	return folder.Save(ctx, "result", r, r.files())
}

// files returns all of the folder but its summary, which lists them, and its report,
// which is made from them.
func (r *FitResult) files() []result.File {
	dates := r.Data.set.Dates
	files := []result.File{result.Bytes(result.ConfigFile, r.record), result.Data(r.Model, r.problem.Data, dates)}
	if r.Posterior != nil {
		files = append(files, result.Chains(r.Model, r.Posterior, r.options)...)
	}
	if len(r.States) > 0 {
		files = append(files, result.States(r.Model, r.States, r.Outputs, dates))
	}
	if r.Posterior != nil && len(r.Posterior.Paths) > 0 {
		files = append(files, result.Paths(r.Model, r.Posterior.Paths, dates))
	}
	return files
}

// recordConfig returns the text of the folder's config.
func (r *FitResult) recordConfig() ([]byte, error) {
	s := r.config.settings
	s.Plugins = r.plugins
	return result.Record(s, r.dataSummary(), r.settings, r.estimator == nil)
}

func (r *FitResult) dataSummary() summary.Data {
	return summary.DataOf(r.Data.set, r.Data.sourceOptions(), result.DataNames(r.Model), r.Data.source)
}
