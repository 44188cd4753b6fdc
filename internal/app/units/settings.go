package units

import (
	"fmt"

	"github.com/BurntSushi/toml"
)

// PartsOfTOML returns a Part for each key of a config, such as "sampler.draws" or
// "study.methods[2].name". Comments, layout and the order of keys do not count.
func PartsOfTOML(text []byte) ([]Part, error) {
	var tables map[string]any
	if err := toml.Unmarshal(text, &tables); err != nil {
		return nil, err
	}
	var parts []Part
	for name, value := range tables {
		parts = appendParts(parts, name, value)
	}
	return parts, nil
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
		shown := make([]string, len(value))
		for i, element := range value {
			shown[i] = show(element)
		}
		return fmt.Sprint(shown)
	}
	return fmt.Sprint(value)
}
