// Package study is svfit study: series are simulated from a model, and each of several methods
// fits every one of them.
package study

import (
	"cmp"
	"context"
	"fmt"

	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
)

// A Study is one that is finished.
type Study struct {
	*Summary
	Dir      string
	Warnings verdict.Warnings

	plan *plan
	// record is the text of a config that repeats it.
	record []byte
}

const (
	summaryFile   = "summary.csv"
	estimatesFile = "estimates.csv"
)

// Run does what is asked of c's study. Unless that joins the fits, it returns nil.
func Run(ctx context.Context, c *config.Config, l job.Library, r units.Request) (*Study, error) {
	p, err := newPlan(c, l)
	if err != nil {
		return nil, err
	}
	s := &Study{Dir: cmp.Or(r.Dir, c.Output.Dir, result.Resumable(result.Study, c.File())), plan: p}
	if s.Warnings, err = p.planRanks(ctx); err != nil {
		return nil, err
	}
	own := p.config
	own.Plugins = p.plugins
	text, err := own.EncodeStudy(".")
	if err != nil {
		return nil, config.BadInput(err)
	}
	s.record = append([]byte("# `svfit study` on this file gives the same numbers.\n"), text...)
	parts, err := units.PartsOfTOML(text, "plugin", "plugin_timeout", "output")
	if err != nil {
		return nil, err
	}
	r.Dir = s.Dir
	folder, err := units.Serve(ctx, r, c.Output.Report, units.Plan{
		Kind: string(result.Study), Units: p.design.Units(), Parts: append(parts, units.PartsOfPlugins(p.plugins)...),
		Outputs: []string{result.ConfigFile, result.SummaryFile, result.ReportFile, summaryFile, estimatesFile},
	}, units.Work[Record]{Do: p.do})
	if err != nil || !r.Joins() {
		return nil, err
	}
	if err := s.join(ctx, folder); err != nil {
		return nil, err
	}
	if err := s.publish(ctx, folder); err != nil {
		return nil, fmt.Errorf("cannot write the study: %w", err)
	}
	return s, nil
}

// join computes the statistics of the folder's records.
func (s *Study) join(ctx context.Context, folder *units.Folder) error {
	s.Summary = NewSummary(s.plan.design)
	err := units.Each(ctx, folder, func(_ int, record Record) error {
		s.Add(record)
		return nil
	})
	if err != nil {
		return err
	}
	if s.Finish(); s.Calibration != nil {
		s.Warnings = append(s.Warnings, s.Calibration.Doubts()...)
	}
	for _, m := range s.Methods {
		if m.Failed > 0 {
			s.Warnings.Add("failed_fits", "%s gave no estimate on %d of %d series, which its statistics leave out: %s has each reason", m.Label, m.Failed, m.Replications, estimatesFile)
		}
		// Ranks need fewer effective draws than a fit does, and have a warning of their own.
		if m.NotConverged > 0 && m.Ranked == nil {
			cure := "the warnings in " + estimatesFile + " say why"
			if m.Sampler {
				cure = "more draws would lessen their noise"
			}
			s.Warnings.Add("not_converged", "%s did not converge on %d of %d series, which its statistics include: %s", m.Label, m.NotConverged, m.Replications, cure)
		}
	}
	return nil
}
