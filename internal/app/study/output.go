package study

import (
	"bufio"
	"context"

	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/ordered"
)

// String returns the tables.
func (s *Study) String() string {
	return s.Design.Title() + "\n\n" + s.Text()
}

// MarshalJSON returns the content of summary.json.
func (s *Study) MarshalJSON() ([]byte, error) {
	p, names := s.plan, []string{result.ConfigFile, summaryFile, estimatesFile}
	if p.config.Output.Report {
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
	manifest := result.NewManifest(result.Study, names...)
	return manifest.Head().
		With("model", p.design.Model).With("n", p.design.N).With("replications", p.design.Replications).With("seed", p.design.Seed).
		With("truth", truth).With("methods", s.Methods).With("calibration", s.Calibration).
		With("warnings", s.Warnings.JSON()).With("files", manifest.Files).
		MarshalJSON()
}

// publish writes the outputs, of which the summary comes last.
func (s *Study) publish(ctx context.Context, folder *units.Folder) error {
	summary, err := ordered.Indented(s)
	if err != nil {
		return err
	}
	files := []result.File{
		result.Bytes(result.ConfigFile, s.record),
		{Name: summaryFile, Write: s.WriteSummary},
		{Name: estimatesFile, Write: func(w *bufio.Writer) error {
			write := s.Estimates(w)
			return units.Each(ctx, folder, func(_ int, record Record) error { return write(record) })
		}},
	}
	if s.plan.config.Output.Report {
		files = append(files, result.Page(func() page.Page { return s.Page(string(s.record), s.Warnings.Messages()) }))
	}
	return folder.Publish(ctx, append(files, result.Bytes(result.SummaryFile, summary))...)
}
