package svfit

import (
	"cmp"
	"context"
	"io"
	"os"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/plugins"
)

// NewRegistry returns a registry of the built-in models, samplers and estimators, to
// which a program may add its own.
func NewRegistry() (*framework.Registry, error) { return job.Builtins() }

// Plugins is a set of running plugins, for the field of that name in FitOptions and
// its like. Any number of goroutines and fits may share it. A nil set is empty.
type Plugins struct {
	open job.Plugins
}

func (p *Plugins) all() job.Plugins {
	if p == nil {
		return nil
	}
	return p.open
}

// library joins the two options that give a command its models and methods.
func library(registry *framework.Registry, p *Plugins) job.Library {
	return job.Library{Registry: registry, Plugins: p.all()}
}

// PluginOptions adjusts OpenPlugins. The zero value is ready.
type PluginOptions struct {
	// Installed adds the plugins in the user's folder, as the command does. That is
	// $SVFIT_PLUGIN_DIR, or else svfit/plugins under os.UserConfigDir. One of them
	// that does not load is a warning in the log, and not an error.
	Installed bool
	// Log is told of each plugin before it is run, and of what it prints. It
	// defaults to standard error. Writes never overlap, and end with Close.
	Log io.Writer
}

// OpenPlugins runs the plugins that c names, each file once, until Close. They
// have all of the user's rights, so open only those of a config that is trusted.
// A plugin that does not load is an ErrInput.
func OpenPlugins(ctx context.Context, c *Config, o PluginOptions) (*Plugins, error) {
	open, err := job.OpenPlugins(ctx, &c.settings, o.Installed, cmp.Or[io.Writer](o.Log, os.Stderr))
	if err != nil {
		return nil, err
	}
	return &Plugins{open}, nil
}

// Close ends the plugins.
func (p *Plugins) Close() error { return p.all().Close() }

// Register adds the plugins' models and methods to a registry. A name in use is
// an ErrInput that names both of its sources.
func (p *Plugins) Register(registry *framework.Registry) error { return p.all().Register(registry) }

// OfModel returns the plugin that gives the model of that name, or nil.
func (p *Plugins) OfModel(name string) *plugins.Plugin { return p.all().Giving("model", name) }

// OfSampler returns the plugin that gives the sampler of that name, or nil.
func (p *Plugins) OfSampler(name string) *plugins.Plugin { return p.all().Giving("sampler", name) }

// OfEstimator returns the plugin that gives the estimator of that name, or nil.
func (p *Plugins) OfEstimator(name string) *plugins.Plugin { return p.all().Giving("estimator", name) }
