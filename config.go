package svfit

import (
	"context"
	"path/filepath"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/template"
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
		return nil, err
	}
	return &Config{*settings}, nil
}

// Set gives a value to any key, such as "sampler.draws" or "model.priors.phi", as
// --set does. The value is TOML, except that text needs no quotes. A path is
// relative to the working directory. After an error nothing has changed.
func (c *Config) Set(key, value string) error { return c.settings.Set(key, value) }

// SetFlag is Set for a program's own flag, such as "--column", which errors then
// name in place of the key. The values are taken literally; several make a list,
// and none changes nothing.
func (c *Config) SetFlag(flag, key string, values ...string) error {
	return c.settings.SetFlag(flag, key, values...)
}

// AddPlugin names one more plugin, as --plugin does. The path is relative to the
// working directory. Nothing is run until OpenPlugins.
func (c *Config) AddPlugin(path string) error { return c.settings.AddPlugin(path) }

// TemplateOptions adjusts Template. The zero value is ready.
type TemplateOptions struct {
	// Dir is the folder in which the config will lie, as its paths are relative
	// to that. It defaults to the working directory.
	Dir string
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
}

// Template returns the text of a config with c's settings and a comment on every
// key. It reads the data, so as to write down the columns and their kinds.
func Template(ctx context.Context, c *Config, o TemplateOptions) ([]byte, error) {
	return template.Text(ctx, &c.settings, library(o.Registry, o.Plugins), o.Dir)
}
