package report

import (
	"context"
	"fmt"

	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/saved"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/result"
)

// Write makes the page of a folder again, in the file if one is named, and returns where it went.
func Write(ctx context.Context, s *saved.Fit, l job.Library, file string, force bool) (string, verdict.Warnings, error) {
	target, err := s.ReportTarget(s.Dir, file, force)
	if err != nil {
		return "", nil, config.BadInput(err)
	}
	html, warnings, err := render(ctx, s, l, nil)
	if err != nil {
		return "", nil, err
	}
	if err := target.Write(ctx, result.Bytes(result.ReportFile, html).Write); err != nil {
		return "", nil, fmt.Errorf("cannot write the report: %w", err)
	}
	return target.Path, warnings, nil
}

// First makes the page of a new folder, whose other files are in dir, with the residuals that
// the fit has at hand. If that fails the page says so, as the fit must not be lost to it.
func First(ctx context.Context, dir string, l job.Library, residuals [][]float64) (html []byte, err error) {
	s, err := saved.Open(dir)
	if err == nil {
		html, _, err = render(ctx, s, l, residuals)
	}
	if err == nil || ctx.Err() != nil {
		return html, ctx.Err()
	}
	return page.Page{Title: "No report", Verdict: page.Verdict{
		Status: page.Bad, Title: "This page could not be made", Text: "The fit's figures are in summary.json, beside this page.", Items: []string{err.Error()},
	}}.HTML()
}

func render(ctx context.Context, s *saved.Fit, l job.Library, residuals [][]float64) (html []byte, warnings verdict.Warnings, err error) {
	warnings = s.Doubts(l.Plugins)
	// The verdict tells of convergence.
	f := fit{Dir: s.Dir, Stored: s.Stored, Normal: residuals, Doubts: warnings.Without("not_converged").Messages()}
	if f.Annex, err = s.ReadAnnex(s.Dir); err != nil {
		return nil, nil, config.BadInput(err)
	}
	f.Origin, f.Absent = s.Origin(l)
	html, gaps, err := f.html(ctx)
	for _, gap := range gaps {
		warnings.Add("section_left_out", "%s", gap)
	}
	return html, warnings, err
}
