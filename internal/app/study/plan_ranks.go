package svfit

import (
	"context"
	"maps"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/calibration"
	"github.com/svfit/svfit/internal/app/study"
)

// planCalibration checks the priors from which a study draws its truth, and marks the methods
// whose ranks it will test: the samplers that fit the simulated model. It returns what weakens
// that test.
func (p *studyPlan) planCalibration(ctx context.Context, registry *framework.Registry) (warnings []Warning, err error) {
	c := p.config
	if !p.design.FromPrior {
		return nil, nil
	}
	family, err := c.family(registry)
	if err != nil {
		return nil, err
	}
	doubts, err := calibration.CheckPriors(ctx, p.model, p.settings, p.design.N)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, c.errorf("study.truth", "%w", err)
	}
	warnings = append(warnings, doubts...)
	warn := func(code, format string, args ...any) {
		warnings = append(warnings, warningf(code, format, args...))
	}
	for i, j := range p.jobs {
		m := &p.design.Methods[i]
		if !m.Sampler {
			continue
		}
		if m.Model != p.model.Name || !maps.Equal(j.config.settings.Model.Options, c.settings.Model.Options) ||
			!slices.EqualFunc(j.settings, p.settings, func(a, b framework.Setting) bool { return a.Fixed == b.Fixed && a.Value == b.Value }) {
			warn("not_ranked", "%s has no ranks, since its model or its fixed values are not those simulated", m.Label)
			continue
		}
		if err := calibration.CheckMember(family, c.settings.Model.Options, p.settings, p.design.N); err != nil {
			return nil, c.errorf("study.truth", "%w", err)
		}
		if err := calibration.CheckSchedule(m.Schedule); err != nil {
			return nil, j.config.errorf("sampler.draws", "%w", err)
		}
		if !slices.EqualFunc(j.settings, p.settings, func(a, b framework.Setting) bool { return a.Fixed || a.Prior.String() == b.Prior.String() }) {
			warn("other_priors", "%s has priors of its own, while the truth comes from model.priors, so its ranks need not be uniform even if it is right", m.Label)
		}
		if m.Start == "truth" {
			warn("started_at_truth", "%s starts at the truth, so its ranks cannot show whether it finds the posterior from a guess", m.Label)
		}
		m.Ranked = calibration.Quantities(p.model, p.settings)
	}
	if !slices.ContainsFunc(p.design.Methods, func(m study.Method) bool { return m.Sampler }) {
		warn("not_ranked", "an estimator has no draws to rank, so judge this study by its coverage, or add a sampler to study.methods")
	}
	return warnings, nil
}

// rank records the ranks of the truth in a finished fit, which it may repeat for longer.
func (r *FitResult) rank(ctx context.Context, record *study.Record, theta []float64, simulation *framework.Simulation) error {
	replication := calibration.Replication{Theta: theta, States: simulation.States, Problem: r.problem, Sampler: r.sampler, Options: r.options}
	ranks, err := replication.Rank(ctx, r.Posterior)
	if err == nil {
		record.Ranks = &ranks
	}
	return err
}

// A StudyCalibration is the verdict of simulation-based calibration on all of a study's samplers.
// MarshalJSON of the StudyResult has each histogram and test.
type StudyCalibration struct {
	// Passed is set if the ranks of the truth look uniform, by a rule that fails correct
	// samplers in at most 1% of studies, and if at most 1% of each sampler's fits failed.
	Passed bool
	// Faults otherwise has a sentence for each reason.
	Faults []string
}

// takeCalibration passes on the summary's verdict, if it has one.
func (r *StudyResult) takeCalibration() {
	v := r.summary.Calibration
	if v == nil {
		return
	}
	r.Calibration = &StudyCalibration{Passed: v.Passed, Faults: v.Faults()}
	r.Warnings = append(r.Warnings, v.Doubts()...)
}
