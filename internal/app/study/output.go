package svfit

import (
	"bufio"
	"context"

	"github.com/svfit/svfit/internal/app/study"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/ordered"
)

// String returns the tables that svfit study prints, without the warnings. It is for
// people: the layout may change.
func (r *StudyResult) String() string {
	return r.summary.Design.Title() + "\n\n" + r.summary.Text()
}

// MarshalJSON returns what svfit study --json prints, and its folder's summary.json, in
// which what is undefined is null. Later releases may add members, but change or drop none.
func (r *StudyResult) MarshalJSON() ([]byte, error) {
	p, names := r.plan, []string{result.ConfigFile, studySummaryFile, estimatesFile}
	if p.config.settings.Output.Report {
		names = append(names, result.ReportFile)
	}
	var truth any = "prior"
	if p.truth != nil {
		var values ordered.Object
		for i, parameter := range p.model.Parameters {
			values = values.With(parameter.Name, p.truth[i])
		}
		truth = values
	}
	manifest := result.NewManifest(result.Study, Version(), names...)
	return manifest.Head().
		With("model", p.design.Model).With("n", p.design.N).With("replications", p.design.Replications).With("seed", p.design.Seed).
		With("truth", truth).With("methods", r.summary.Methods).With("calibration", r.summary.Calibration).
		With("warnings", append([]Warning{}, r.Warnings...)).With("files", manifest.Files).
		MarshalJSON()
}

// publish writes the outputs, of which the summary comes last.
func (r *StudyResult) publish(ctx context.Context, folder *units.Folder, config []byte) error {
	summary, err := ordered.Indented(r)
	if err != nil {
		return err
	}
	files := []result.File{
		result.Bytes(result.ConfigFile, config),
		{Name: studySummaryFile, Write: r.summary.WriteSummary},
		{Name: estimatesFile, Write: func(w *bufio.Writer) error {
			write := r.summary.Estimates(w)
			return units.Each(ctx, folder, func(_ int, record study.Record) error { return write(record) })
		}},
	}
	if r.plan.config.settings.Output.Report {
		about := study.About{Config: string(config), Footer: "Written by svfit " + Version() + "."}
		for _, w := range r.Warnings {
			about.Warnings = append(about.Warnings, w.Message)
		}
		files = append(files, result.Page(func() page.Page { return r.summary.Page(about) }))
	}
	return folder.Publish(ctx, append(files, result.Bytes(result.SummaryFile, summary))...)
}
