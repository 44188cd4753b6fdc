package framework

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/text/suggest"
)

// An Option declares a setting, which users give in a config.
type Option struct {
	Name    string
	Summary string
	// Default also sets the type: bool, int, float64 or string.
	Default any
	// Choices, if set, lists the strings that are allowed.
	Choices []string
	// Min and Max bound a number, ends included, unless both are 0.
	Min, Max float64
	// Needs lists what a model must offer for any value but the default.
	Needs []Capability
}

// Options holds settings by name. The getters return the zero value for a name
// that was not declared with their type.
type Options map[string]any

// Bool returns a setting declared as a bool.
func (o Options) Bool(name string) bool { v, _ := o[name].(bool); return v }

// Int returns a setting declared as an int.
func (o Options) Int(name string) int { v, _ := o[name].(int); return v }

// Float returns a setting declared as a float64.
func (o Options) Float(name string) float64 { v, _ := o[name].(float64); return v }

// String returns a setting declared as a string.
func (o Options) String(name string) string { v, _ := o[name].(string); return v }

// Resolve checks the settings against their declarations, and returns a copy
// with every default filled in. An error is a *SettingError.
func (o Options) Resolve(declared []Option) (Options, error) {
	resolved := Options{}
	var names []string
	for _, d := range declared {
		names = append(names, d.Name)
		resolved[d.Name] = d.Default
	}
	for _, name := range slices.Sorted(maps.Keys(o)) {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, &SettingError{"options", name, fmt.Errorf("no such option; %s", suggest.Hint(name, names))}
		}
		value, err := declared[i].convert(o[name])
		if err != nil {
			return nil, &SettingError{"options", name, err}
		}
		resolved[name] = value
	}
	return resolved, nil
}

// convert returns value in the option's type.
func (d Option) convert(value any) (any, error) {
	switch d.Default.(type) {
	case bool:
		if _, ok := value.(bool); !ok {
			return nil, fmt.Errorf("must be true or false, not %#v", value)
		}
		return value, nil
	case string:
		text, ok := value.(string)
		if !ok {
			return nil, fmt.Errorf("must be a string, not %v", value)
		}
		if len(d.Choices) == 0 {
			return text, nil
		}
		if i := slices.IndexFunc(d.Choices, func(c string) bool { return strings.EqualFold(c, text) }); i >= 0 {
			return d.Choices[i], nil
		}
		return nil, fmt.Errorf("cannot be %q; %s", text, suggest.Hint(text, d.Choices))
	case int, float64:
		return d.convertNumber(value)
	}
	return nil, fmt.Errorf("has a default of type %T: use bool, int, float64 or string", d.Default)
}

func (d Option) convertNumber(value any) (any, error) {
	x := math.NaN()
	switch v := value.(type) {
	case int:
		x = float64(v)
	case int64:
		x = float64(v)
	case float64:
		x = v
	}
	_, whole := d.Default.(int)
	switch {
	case !numeric.Finite(x):
		return nil, fmt.Errorf("must be a finite number, not %#v", value)
	case (d.Min != 0 || d.Max != 0) && (x < d.Min || x > d.Max):
		return nil, fmt.Errorf("must be from %v to %v, not %v", d.Min, d.Max, x)
	case !whole:
		return x, nil
	case x != math.Trunc(x) || math.Abs(x) > math.MaxInt32:
		return nil, fmt.Errorf("must be a whole number, at most %d, not %v", math.MaxInt32, x)
	}
	return int(x), nil
}

// A SettingError blames one setting, so that a caller can say where it was made.
type SettingError struct {
	// Group is "priors", "fixed", "options" (a method's), "model" (its
	// options) or "schedule".
	Group string
	// Name is the parameter, option or schedule field, in lower case.
	Name string
	Err  error
}

// Error names the setting and then says what is wrong with it.
func (e *SettingError) Error() string { return fmt.Sprintf("%s.%s: %v", e.Group, e.Name, e.Err) }

// Unwrap returns Err.
func (e *SettingError) Unwrap() error { return e.Err }
