package config

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A value is what was given for a key: a scalar, a list or a table.
type value struct {
	// raw is the value as it was typed.
	raw string
	// scalar is a string, bool, int64, float64 or time.Time, or else nil.
	scalar  any
	isList  bool
	items   []value
	isTable bool
	entries []entry
	// bare marks text from the command line that was not in quotes. Whatever it
	// looks like, a key that wants text takes raw.
	bare bool
	// dir is what a relative path starts from.
	dir string
}

// An entry gives a value to a key, which has several parts if it is dotted.
type entry struct {
	path  []string
	line  int
	value value
}

// isHeader reports whether the value is that of a [header] or a [[header]].
func (v value) isHeader() bool { return v.raw == "" && !v.bare && (v.isTable || v.isList) }

// String describes the value for a message.
func (v value) String() string {
	switch s, isString := v.scalar.(string); {
	case v.isTable:
		return "a table"
	case v.isList:
		return "a list"
	case isString:
		return strconv.Quote(s)
	}
	return v.raw
}

func (v value) mustBe(wanted, cure string) error {
	if cure != "" {
		cure = "; " + cure
	}
	return fmt.Errorf("must be %s, not %s%s", wanted, v, cure)
}

// text returns a string, or a number or date as it was typed.
func (v value) text() (string, error) {
	if v.bare {
		return v.raw, nil
	}
	switch x := v.scalar.(type) {
	case string:
		return x, nil
	case nil, bool:
		return "", v.mustBe("a string", "")
	}
	return v.raw, nil
}

// list returns a list's items, and any other value as the only item.
func (v value) list() []value {
	if v.isList {
		return v.items
	}
	return []value{v}
}

// number returns a finite number, which may have been given as a string.
func (v value) number() (float64, error) {
	x := math.NaN()
	switch given := v.scalar.(type) {
	case int64:
		x = float64(given)
	case float64:
		x = given
	case string:
		if strings.Contains(given, ",") {
			return 0, v.mustBe("a finite number", "use a decimal point, and no thousands marks")
		}
		if parsed, err := strconv.ParseFloat(strings.TrimSpace(given), 64); err == nil {
			x = parsed
		}
	}
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, v.mustBe("a finite number", "")
	}
	return x, nil
}

// groupedThousands matches 10.000, which is ten to TOML and ten thousand to
// much of the world.
var groupedThousands = regexp.MustCompile(`^["']?[1-9]\d{0,2}[.,]\d{3}["']?$`)

// whole returns an integer, however it is spelled: 10000, 10_000 or 1e4.
func (v value) whole(least, most int64) (int64, error) {
	if groupedThousands.MatchString(v.raw) {
		return 0, v.mustBe("a whole number", "write it with no decimal point or thousands mark")
	}
	n, err := strconv.ParseInt(fmt.Sprint(v.scalar), 10, 64)
	if err != nil {
		x, err := v.number()
		switch {
		case err != nil || x != math.Trunc(x):
			return 0, v.mustBe("a whole number", "")
		case math.Abs(x) >= 1<<53:
			// Such a float may not be the integer that was typed.
			return 0, v.mustBe(fmt.Sprintf("from %d to %d, in plain digits", least, most), "")
		}
		n = int64(x)
	}
	switch {
	case n < least:
		return 0, v.mustBe(fmt.Sprintf("at least %d", least), "")
	case n > most:
		return 0, v.mustBe(fmt.Sprintf("at most %d", most), "")
	}
	return n, nil
}
