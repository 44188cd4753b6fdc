package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/text/lists"
)

// An assignment applies the entries of one file or one flag to a Config.
type assignment struct {
	config *Config
	flag   string
	// seen has the first use of each key and table, by its name in lower case.
	seen map[string]use
	// refused has the names already reported. What lies in them is skipped.
	refused []string
	errs    []error
	// inPlugin is set by the first [[plugin]] header.
	inPlugin bool
	// inMethod is set by the first [[study.method]] header.
	inMethod bool
}

type use struct {
	spelling string
	line     int
}

// assign applies all the entries, or on an error none.
func (c *Config) assign(entries []entry, flag string) error {
	changed := *c
	a := assignment{config: &changed, flag: flag, seen: map[string]use{}}
	for _, e := range entries {
		if strings.EqualFold(e.path[0], pluginKey) {
			a.applyPlugin(e)
		} else {
			a.apply(nil, e)
		}
	}
	a.checkPlugins()
	a.checkMethods()
	if len(a.errs) > 0 {
		return errors.Join(a.errs...)
	}
	*c = changed
	return nil
}

func (a *assignment) apply(parent []string, e entry) {
	path := slices.Concat(parent, e.path)
	name := fullName(path)
	if within(name, a.refused...) {
		return
	}
	at := origin{key: name, line: e.line, flag: a.flag}
	if a.applyStudy(path, e, at) {
		return
	}
	err := a.checkFirst(path, e)
	if err == nil {
		err = a.store(path, e.value, at)
	}
	if err != nil {
		a.refuse(at, err)
		return
	}
	for _, inner := range e.value.entries {
		a.apply(path, inner)
	}
}

func (a *assignment) refuse(at origin, err error) {
	a.refused = append(a.refused, at.key)
	a.errs = append(a.errs, a.config.errorAt(at, err))
}

// fullName returns a key's dotted name in lower case.
func fullName(path []string) string {
	return strings.Join(lists.Of(path, func(part string) string { return quoteKey(strings.ToLower(part)) }), ".")
}

// checkFirst refuses a second spelling of a key or of a table round it, and a
// value for what is already a table, which the TOML library can let pass.
func (a *assignment) checkFirst(path []string, e entry) error {
	for i, part := range path {
		name := fullName(path[:i+1])
		first, seen := a.seen[name]
		if !seen {
			a.seen[name] = use{part, e.line}
			continue
		}
		where := ""
		if first.line > 0 {
			where = fmt.Sprintf(" on line %d", first.line)
		}
		if first.spelling != part {
			return fmt.Errorf("%q is also given as %q%s, and letter case does not count; keep one", part, first.spelling, where)
		}
		if i == len(path)-1 && !e.value.isTable {
			return fmt.Errorf("is also given%s; keep one", where)
		}
	}
	return nil
}

// store gives a key its value. A table's entries follow in calls of their own.
func (a *assignment) store(path []string, v value, at origin) error {
	c, last := a.config, len(path)-1
	member := strings.ToLower(path[last])
	k, declared := findKey(at.key)
	switch {
	case member == "":
		return errors.New("has no name; give one after the last dot")
	case isSection(at.key):
		if v.isTable {
			return nil
		}
		return sectionError(at.key, v, at)
	case declared && k.table:
		if !v.isTable {
			return v.mustBe("a table such as "+k.example, "or set one entry, as "+k.name+".NAME")
		}
		if at.line == 0 {
			k.reset(c)
			c.forget(k.name)
		}
		return nil
	case declared:
		member = ""
	default:
		// No sampler has a seed of its own, or a table for an option.
		_, topLevel := findKey(member)
		k, declared = findKey(fullName(path[:last]))
		if !declared || !k.table || isSection(k.name) && (v.isTable || topLevel && !isSection(member)) {
			return unknownKey(at, v.isHeader(), nil)
		}
	}
	before := k.write(c, "")[member]
	if err := k.set(c, member, v); err != nil {
		return err
	}
	earlier, _ := c.origin(at.key)
	at.overrides = earlier.overrides || earlier.line > 0 && k.write(c, "")[member] != before
	c.forget(at.key)
	c.origins = append(c.origins, at)
	return nil
}

// sectionError is for a section that was given a value, as in model = "sv".
func sectionError(section string, v value, at origin) error {
	if v.isHeader() {
		return fmt.Errorf("there is only one such section; write [%s], in single brackets", section)
	}
	first := section + "." + namesIn(section)[0]
	return fmt.Errorf("is a section, not a key; did you mean %s?", spell(first, at))
}
