package svfit

import (
	"context"

	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/series"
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
	return writeFolder(ctx, folder, "result", r, r.files())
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

// recordConfig returns a config that repeats the fit from the folder alone. It
// passes data.csv to the model untouched, leaves nothing to detection, and spells
// out the priors so that a change of defaults cannot alter it.
func (r *FitResult) recordConfig() ([]byte, error) {
	s, set := r.config.settings, r.Data.set
	s.Data = series.Options{
		File:           result.DataFile,
		Columns:        result.DataNames(r.Model),
		Kinds:          []string{series.Raw},
		Zeros:          series.KeepZeros,
		PeriodsPerYear: set.PeriodsPerYear,
		DateColumn:     series.NoDates,
		Delimiter:      ",",
		Decimal:        ".",
	}
	if set.Dates != nil {
		s.Data.DateColumn = result.Index(set.Dates).Name
	}
	s.Original = config.Original{}
	for j := range set.Columns {
		c := r.Data.source(j)
		s.Original.Columns, s.Original.Kinds = append(s.Original.Columns, r.Data.sourceOptions().Columns[j]), append(s.Original.Kinds, c.Kind)
		s.Original.Means = append(s.Original.Means, c.Mean)
	}
	s.Model.Priors = map[string]string{}
	for _, p := range r.settings {
		if !p.Fixed && r.estimator == nil {
			s.Model.Priors[p.Parameter.Name] = p.Prior.String()
		}
	}
	s.Output.Dir, s.Plugins = "", r.plugins
	text, err := s.Encode(".")
	outcome := "draws"
	if r.estimator != nil {
		outcome = "estimate"
	}
	heading := "# Fitting this again gives the same " + outcome + ". data.csv is the series as it was\n" +
		"# modelled; summary.json says how that was read from its source.\n"
	return append([]byte(heading), text...), err
}
