package config

import (
	"github.com/svfit/svfit/framework"
)

// Family looks the model up, and checks its options. It fills their defaults into c.
func (c *Config) Family(registry *framework.Registry) (framework.Model, error) {
	m, err := registry.Model(c.Model.Name)
	if err != nil {
		return m, c.Errorf("model.name", "%w", err)
	}
	return m, BadInput(c.ResolveOptions("model", m.Options))
}

// Member returns the problem that c poses for the data, which may be empty, with the treatment
// of each parameter. It records in c the options that the family takes from the data.
func (c *Config) Member(family framework.Model, data framework.Data) (framework.Problem, []framework.Setting, error) {
	m, options, err := family.With(c.Model.Options, data)
	if err != nil {
		return framework.Problem{}, nil, c.Blame(err)
	}
	c.Model.Options = options
	problem := framework.Problem{Model: m, Data: data, Priors: c.Model.Priors, Fixed: c.Model.Fixed}
	settings, err := problem.Settings()
	return problem, settings, c.Blame(err)
}

// Pose is Family and then Member.
func (c *Config) Pose(registry *framework.Registry, data framework.Data) (framework.Problem, []framework.Setting, error) {
	family, err := c.Family(registry)
	if err != nil {
		return framework.Problem{}, nil, err
	}
	return c.Member(family, data)
}
