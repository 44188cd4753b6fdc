package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/suggest"
)

// namesIn returns the keys of a section. Those of "" are the top-level keys and
// the sections themselves.
func namesIn(section string) []string {
	var names []string
	for _, k := range keys {
		in, name := splitKey(k.name)
		if section == "" && in != "" {
			in, name = "", in
		}
		if in == section {
			names = lists.Union(names, name)
		}
	}
	if section == "" {
		names = append(names, pluginKey)
	}
	return names
}

// unknownKey says what was probably meant, in this section or another. The
// options are further keys of this section.
func unknownKey(at origin, isHeader bool, options []string) error {
	section, typed := splitKey(at.key)
	noun := "key"
	if _, declared := findKey(section); declared && !isSection(section) {
		return fmt.Errorf("unknown key; did you mean %q?", section)
	}
	if section != "" && !isSection(section) {
		// The fault is in the first part, as in smapler.draws.
		rest := typed
		section, typed = "", section
		if near := nearestKey(section, typed, nil); near != "" && (isSection(near) || strings.HasSuffix(near, "."+typed)) {
			return fmt.Errorf("unknown section %q; did you mean %s.%s?", typed, near, rest)
		}
		return fmt.Errorf("unknown section; %s", contents("", nil))
	}
	if isHeader {
		noun = "section"
	}
	near := nearestKey(section, typed, options)
	nearKey, _ := findKey(near)
	switch {
	case near == pluginKey:
		return fmt.Errorf("unknown %s; did you mean [[plugin]]?", noun)
	case isHeader && (isSection(near) || nearKey.table):
		return fmt.Errorf("unknown %s; did you mean [%s]?", noun, near)
	case near != "" && (!isHeader || strings.HasSuffix(near, "."+typed)):
		return fmt.Errorf("unknown %s; did you mean %s?", noun, spell(near, at))
	}
	return fmt.Errorf("unknown %s; %s", noun, contents(section, options))
}

// contents lists what a section takes.
func contents(section string, options []string) string {
	place := "[" + section + "]"
	if section == "" {
		place = "the top level"
	}
	return place + " takes " + strings.Join(append(namesIn(section), options...), ", ")
}

// nearestKey returns the full name of the key or section that is closest to
// what was typed in a section, or "". Of two as close, one in that section wins.
func nearestKey(section, typed string, options []string) string {
	var words []string
	meaning := map[string]string{}
	add := func(word, name string) {
		if _, taken := meaning[word]; !taken {
			words, meaning[word] = append(words, word), name
		}
	}
	for _, name := range append(namesIn(section), options...) {
		add(name, strings.TrimPrefix(section+"."+name, "."))
	}
	for _, k := range keys {
		_, name := splitKey(k.name)
		add(name, k.name)
	}
	for _, name := range namesIn("") {
		add(name, name)
	}
	head, tail, dotted := strings.Cut(typed, ".")
	near := meaning[suggest.Nearest(head, words)]
	if _, exact := meaning[head]; !exact {
		for _, k := range keys {
			if slices.Contains(strings.Fields(k.mistakes), head) {
				near = k.name
			}
		}
	}
	if k, _ := findKey(near); dotted && k.table && !isSection(near) && !strings.Contains(tail, ".") {
		return near + "." + tail
	}
	return near
}

// spell tells how to give the key of that full name, from where the user is.
func spell(name string, at origin) string {
	section, rest := splitKey(name)
	here, _ := splitKey(at.key)
	switch {
	case isSection(name):
		return spell(name+"."+namesIn(name)[0], at)
	case at.line == 0:
		return name
	case section == here:
		return fmt.Sprintf("%q", rest)
	case section == "":
		return fmt.Sprintf("%q at the top of the file, above the first section", rest)
	}
	return fmt.Sprintf("%q under [%s]", rest, section)
}
