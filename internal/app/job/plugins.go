package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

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

// A request asks for one file to be run, however often it was named.
type request struct {
	config.Plugin
	// file is nil if there is none.
	file      os.FileInfo
	installed bool
}

// OpenPlugins runs the plugins that c names and, if asked, those in the user's folder.
func OpenPlugins(ctx context.Context, c *config.Config, withInstalled bool, to io.Writer) (Plugins, error) {
	log := &sharedLog{to: to}
	var installed []string
	if withInstalled {
		var err error
		if installed, err = installedPlugins(); err != nil {
			log.printf("warning: no plugin is loaded from your folder: %v\n", err)
		}
	}
	requests, err := mergeRequests(c, installed)
	if err != nil {
		return nil, err
	}
	opened, errs := make([]*plugins.Plugin, len(requests)), make([]error, len(requests))
	var starting sync.WaitGroup
	for i, r := range requests {
		log.printf("Loading plugin %s\n", r.Path)
		timeout := time.Duration(cmp.Or(r.Timeout, c.PluginTimeout) * float64(time.Second))
		starting.Go(func() {
			opened[i], errs[i] = plugins.Open(ctx, r.Path, plugins.OpenOptions{SHA256: r.SHA256, Timeout: timeout, Log: log})
		})
	}
	starting.Wait()

	var p Plugins
	for i, r := range requests {
		switch {
		case errs[i] == nil:
			p = append(p, openPlugin{opened[i], r})
		case !r.installed:
			err = errors.Join(err, c.PluginError(r.Plugin, errs[i]))
		case ctx.Err() == nil:
			log.printf("warning: %v\n  It is left out. Mend it, or take it out of your plugin folder.\n", errs[i])
		}
	}
	if err = cmp.Or(ctx.Err(), config.BadInput(err)); err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

// mergeRequests joins the config's plugins and the installed ones. A checksum holds
// for a file under all of its names.
func mergeRequests(c *config.Config, installed []string) ([]request, error) {
	named := slices.Clone(c.Plugins)
	for _, path := range installed {
		named = append(named, config.Plugin{Path: path})
	}
	var requests []request
	for i, p := range named {
		file, _ := os.Stat(p.Path) // Open says what is wrong
		same := slices.IndexFunc(requests, func(r request) bool { return r.Path == p.Path || os.SameFile(r.file, file) })
		if same < 0 {
			requests = append(requests, request{p, file, i >= len(c.Plugins)})
			continue
		}
		r := &requests[same]
		if r.SHA256 = cmp.Or(r.SHA256, p.SHA256); p.SHA256 != "" && p.SHA256 != r.SHA256 {
			return nil, config.BadInput(c.PluginError(p, fmt.Errorf("plugin %s is named twice, with different checksums: keep the right one", p.Path)))
		}
		r.Timeout = max(r.Timeout, p.Timeout)
	}
	return requests, nil
}

// installedPlugins returns the plugins in the user's folder, in order of name. A
// file that looks like one is listed even if it cannot be run, so that the user
// hears why. The default folder need not exist.
func installedPlugins() ([]string, error) {
	dir := os.Getenv("SVFIT_PLUGIN_DIR")
	chosen := dir != ""
	if !chosen {
		// A home that is not absolute would lie in the working directory.
		base, _ := os.UserConfigDir()
		if !filepath.IsAbs(base) {
			return nil, nil
		}
		dir = filepath.Join(base, "svfit", "plugins")
	}
	entries, err := os.ReadDir(dir)
	if err != nil && (chosen || !errors.Is(err, fs.ErrNotExist)) {
		return nil, err
	}
	var paths []string
	for _, entry := range entries {
		name := entry.Name()
		path := filepath.Join(dir, name)
		info, err := os.Stat(path)
		switch {
		case strings.HasPrefix(name, ".") || strings.HasSuffix(name, "~") || err == nil && info.IsDir():
		case err != nil || info.Mode()&0o111 != 0 || slices.Contains([]string{"", ".exe", ".py"}, strings.ToLower(filepath.Ext(name))):
			paths = append(paths, path)
		}
	}
	return paths, nil
}

// A sharedLog keeps the writes of several plugins apart.
type sharedLog struct {
	mu sync.Mutex
	to io.Writer
}

func (l *sharedLog) Write(data []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.to.Write(data)
}

func (l *sharedLog) printf(format string, args ...any) { _, _ = fmt.Fprintf(l, format, args...) }
