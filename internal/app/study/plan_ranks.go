package study

import (
	"context"
	"maps"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/study/calibration"
	"github.com/svfit/svfit/internal/infer/verdict"
)

// planRanks checks the priors from which a study draws its truth, and marks the methods
// whose ranks it will test: the samplers that fit the simulated model. It returns what weakens
// that test.
func (p *plan) planRanks(ctx context.Context) (warnings verdict.Warnings, err error) {
	c := p.config
	if !p.design.FromPrior {
		return nil, nil
	}
	family, err := c.Family(p.library.Registry)
	if err != nil {
		return nil, err
	}
	warnings, err = calibration.CheckPriors(ctx, p.model, p.settings, p.design.N)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, c.Errorf("study.truth", "%w", err)
	}
	for i, j := range p.jobs {
		m := &p.design.Methods[i]
		if !m.Sampler {
			continue
		}
		if m.Model != p.model.Name || !maps.Equal(j.Config.Model.Options, c.Model.Options) ||
			!slices.EqualFunc(j.Settings, p.settings, func(a, b framework.Setting) bool { return a.Fixed == b.Fixed && a.Value == b.Value }) {
			warnings.Add("not_ranked", "%s has no ranks, since its model or its fixed values are not those simulated", m.Label)
			continue
		}
		if err := calibration.CheckMember(family, c.Model.Options, p.settings, p.design.N); err != nil {
			return nil, c.Errorf("study.truth", "%w", err)
		}
		if err := calibration.CheckSchedule(m.Schedule); err != nil {
			return nil, j.Config.Errorf("sampler.draws", "%w", err)
		}
		if !slices.EqualFunc(j.Settings, p.settings, func(a, b framework.Setting) bool { return a.Fixed || a.Prior.String() == b.Prior.String() }) {
			warnings.Add("other_priors", "%s has priors of its own, while the truth comes from model.priors, so its ranks need not be uniform even if it is right", m.Label)
		}
		if m.Start == "truth" {
			warnings.Add("started_at_truth", "%s starts at the truth, so its ranks cannot show whether it finds the posterior from a guess", m.Label)
		}
		m.Ranked = calibration.Quantities(p.model, p.settings)
	}
	if !slices.ContainsFunc(p.design.Methods, func(m Method) bool { return m.Sampler }) {
		warnings.Add("not_ranked", "an estimator has no draws to rank, so judge this study by its coverage, or add a sampler to study.methods")
	}
	return warnings, nil
}
