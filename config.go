package svfit

import (
	"errors"
	"path/filepath"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/config"
)

// A Config holds the settings of a config file, and remembers where each was made
// so that errors can say. Get one from Load or NewConfig. The functions that take
// a Config do not change it, and may share it between goroutines.
type Config struct {
	settings config.Config
}

// NewConfig returns the default settings, which name no data file.
func NewConfig() *Config { return &Config{*config.Default()} }

// Load reads a config, if the name ends in .toml. Any other name is that of a data
// file, or "-" for standard input, and gives the default settings for that file.
func Load(name string) (*Config, error) {
	if !strings.EqualFold(filepath.Ext(name), ".toml") {
		c := NewConfig()
		if err := c.SetFlag("", "data.file", name); err != nil {
			return nil, err
		}
		return c, nil
	}
	settings, err := config.Load(name)
	if err != nil {
		return nil, badInput(err)
	}
	return &Config{*settings}, nil
}

// Set gives a value to any key, such as "sampler.draws" or "model.priors.phi", as
// --set does. The value is TOML, except that text needs no quotes. A path is
// relative to the working directory. After an error nothing has changed.
func (c *Config) Set(key, value string) error { return badInput(c.settings.Set(key, value)) }

// SetFlag is Set for a program's own flag, such as "--column", which errors then
// name in place of the key. The values are taken literally; several make a list,
// and none changes nothing.
func (c *Config) SetFlag(flag, key string, values ...string) error {
	return badInput(c.settings.SetFlag(flag, key, values...))
}

// model returns the chosen model as its options alone configure it, with the
// treatment of each of its parameters.
func (c *Config) model(registry *framework.Registry) (framework.Problem, []framework.Setting, error) {
	own := *c
	family, err := own.family(registry)
	if err != nil {
		return framework.Problem{}, nil, err
	}
	return own.member(family, framework.Data{})
}

// family looks the model up, and checks its options. It fills their defaults into c.
func (c *Config) family(registry *framework.Registry) (framework.Model, error) {
	m, err := registry.Model(c.settings.Model.Name)
	if err != nil {
		return m, c.errorf("model.name", "%w", err)
	}
	return m, badInput(c.settings.ResolveOptions("model", m.Options))
}

// member returns the problem that c poses for the data, which may be empty. It
// records in c the options that the family takes from them.
func (c *Config) member(family framework.Model, data framework.Data) (framework.Problem, []framework.Setting, error) {
	chosen := &c.settings.Model
	m, options, err := family.With(chosen.Options, data)
	if err != nil {
		return framework.Problem{}, nil, c.blame(err)
	}
	chosen.Options = options
	problem := framework.Problem{Model: m, Data: data, Priors: chosen.Priors, Fixed: chosen.Fixed}
	settings, err := problem.Settings()
	return problem, settings, c.blame(err)
}

// errorf returns an ErrInput that says where the key was given.
func (c *Config) errorf(key, format string, args ...any) error {
	return badInput(c.settings.Errorf(key, format, args...))
}

// blame is errorf for an error that may itself name a setting. It passes nil on.
func (c *Config) blame(err error) error {
	// The driver counts this among its schedule, and a config among the output.
	if fault, ok := errors.AsType[*framework.SettingError](err); ok && fault.Group == "schedule" && fault.Name == "state_draws" {
		return c.errorf("output.state_draws", "%w", fault.Err)
	}
	return badInput(c.settings.Blame(err))
}
