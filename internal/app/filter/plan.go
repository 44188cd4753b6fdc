package filter

import (
	"cmp"
	"context"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/saved"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
)

// Plan finds the model, the data, the parameters and the method. It may have no fit to take them from.
func Plan(ctx context.Context, settings *config.Config, l job.Library, from *saved.Fit, levels []float64, upperTail bool) (_ *Filter, err error) {
	f := &Filter{config: *settings, from: from, plugins: l.Plugins, upperTail: upperTail}
	c := &f.config
	if f.levels, err = job.RiskLevels(levels); err != nil {
		return nil, err
	}
	if err := c.RefuseFlags("filter", "model.priors", "sampler", "estimator", "output"); err != nil {
		return nil, err
	}
	if l, err = l.For(c); err != nil {
		return nil, err
	}
	lookUp, read := (*config.Config).Family, job.Read
	if from != nil {
		lookUp, read = from.Family, from.ReadData
	}
	family, err := lookUp(c, l.Registry)
	if err != nil {
		return nil, err
	}
	if f.Method, err = filtering.Choose(family, c.Filter.Name); err != nil {
		return nil, c.Errorf("filter.name", "%w", err)
	}
	outline := series.Outline(family, c.Model.Options)
	if f.Data, err = read(ctx, c, outline); err != nil {
		return nil, err
	}
	if err := cmp.Or(f.Data.CheckCount(c), c.Blame(f.Data.CheckToFilter())); err != nil {
		return nil, err
	}
	// A fit's priors do not bar the values that a flag fixes.
	c.Model.Priors = nil
	problem, treatments, err := c.Member(family, f.Data.For(outline))
	if err != nil {
		return nil, err
	}
	f.Model, f.columns = problem.Model, problem.Data
	return f, f.chooseParameters(treatments)
}

func (f *Filter) chooseParameters(settings []framework.Setting) (err error) {
	var given, lacking, flags []string
	for _, s := range settings {
		name, value := s.Parameter.Name, s.Value
		switch {
		case s.Fixed:
			given = append(given, name)
		case f.from == nil:
			lacking, flags = append(lacking, name), append(flags, "--set model.fixed."+name+"=VALUE")
		default:
			if value, err = f.from.Estimate(s.Parameter); err != nil {
				return err
			}
		}
		f.Parameters = append(f.Parameters, value)
	}
	if len(lacking) > 0 {
		return f.config.Errorf("model.fixed", "lacks %s, and a filter needs a value for every parameter of model %s: add --from RESULT to take them from a fit, or add %s",
			strings.Join(lacking, ", "), f.Model.Name, strings.Join(flags, " "))
	}
	if f.source = "model.fixed"; f.from != nil {
		if f.source = "the fit in " + f.from.Dir; len(given) > 0 {
			f.source += ", but " + strings.Join(given, ", ") + " from model.fixed"
		}
	}
	return nil
}
