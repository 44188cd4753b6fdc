package job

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

// Plugins are those that are running.
type Plugins []openPlugin

type openPlugin struct {
	*plugins.Plugin
	request request
}

// Close ends the plugins.
func (p Plugins) Close() error {
	errs := make([]error, len(p))
	var closing sync.WaitGroup
	for i, one := range p {
		closing.Go(func() { errs[i] = one.Close() })
	}
	closing.Wait()
	return errors.Join(errs...)
}

// Giving returns the plugin that offers that, or nil.
func (p Plugins) Giving(kind, name string) *plugins.Plugin {
	for _, one := range p {
		if slices.Contains(namesIn(one.Offer()), Offered{kind, name}) {
			return one.Plugin
		}
	}
	return nil
}

// satisfy returns nil if a plugin that a config names is among those open, which
// may have been opened for another config.
func (p Plugins) satisfy(named config.Plugin) error {
	file, _ := os.Stat(named.Path)
	for _, one := range p {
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

// Used names the plugins on which a result rests, pinned to their checksums.
type Used []config.Plugin

// OfModel returns the plugin that gives the model, if one does.
func (p Plugins) OfModel(name string) Used { return p.used(Offered{"model", name}) }

func (p Plugins) used(names ...Offered) (used Used) {
	for _, one := range p {
		if slices.ContainsFunc(names, func(what Offered) bool { return p.Giving(what.Kind, what.Name) == one.Plugin }) {
			used = append(used, config.Plugin{Path: one.Path(), SHA256: one.SHA256(), Timeout: one.request.Timeout})
		}
	}
	return used
}

// Blame adds the plugins to an error that does not come from one of them, such as a model's
// giving NaN.
func (used Used) Blame(err error) error {
	if len(used) == 0 || errors.Is(err, plugins.ErrFailed) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return fmt.Errorf("%w%s", err, used)
}

// String is an ending for a message, or "" if no plugin was used.
func (used Used) String() (text string) {
	for _, p := range used {
		text += fmt.Sprintf(" (using plugin %s)", p.Path)
	}
	return text
}
