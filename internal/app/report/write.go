package svfit

import (
	"context"
	"fmt"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/report"
	"github.com/svfit/svfit/internal/io/result"
)

// ReportOptions adjusts SavedFit.WriteReport. The zero value is ready.
type ReportOptions struct {
	// File is where the page goes. It defaults to report.html in the result's folder, where
	// it replaces an earlier page.
	File string
	// Force allows any other existing file to be replaced.
	Force bool
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
}

// WriteReport writes the result's page, as FitResult.Write does, and returns the file's name.
// The file appears whole or not at all. A section that cannot be made, as when the model is
// from a plugin that is not given, says why and has a warning. It is no error.
func (s *SavedFit) WriteReport(ctx context.Context, o ReportOptions) (file string, warnings []Warning, err error) {
	target, err := s.stored.ReportTarget(s.dir, o.File, o.Force)
	if err != nil {
		return "", nil, badInput(err)
	}
	html, warnings, err := s.report(ctx, o, nil)
	if err != nil {
		return "", nil, err
	}
	if err := target.Write(ctx, result.Bytes(result.ReportFile, html).Write); err != nil {
		return "", nil, fmt.Errorf("cannot write the report: %w", err)
	}
	return target.Path, warnings, nil
}

// report takes the fit's residuals, if they are at hand.
func (s *SavedFit) report(ctx context.Context, o ReportOptions, residuals [][]float64) (html []byte, warnings []Warning, err error) {
	fit := report.Fit{Dir: s.dir, Stored: s.stored, Normal: residuals}
	if fit.Annex, err = s.stored.ReadAnnex(s.dir); err != nil {
		return nil, nil, badInput(err)
	}
	fit.Origin, fit.Absent = s.asOrigin(o.Registry, o.Plugins)
	for _, w := range s.doubts(o.Plugins) {
		// The verdict tells of convergence.
		if warnings = append(warnings, w); w.Code != "not_converged" {
			fit.Doubts = append(fit.Doubts, w.Message)
		}
	}
	html, gaps, err := fit.HTML(ctx)
	for _, gap := range gaps {
		warnings = append(warnings, Warning{Code: "section_left_out", Message: gap})
	}
	return html, warnings, err
}

// report makes the page from the rest of the folder, which is in dir. If that fails the
// page says so, as the fit must not be lost to it.
func (r *FitResult) report(ctx context.Context, dir string) (html []byte, err error) {
	saved, err := OpenFit(dir)
	if err == nil {
		html, _, err = saved.report(ctx, ReportOptions{Registry: r.registry}, r.normal)
	}
	if err == nil || ctx.Err() != nil {
		return html, ctx.Err()
	}
	return report.Failure(err)
}
