package framework

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/suggest"
)

// A Problem is a model with its data and the user's choices for its parameters.
type Problem struct {
	Model Model
	Data  Data
	// Priors replaces default priors, by parameter name.
	Priors map[string]string
	// Fixed holds any or all parameters at given values.
	Fixed map[string]float64
	// Start, if set, is a warm start from a fit to similar data: its estimate, or its
	// posterior draws chain after chain, each with a value for every parameter. Chains
	// begin among these points, and a method may learn from them through Target.Start,
	// so that a short warm-up will do. It never changes what is sampled or maximised.
	Start [][]float64
}

// A Setting is how one parameter is treated: it is Fixed at Value, or has Prior.
type Setting struct {
	Parameter Parameter
	Fixed     bool
	Value     float64
	Prior     Prior
}

// Settings returns the treatment of each of the model's parameters, in order.
// It does not look at the data. A fault in Priors or Fixed is a *SettingError.
func (p Problem) Settings() ([]Setting, error) {
	priors, held := slices.Sorted(maps.Keys(p.Priors)), slices.Sorted(maps.Keys(p.Fixed))
	if err := cmp.Or(p.Model.validate(), p.checkStart(), p.checkNames("priors", priors), p.checkNames("fixed", held)); err != nil {
		return nil, err
	}
	settings := make([]Setting, len(p.Model.Parameters))
	for i, parameter := range p.Model.Parameters {
		name := parameter.Name
		text, chosen := p.Priors[name]
		value, fixed := p.Fixed[name]
		switch {
		case fixed && chosen:
			return nil, &SettingError{"priors", name, fmt.Errorf("%s is also fixed, so its prior would be unused: remove one of the two", name)}
		case fixed && !parameter.Support.Contains(value):
			return nil, &SettingError{"fixed", name, fmt.Errorf("%v is outside the support of %s, which is %v", value, name, parameter.Support)}
		case !chosen:
			text = parameter.Prior
		}
		prior, err := ParsePrior(text, parameter.Support)
		if err != nil {
			return nil, &SettingError{"priors", name, err}
		}
		settings[i] = Setting{Parameter: parameter, Fixed: fixed, Value: value, Prior: prior}
	}
	return settings, nil
}

func (p Problem) checkNames(group string, given []string) error {
	names := lists.Of(p.Model.Parameters, func(q Parameter) string { return q.Name })
	for _, name := range given {
		if !slices.Contains(names, name) {
			return &SettingError{group, name, fmt.Errorf("model %s has no parameter %q; %s", p.Model.Name, name, suggest.Hint(name, names))}
		}
	}
	return nil
}

// checkStart reports why Start is no set of points of the model.
func (p Problem) checkStart() error {
	for i, theta := range p.Start {
		if len(theta) != len(p.Model.Parameters) {
			return fmt.Errorf("point %d of Problem.Start has %d values, but model %s has %d parameters: give them all, fixed ones too",
				i+1, len(theta), p.Model.Name, len(p.Model.Parameters))
		}
	}
	return nil
}
