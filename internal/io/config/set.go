package config

import (
	"strings"

	"github.com/svfit/svfit/internal/text/lists"
)

const setFlag = "--set"

// Set gives any key a value, as --set KEY=VALUE does. The value is TOML, except
// that text needs no quotes, in a list either. A path is relative to the working
// directory. A value for model.priors or model.fixed replaces the whole table.
// On an error, which holds an *Error, nothing has changed.
func (c *Config) Set(key, text string) error {
	return c.set(setFlag, key, parseArgument(text))
}

// SetFlag is Set for a flag that stands for one key, such as "--model". Errors,
// now and from Errorf, name the flag; pass "" for a positional argument. The
// texts are taken literally, with any quotes or brackets. Several make a list,
// and none leaves the key as it is.
func (c *Config) SetFlag(flag, key string, texts ...string) error {
	switch len(texts) {
	case 0:
		return nil
	case 1:
		return c.set(flag, key, literal(texts[0]))
	}
	return c.set(flag, key, value{isList: true, items: lists.Of(texts, literal)})
}

func (c *Config) set(flag, key string, v value) error {
	return c.assign([]entry{{path: strings.Split(strings.TrimSpace(key), "."), value: v}}, flag)
}

func literal(text string) value { return value{raw: text, scalar: text, bare: true} }

// parseArgument reads text as one TOML value if it is one, and else as it stands.
func parseArgument(text string) value {
	trimmed := strings.TrimSpace(text)
	if entries, err := scan("v = "+trimmed, ""); err == nil && entries[0].value.raw == trimmed {
		v := withoutLines(entries[0].value)
		_, quoted := v.scalar.(string)
		v.bare = !quoted
		return v
	}
	v := literal(text)
	// A shell strips the quotes from ["Open","Close"].
	if strings.HasPrefix(trimmed, "[") && strings.HasSuffix(trimmed, "]") {
		v.isList = true
		for item := range strings.SplitSeq(trimmed[1:len(trimmed)-1], ",") {
			v.items = append(v.items, parseArgument(strings.TrimSpace(item)))
		}
	}
	return v
}

// withoutLines clears the lines in a table that came from no file.
func withoutLines(v value) value {
	for i, e := range v.entries {
		v.entries[i] = entry{path: e.path, value: withoutLines(e.value)}
	}
	return v
}
