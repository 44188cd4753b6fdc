package svfit

import (
	"cmp"
	"context"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/io/series"
)

// prepare finds the model, the data, the parameters and the method.
func (f *FilterResult) prepare(ctx context.Context, c *Config, o FilterOptions) (data framework.Data, err error) {
	registry, err := c.registry(o.Registry, o.Plugins)
	if err != nil {
		return data, err
	}
	lookUp, read := (*Config).family, readData
	if f.from != nil {
		lookUp, read = f.from.family, f.from.readData
	}
	family, err := lookUp(c, registry)
	if err != nil {
		return data, err
	}
	if f.Method, err = filtering.Choose(family, c.settings.Filter.Name); err != nil {
		return data, c.errorf("filter.name", "%w", err)
	}
	outline := series.Outline(family, c.settings.Model.Options)
	if f.Data, err = read(ctx, c, outline); err != nil {
		return data, err
	}
	if err := cmp.Or(f.Data.checkCount(c), c.blame(f.Data.set.CheckToFilter())); err != nil {
		return data, err
	}
	// A fit's priors do not bar the values that a flag fixes.
	c.settings.Model.Priors = nil
	problem, settings, err := c.member(family, f.Data.set.For(outline))
	if err != nil {
		return data, err
	}
	f.Model = problem.Model
	return problem.Data, f.chooseParameters(c, settings, f.from)
}

func (f *FilterResult) chooseParameters(c *Config, settings []framework.Setting, from *SavedFit) (err error) {
	var given, lacking, flags []string
	for _, s := range settings {
		name, value := s.Parameter.Name, s.Value
		switch {
		case s.Fixed:
			given = append(given, name)
		case from == nil:
			lacking, flags = append(lacking, name), append(flags, "--set model.fixed."+name+"=VALUE")
		default:
			if value, err = from.estimate(s.Parameter); err != nil {
				return err
			}
		}
		f.Parameters = append(f.Parameters, value)
	}
	if len(lacking) > 0 {
		return c.errorf("model.fixed", "lacks %s, and a filter needs a value for every parameter of model %s: add --from RESULT to take them from a fit, or add %s",
			strings.Join(lacking, ", "), f.Model.Name, strings.Join(flags, " "))
	}
	if f.source = "model.fixed"; from != nil {
		if f.source = "the fit in " + from.dir; len(given) > 0 {
			f.source += ", but " + strings.Join(given, ", ") + " from model.fixed"
		}
	}
	return nil
}
