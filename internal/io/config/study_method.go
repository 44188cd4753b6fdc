package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/suggest"
)

// A StudyMethod is one of study.methods, or a [[study.method]] table. A zero field
// leaves the choice to [study].
type StudyMethod struct {
	Name, Label     string
	Replications    int
	Start, Estimate string

	at origin
	// changes holds what the method sets in the config of its fits.
	changes []change
	// given has the method's own keys, by their names within its table.
	given map[string]origin
}

// A change sets one key of [model], or with the section "options" one of the method's own.
type change struct {
	path  []string
	value value
	at    origin
}

var (
	scheduleKeys = []string{"chains", "warmup", "draws", "thin"}
	methodKeys   = slices.Concat([]string{"label", "replications", "start_at", "estimate", "model", "priors", "fixed", "options"}, scheduleKeys)
)

// Title returns the label, which is the name unless one was given.
func (m StudyMethod) Title() string { return cmp.Or(m.Label, m.Name) }

// ownModel reports whether the method names a model, and so takes nothing from [model].
func (m StudyMethod) ownModel() bool {
	return slices.ContainsFunc(m.changes, func(c change) bool { return fullName(c.path) == "model.name" })
}

// listMethods takes a list of names and tables. A flag's replaces the methods so far,
// but keeps the settings of those whose labels it lists.
func (a *assignment) listMethods(list value, at origin) {
	c, items := a.config, list.list()
	var earlier []StudyMethod
	if at.line == 0 {
		earlier, c.Study.Methods = c.Study.Methods, nil
	}
	if list.bare && !list.isList && !list.isTable {
		items = parseArgument("[" + list.raw + "]").items
	}
	if len(items) == 0 {
		a.refuse(at, errors.New("is an empty list; fill it, or leave the key out"))
	}
	for _, item := range items {
		m := StudyMethod{at: at}
		word, _ := item.text()
		switch i := labelled(earlier, word); {
		case item.isTable:
			for _, inner := range item.entries {
				if at.line == 0 {
					inner = entry{path: inner.path, value: withoutLines(inner.value)}
				}
				a.setInMethod(&m, inner)
			}
		case item.bare && strings.HasPrefix(word, "{"):
			a.refuse(at, errors.New(`a list with a table must be TOML throughout, with its text in quotes, as in 'study.methods=["qml", {name="ml", label="exact"}]'`))
			return
		case i >= 0:
			m = earlier[i]
		default:
			var err error
			if m.Name, err = name.read(item); err != nil {
				a.refuse(at, err)
			}
		}
		c.Study.Methods = append(slices.Clip(c.Study.Methods), m)
	}
}

func labelled(methods []StudyMethod, label string) int {
	return slices.IndexFunc(methods, func(m StudyMethod) bool { return strings.EqualFold(m.Title(), label) })
}

// changeMethod sets a key of the method that has the label.
func (a *assignment) changeMethod(label string, e entry, at origin) {
	methods := slices.Clone(a.config.Study.Methods)
	i := labelled(methods, label)
	if i < 0 {
		labels := lists.Of(methods, StudyMethod.Title)
		a.refuse(at, fmt.Errorf("no method has the label %q; %s", label, suggest.Hint(label, labels)))
		return
	}
	a.setInMethod(&methods[i], e)
	a.config.Study.Methods = methods
}

// setInMethod takes an entry whose path starts within the method's table.
func (a *assignment) setInMethod(m *StudyMethod, e entry) {
	key := fullName(e.path)
	at := origin{key: methodKey + "." + key, line: e.line, flag: a.flag}
	if first, _, _ := strings.Cut(key, "."); e.value.isTable && slices.Contains([]string{"model", "priors", "fixed", "options"}, first) {
		for _, inner := range e.value.entries {
			a.setInMethod(m, entry{slices.Concat(e.path, inner.path), inner.line, inner.value})
		}
		return
	}
	if _, twice := m.given[key]; twice && e.line > 0 {
		a.errs = append(a.errs, a.config.errorAt(at, errors.New("is given twice, and letter case does not count; keep one")))
		return
	}
	given := map[string]origin{key: at}
	maps.Copy(given, m.given)
	given[key], m.given = at, given
	if err := m.set(key, e, at); err != nil {
		a.errs = append(a.errs, a.config.errorAt(at, err))
	}
}

func (m *StudyMethod) set(key string, e entry, at origin) (err error) {
	switch key {
	case "name":
		m.Name, err = name.read(e.value)
	case "label":
		m.Label, err = e.value.text()
		if m.Label = strings.TrimSpace(m.Label); m.Label == "" || strings.ContainsFunc(m.Label, unicode.IsControl) {
			err = e.value.mustBe("some words on one line", "")
		}
	case "replications":
		m.Replications, err = days.read(e.value)
	case "start_at":
		m.Start, err = start.read(e.value)
	case "estimate":
		m.Estimate, err = estimate.read(e.value)
	case "priors", "fixed", "options":
		err = e.value.mustBe("a table", "")
	default:
		path := e.path
		switch first, _, _ := strings.Cut(key, "."); {
		case key == "model":
			path = []string{"model", "name"}
		case first == "priors" || first == "fixed":
			path = slices.Concat([]string{"model"}, path)
		case first != "model" && first != "options":
			path = slices.Concat([]string{"options"}, path)
		}
		c := change{path, e.value, at}
		if err := c.apply(Default(), "sampler"); err != nil {
			return err
		}
		m.changes = append(slices.DeleteFunc(slices.Clone(m.changes), func(old change) bool { return fullName(old.path) == fullName(path) }), c)
	}
	return err
}

