package units

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/text/lists"
)

// PartsOfTOML returns a Part for each key of a config, such as "sampler.draws" or
// "study.methods[2].name". Comments, layout and the order of keys do not count. It leaves out
// the given keys and sections, which should be those that hold paths: a plan knows files by their
// content, as shards may find them elsewhere.
func PartsOfTOML(text []byte, except ...string) ([]Part, error) {
	var tables map[string]any
	if err := toml.Unmarshal(text, &tables); err != nil {
		return nil, err
	}
	var parts []Part
	for name, value := range tables {
		parts = appendParts(parts, name, value)
	}
	return slices.DeleteFunc(parts, func(p Part) bool {
		return slices.ContainsFunc(except, func(key string) bool {
			return p.Name == key || strings.HasPrefix(p.Name, key+".") || strings.HasPrefix(p.Name, key+"[")
		})
	}), nil
}

// PartsOfPlugins returns a Part for each.
func PartsOfPlugins(used []config.Plugin) (parts []Part) {
	for _, p := range used {
		parts = append(parts, Part{"the plugin " + filepath.Base(p.Path), Digest([]byte(p.SHA256))})
	}
	return parts
}

func appendParts(parts []Part, name string, value any) []Part {
	switch value := value.(type) {
	case map[string]any:
		for key, member := range value {
			parts = appendParts(parts, name+"."+key, member)
		}
	case []map[string]any:
		for i, table := range value {
			parts = appendParts(parts, fmt.Sprintf("%s[%d]", name, i+1), table)
		}
	default:
		parts = append(parts, Part{name, show(value)})
	}
	return parts
}

// show quotes text, so that no two lists look alike.
func show(value any) string {
	switch value := value.(type) {
	case string:
		return fmt.Sprintf("%q", value)
	case []any:
		return fmt.Sprint(lists.Of(value, show))
	}
	return fmt.Sprint(value)
}
