package svfit

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/study"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/io/result"
)

// StudyOptions adjusts Study. The zero value is ready.
type StudyOptions struct {
	// RunOptions says where and how the fits run. Its Dir defaults to output.dir, if that is set.
	RunOptions
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
}

// A StudyResult is a finished Monte Carlo study. Its fields are for reading.
type StudyResult struct {
	// Dir is the folder that holds it.
	Dir string
	// Methods follows the config's list.
	Methods []StudyMethod
	// Calibration is nil unless the truth is drawn from the priors and a sampler fits the simulated model.
	Calibration *StudyCalibration
	Warnings    []Warning

	plan    *studyPlan
	summary *study.Summary
}

// A StudyMethod describes one method's fits. MarshalJSON of the StudyResult has more.
type StudyMethod struct {
	// Label is the name of the sampler or estimator, unless the config gives another.
	Label string
	// Of the Replications, Failed gave no estimate, and NotConverged gave one but did not
	// meet the rule of FitResult.Converged.
	Replications, Failed, NotConverged int
	// Quantities has the fitted model's parameters, and then its derived quantities.
	Quantities []StudyQuantity
	// Elapsed is the sum over all fits.
	Elapsed time.Duration
}

// A StudyQuantity holds statistics over the fits that gave an estimate, converged or not.
// A figure that is undefined is NaN.
type StudyQuantity struct {
	Name string
	// Truth is undefined if the simulated model has no such quantity, and then so are Bias,
	// RMSE and Coverage. It alone is undefined if it is drawn from the prior.
	Truth                float64
	Mean, SD, Bias, RMSE float64
	// Coverage is the share of the 90% intervals that hold the truth.
	Coverage float64
}

const (
	studySummaryFile = "summary.csv"
	estimatesFile    = "estimates.csv"
)

// Study simulates series from c's model, fits each by every method of study.methods,
// and writes the statistics into the folder, which also keeps each finished fit. All but the
// timings depends on c alone. A fit that fails or does not converge is counted, and is no error.
//
// After a shard, or with PlanOnly, there is no result, and Study returns nil and no error.
func Study(ctx context.Context, c *Config, o StudyOptions) (*StudyResult, error) {
	registry, err := c.registry(o.Registry, o.Plugins)
	if err != nil {
		return nil, err
	}
	p, err := newStudyPlan(c, registry, o.Plugins)
	if err != nil {
		return nil, err
	}
	warnings, err := p.planCalibration(ctx, registry)
	if err != nil {
		return nil, err
	}
	record, err := p.recordConfig()
	if err != nil {
		return nil, badInput(err)
	}
	parts, err := settingParts(record, "plugin", "plugin_timeout", "output")
	if err != nil {
		return nil, err
	}
	plan := units.Plan{
		Kind: string(result.Study), Units: p.design.Units(), Parts: append(parts, pluginParts(p.plugins)...),
		Outputs: []string{result.ConfigFile, result.SummaryFile, result.ReportFile, studySummaryFile, estimatesFile},
	}
	o.Dir = cmp.Or(o.Dir, c.settings.Output.Dir)
	folder, err := runUnits(ctx, o.RunOptions, c.settings.File(), c.settings.Output.Report, plan, units.Work[study.Record]{Do: p.do})
	if err != nil || !o.joins() {
		return nil, err
	}
	r := &StudyResult{Dir: folder.Dir, Warnings: warnings, plan: p, summary: study.NewSummary(p.design)}
	if err := r.join(ctx, folder); err != nil {
		return nil, err
	}
	if err := r.publish(ctx, folder, record); err != nil {
		return nil, fmt.Errorf("cannot write the study: %w", err)
	}
	return r, nil
}

// recordConfig returns a config that repeats the study.
func (p *studyPlan) recordConfig() ([]byte, error) {
	s := p.config.settings
	s.Plugins = p.plugins
	text, err := s.EncodeStudy(".")
	return append([]byte("# `svfit study` on this file gives the same numbers.\n"), text...), err
}

// join computes the statistics of the folder's records.
func (r *StudyResult) join(ctx context.Context, folder *units.Folder) error {
	err := units.Each(ctx, folder, func(_ int, record study.Record) error {
		r.summary.Add(record)
		return nil
	})
	if err != nil {
		return err
	}
	r.summary.Finish()
	r.takeCalibration()
	for _, m := range r.summary.Methods {
		one := StudyMethod{
			Label: m.Label, Replications: m.Replications, Failed: m.Failed, NotConverged: m.NotConverged,
			Elapsed: time.Duration(m.Seconds * float64(time.Second)),
		}
		for _, q := range m.Results {
			one.Quantities = append(one.Quantities, StudyQuantity{q.Name, q.Truth, q.Mean.Value, q.SD.Value, q.Bias.Value, q.RMSE.Value, q.Coverage.Value})
		}
		r.Methods = append(r.Methods, one)
		if m.Failed > 0 {
			r.Warnings = append(r.Warnings, warningf("failed_fits", "%s gave no estimate on %d of %d series, which its statistics leave out: %s has each reason",
				m.Label, m.Failed, m.Replications, estimatesFile))
		}
		// Ranks need fewer effective draws than a fit does, and have a warning of their own.
		if m.NotConverged > 0 && m.Ranked == nil {
			cure := "the warnings in " + estimatesFile + " say why"
			if m.Sampler {
				cure = "more draws would lessen their noise"
			}
			r.Warnings = append(r.Warnings, warningf("not_converged", "%s did not converge on %d of %d series, which its statistics include: %s",
				m.Label, m.NotConverged, m.Replications, cure))
		}
	}
	return nil
}
