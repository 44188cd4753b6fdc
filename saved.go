package svfit

import (
	"context"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/report"
	"github.com/svfit/svfit/internal/app/saved"
)

// Fitted is a fit from which Filter, Forecast, Price and News start: a *FitResult, or a
// *SavedFit. No other type can be one. The two give the same figures, except that a folder's
// draws are rounded.
type Fitted interface {
	// saved is nil if there is no fit.
	saved() *saved.Fit
}

// A SavedFit is the folder of a fit, read back. It is immutable.
type SavedFit struct {
	fit *saved.Fit
}

// OpenFit reads a folder that a fit wrote. It runs no plugin that the folder names. A
// folder that is damaged, or of a newer format, is an ErrInput.
func OpenFit(dir string) (*SavedFit, error) {
	fit, err := saved.Open(dir)
	if err != nil {
		return nil, err
	}
	return &SavedFit{fit}, nil
}

func (s *SavedFit) saved() *saved.Fit {
	if s == nil {
		return nil
	}
	return s.fit
}

func (r *FitResult) saved() *saved.Fit {
	if r == nil || r.fit == nil {
		return nil
	}
	return r.fit.Saved()
}

// savedOf takes a command's From option, which may hold no fit.
func savedOf(from Fitted) *saved.Fit {
	if from == nil {
		return nil
	}
	return from.saved()
}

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
	return report.Write(ctx, s.fit, library(o.Registry, o.Plugins), o.File, o.Force)
}
