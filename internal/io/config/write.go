package config

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"
)

// Encode returns every setting as TOML, for a file that will be in the folder
// dir. Load reads it back to the same settings. A path in dir is written
// relative to it, and any other in full, as a plugin's always is. A key with no
// value is left out, as is [sampler] if an estimator is chosen.
func (c *Config) Encode(dir string) ([]byte, error) {
	return c.encode(dir, func(_, key string) bool { return c.Estimator.Name == "" || !within(key, "sampler") })
}

// encode writes the wanted keys, each of which is given by its section and its full name.
func (c *Config) encode(dir string, wanted func(section, key string) bool) ([]byte, error) {
	return c.write(dir, "", false, func(k key, setting, _ string) string {
		if section, _ := splitKey(k.name); !wanted(section, k.name) {
			return ""
		}
		return setting
	})
}

const templateHeading = `# Settings for svfit. Run: svfit fit THIS_FILE
# To use a line that starts with #, remove the #. It shows the default,
# or an example if its note names another default.

`

// helpColumn is where the notes of a template line up.
const helpColumn = 38

// Template returns a config with a note on every key, for a file that will be
// in the folder dir. Settings that were given or differ from their defaults are
// live, and the rest are comments. Put what was resolved in Data first.
func (c *Config) Template(dir string) ([]byte, error) {
	return c.write(dir, templateHeading, true, func(k key, setting, standard string) string {
		_, name := splitKey(k.name)
		switch {
		case k.help == "":
			return setting
		case setting == "" && standard == "":
			setting = "# " + name + " = " + k.example
		case setting == "" || setting == standard && !c.Given(k.name):
			setting = "# " + standard
		}
		return fmt.Sprintf("%-*s # %s", helpColumn, setting, k.help)
	})
}

// write lays out the sections. For each key, line is given the TOML of its
// setting and of its default, and returns what to write, or "".
func (c *Config) write(dir, heading string, relativePlugins bool, line func(k key, setting, standard string) string) ([]byte, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, &Error{File: c.file, Err: fmt.Errorf("cannot write paths: %w", err)}
	}
	out, section, defaults := []byte(heading), "", Default()
	for _, k := range keys {
		written := line(k, k.setting(c, dir), k.setting(defaults, dir))
		if written == "" {
			continue
		}
		if !utf8.ValidString(written) {
			return nil, c.Errorf(k.name, "is not UTF-8 text, so a config cannot hold it; rename it")
		}
		if in, _ := splitKey(k.name); in != section && !isSection(k.name) {
			section = in
			out = fmt.Appendf(out, "\n[%s]\n", section)
		}
		out = fmt.Appendln(out, written)
	}
	if !relativePlugins {
		dir = ""
	}
	return c.appendPlugins(out, dir)
}

// setting returns the key's TOML within its section, or "" if it has no value.
func (k key) setting(c *Config, dir string) string {
	values := k.write(c, dir)
	if len(values) == 0 {
		return ""
	}
	_, name := splitKey(k.name)
	if !k.table || values[""] != "" {
		return name + " = " + values[""]
	}
	var pairs []string
	for _, entry := range slices.Sorted(maps.Keys(values)) {
		pairs = append(pairs, quoteKey(entry)+" = "+values[entry])
	}
	if isSection(k.name) {
		return strings.Join(pairs, "\n")
	}
	return name + " = { " + strings.Join(pairs, ", ") + " }"
}
