package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/svfit/svfit/internal/text/suggest"
)

// pluginKey is the one section that repeats, and so is not among keys.
const pluginKey = "plugin"

// A Plugin is one [[plugin]] section.
type Plugin struct {
	Path string
	// SHA256 is in lower case, or "" if any will do.
	SHA256 string
	// Timeout is in seconds, or 0 for Config.PluginTimeout.
	Timeout float64

	at origin
}

var pluginKeys = []string{"path", "sha256", "timeout"}

// PluginError returns an *Error at the place where the plugin was named.
func (c *Config) PluginError(p Plugin, err error) error {
	return c.errorAt(origin{line: p.at.line}, err)
}

// AddPlugin adds to the plugins, as --plugin does.
func (c *Config) AddPlugin(path string) error {
	path, err := readPath(literal(path))
	if err != nil {
		return &Error{Flag: "--plugin", Err: err}
	}
	c.Plugins = append(slices.Clip(c.Plugins), Plugin{Path: path})
	return nil
}

// applyPlugin takes a [[plugin]] header, a key under it, or a whole list of
// tables, which replaces the plugins so far.
func (a *assignment) applyPlugin(e entry) {
	c, at := a.config, origin{key: fullName(e.path), line: e.line, flag: a.flag}
	var err error
	switch v := e.value; {
	case len(e.path) == 1 && v.isList && v.isHeader():
		c.Plugins = append(slices.Clip(c.Plugins), Plugin{at: at})
		a.inPlugin = true
	case len(e.path) == 1 && v.isList && !slices.ContainsFunc(v.items, func(item value) bool { return !item.isTable }):
		c.Plugins = nil
		for _, item := range v.items {
			c.Plugins = append(c.Plugins, Plugin{at: at})
			for _, inner := range item.entries {
				err = errors.Join(err, c.Plugins[len(c.Plugins)-1].set(fullName(inner.path), inner.value))
			}
		}
	case a.inPlugin && len(e.path) > 1:
		err = c.Plugins[len(c.Plugins)-1].set(fullName(e.path[1:]), v)
	case slices.Contains(a.refused, pluginKey):
	case e.line == 0:
		err = errors.New(`add a plugin with --plugin PATH, set plugin_timeout, or give the whole list, as in plugin=[{path="./skew", timeout=60}]`)
	default:
		err = errors.New(`write [[plugin]], in double brackets, for each plugin, and under it path = "./skew"`)
	}
	if err != nil {
		a.refused = append(a.refused, pluginKey)
		a.errs = append(a.errs, c.errorAt(at, err))
	}
}

// checkPlugins comes last. A key that was refused may have been meant for the path.
func (a *assignment) checkPlugins() {
	for _, p := range a.config.Plugins {
		if p.Path == "" && !slices.Contains(a.refused, pluginKey) {
			a.errs = append(a.errs, a.config.errorAt(p.at, errors.New(`lacks a path; name the plugin's file, as in path = "./skew"`)))
		}
	}
}

var checksum = regexp.MustCompile(`^[0-9a-f]{64}$`)

func (p *Plugin) set(name string, v value) (err error) {
	// TOML lets a key be repeated in another letter case.
	if map[string]bool{"path": p.Path != "", "sha256": p.SHA256 != "", "timeout": p.Timeout != 0}[name] {
		return errors.New("is given twice, and letter case does not count; keep one")
	}
	switch name {
	case "path":
		p.Path, err = readPath(v)
	case "sha256":
		sum, _ := v.text()
		if p.SHA256 = strings.ToLower(strings.TrimSpace(sum)); !checksum.MatchString(p.SHA256) {
			err = v.mustBe("64 hexadecimal digits", "`svfit list --json` and sha256sum print them")
		}
	case "timeout":
		p.Timeout, err = seconds.read(v)
	default:
		err = fmt.Errorf("unknown key; %s", suggest.Hint(name, pluginKeys))
	}
	return err
}

// seconds is a time that a time.Duration can hold.
var seconds = kind[float64]{
	read: func(v value) (float64, error) {
		x, err := v.number()
		if err != nil || x < 0.001 || x > 1e6 {
			return 0, v.mustBe("a number of seconds, from 0.001 to a million", "")
		}
		return x, nil
	},
	write: positive.write,
}

// appendPlugins writes the [[plugin]] sections. If dir is "", paths are in full.
func (c *Config) appendPlugins(out []byte, dir string) ([]byte, error) {
	for _, p := range c.Plugins {
		out = append(out, "\n[[plugin]]\n"...)
		for i, written := range []string{writePath(p.Path, dir), text.write(p.SHA256, dir), seconds.write(p.Timeout, dir)} {
			if !utf8.ValidString(written) {
				return nil, c.PluginError(p, fmt.Errorf("the path of plugin %q is not UTF-8 text, so a config cannot hold it; rename it", p.Path))
			}
			if written != "" {
				out = fmt.Appendf(out, "%s = %s\n", pluginKeys[i], written)
			}
		}
	}
	return out, nil
}