// apply makes the change, with section as the home of the method's options. Later faults
// in the key are blamed on the method's table.
func (ch change) apply(c *Config, section string) error {
	path := slices.Clone(ch.path)
	if strings.EqualFold(path[0], "options") {
		if path[0] = section; len(path) != 2 || ch.value.isTable || slices.Contains([]string{"name", "seed"}, strings.ToLower(path[1])) {
			return fmt.Errorf("unknown key; a method takes name, %s, and its own options", strings.Join(methodKeys, ", "))
		}
	}
	at := ch.at
	at.key, at.shown = fullName(path), ch.at.key
	if err := (&assignment{config: c}).store(path, ch.value, at); err != nil {
		return err
	}
	// The method's choice is no flag that overrides the file's.
	c.origins[len(c.origins)-1].overrides = false
	return nil
}

// checkMethods comes last. A key that was refused may have been meant for the name.
func (a *assignment) checkMethods() {
	for _, m := range a.config.Study.Methods {
		if m.Name == "" && len(a.errs) == 0 {
			a.errs = append(a.errs, a.config.errorAt(m.at, errors.New(`lacks a name; give that of a sampler or an estimator, as in name = "ml"`)))
		}
	}
}

// origin returns where a key of the method's table was given, or where the method was
// listed if it lacks that key.
func (m StudyMethod) origin(key string) origin {
	listed := m.at
	listed.key = cmp.Or(listed.key, methodsKey)
	return cmp.Or(m.given[key], listed)
}

// MethodErrorf returns an *Error at the origin of a key of the method's table.
func (c *Config) MethodErrorf(m StudyMethod, key, format string, args ...any) error {
	return c.errorAt(m.origin(key), fmt.Errorf(format, args...))
}

// ForMethod returns the config of the method's fits. The section is "sampler" or
// "estimator", as the method is, and declared has its options.
func (c *Config) ForMethod(m StudyMethod, section string, declared []framework.Option) (*Config, error) {
	own := *c
	if m.ownModel() {
		own.Unset("model")
	}
	options := OptionNames(declared)
	known := slices.Concat(methodKeys, options)
	if section == "estimator" {
		own.Unset("sampler")
		own.Unset("model.priors")
	}
	for _, ch := range m.changes {
		group, key := splitKey(fullName(ch.path))
		var err error
		switch scheduled := group == "options" && slices.Contains(scheduleKeys, key); {
		case group == "options" && !slices.Contains(known, key):
			err = fmt.Errorf("unknown key for %s; %s", m.Name, suggest.Hint(key, known))
		case section == "estimator" && (scheduled || within(key, "priors")) && !slices.Contains(options, key):
			err = fmt.Errorf("is for a sampler, and %s is an estimator; remove it", m.Name)
		default:
			err = ch.apply(&own, section)
		}
		if err != nil {
			return nil, c.errorAt(ch.at, err)
		}
	}
	at := m.origin("name")
	at.key, at.shown = section+".name", at.key
	return &own, (&assignment{config: &own}).store([]string{section, "name"}, literal(m.Name), at)
}

// WithOptions returns the method with these options spelled out, for the record.
func (m StudyMethod) WithOptions(options framework.Options) StudyMethod {
	m.changes = slices.DeleteFunc(slices.Clone(m.changes), func(ch change) bool {
		group, key := splitKey(fullName(ch.path))
		return group == "options" && options[key] != nil
	})
	for name, x := range options {
		m.changes = append(m.changes, change{path: []string{"options", name}, value: value{scalar: x}})
	}
	return m
}

// write returns an inline table, which is the same in whatever order its keys were given.
func (m StudyMethod) write() string {
	var pairs, changes []string
	for _, pair := range [][2]string{
		{"name", text.write(m.Name, "")}, {"label", text.write(m.Label, "")}, {"replications", days.write(m.Replications, "")},
		{"start_at", text.write(m.Start, "")}, {"estimate", text.write(m.Estimate, "")},
	} {
		if pair[1] != "" {
			pairs = append(pairs, pair[0]+" = "+pair[1])
		}
	}
	for _, ch := range m.changes {
		key := fullName(ch.path)
		if bare, own := strings.CutPrefix(key, "options."); own && slices.Contains(scheduleKeys, bare) {
			key = bare
		}
		x, err := option.read(ch.value)
		if err != nil {
			x = ch.value.scalar
		}
		changes = append(changes, key+" = "+option.write(x, ""))
	}
	slices.Sort(changes)
	return "{ " + strings.Join(append(pairs, changes...), ", ") + " }"
}
