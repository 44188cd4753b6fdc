package svfit

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/plugins"
)

// Plugins is a set of running plugins, for the field of that name in FitOptions and
// its like. Any number of goroutines and fits may share it. A nil set is empty.
type Plugins struct {
	open []openPlugin
}

type openPlugin struct {
	*plugins.Plugin
	request request
}

func (p *Plugins) all() []openPlugin {
	if p == nil {
		return nil
	}
	return p.open
}

// Close ends the plugins.
func (p *Plugins) Close() error {
	errs := make([]error, len(p.all()))
	var closing sync.WaitGroup
	for i, one := range p.all() {
		closing.Go(func() { errs[i] = one.Close() })
	}
	closing.Wait()
	return errors.Join(errs...)
}

// OfModel returns the plugin that gives the model of that name, or nil.
func (p *Plugins) OfModel(name string) *plugins.Plugin { return p.giving(offered{"model", name}) }

// OfSampler returns the plugin that gives the sampler of that name, or nil.
func (p *Plugins) OfSampler(name string) *plugins.Plugin { return p.giving(offered{"sampler", name}) }

// OfEstimator returns the plugin that gives the estimator of that name, or nil.
func (p *Plugins) OfEstimator(name string) *plugins.Plugin {
	return p.giving(offered{"estimator", name})
}

func (p *Plugins) giving(what offered) *plugins.Plugin {
	for _, one := range p.all() {
		if slices.Contains(namesIn(one.Offer()), what) {
			return one.Plugin
		}
	}
	return nil
}

// satisfy returns nil if a plugin that a config names is among those open, which
// may have been opened for another config.
func (p *Plugins) satisfy(named config.Plugin) error {
	file, _ := os.Stat(named.Path)
	for _, one := range p.all() {
		if one.request.Path != named.Path && !os.SameFile(one.request.file, file) {
			continue
		}
		if sum := one.SHA256(); named.SHA256 != "" && named.SHA256 != sum {
			return fmt.Errorf("plugin %s has the wrong checksum: its sha256 is %s, not %s", named.Path, sum, named.SHA256)
		}
		return nil
	}
	return fmt.Errorf("plugin %s is not open: call OpenPlugins, and pass what it returns in the options", named.Path)
}

// record returns those of the plugins that are among used, pinned to their
// checksums, as a result's config names them.
func (p *Plugins) record(used ...*plugins.Plugin) (record []config.Plugin) {
	for _, one := range p.all() {
		if slices.Contains(used, one.Plugin) {
			record = append(record, config.Plugin{Path: one.Path(), SHA256: one.SHA256(), Timeout: one.request.Timeout})
		}
	}
	return record
}

// namePlugins adds the plugins that were in use to an error that does not come from
// one of them, such as a model's giving NaN.
func namePlugins(err error, used []config.Plugin) error {
	if len(used) == 0 || errors.Is(err, plugins.ErrFailed) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return fmt.Errorf("%w%s", err, usingText(used))
}

// usingText is an ending for a message, or "" if no plugin was used.
func usingText(used []config.Plugin) (text string) {
	for _, p := range used {
		text += fmt.Sprintf(" (using plugin %s)", p.Path)
	}
	return text
}
