package config

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/svfit/svfit/internal/infer/particle"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/suggest"
)

// A kind is the type of a setting: how a value is checked and converted, and
// how it is written back as TOML for a file in dir ("" if it is not set).
type kind[T any] struct {
	read  func(v value) (T, error)
	write func(x T, dir string) string
}

// optional makes a kind that is not set while it is zero.
func optional[T comparable](k kind[T]) kind[T] {
	return kind[T]{k.read, func(x T, dir string) string {
		if x == *new(T) {
			return ""
		}
		return k.write(x, dir)
	}}
}

// textKind makes a kind that is written in quotes, and is not set when empty.
func textKind(read func(v value) (string, error)) kind[string] {
	return optional(kind[string]{read, func(s, _ string) string { return quote(s) }})
}

var text = textKind(value.text)

// name is a model's or a method's. The registry checks it.
var name = textKind(func(v value) (string, error) {
	s, err := v.text()
	if s = strings.TrimSpace(s); err == nil && s == "" {
		return "", errors.New("is empty; give one of the names that `svfit list` shows")
	}
	return strings.ToLower(s), err
})

// prior is checked later, against its parameter's support.
var prior = textKind(func(v value) (string, error) {
	if s, ok := v.scalar.(string); ok && strings.TrimSpace(s) != "" {
		return s, nil
	}
	return "", v.mustBe(`a prior such as "beta(20, 1.5)"`, "to hold a parameter at a value, use model.fixed")
})

// column is a name, or a position as its digits.
var column = textKind(func(v value) (string, error) {
	const wanted = "a column's name, or its position from 1"
	switch v.scalar.(type) {
	case int64, float64:
		if !v.bare {
			position, err := v.whole(1, math.MaxInt32)
			if err != nil {
				return "", v.mustBe(wanted, "put a name in quotes")
			}
			return strconv.FormatInt(position, 10), nil
		}
	}
	s, err := v.text()
	if err != nil || s == "" {
		return "", v.mustBe(wanted, "")
	}
	return s, nil
})

func choice(choices ...string) kind[string] {
	return textKind(func(v value) (string, error) {
		s, err := v.text()
		if folded := strings.ToLower(strings.TrimSpace(s)); err == nil && slices.Contains(choices, folded) {
			return folded, nil
		}
		return "", fmt.Errorf("cannot be %s; %s", v, suggest.Hint(s, choices))
	})
}

// date keeps what was typed, so no time zone can move it. The reader of the
// data interprets it.
var date = kind[string]{
	read: func(v value) (string, error) {
		s, err := v.text()
		if err != nil {
			return "", v.mustBe("a date such as 2005-01-31", "")
		}
		return strings.TrimSpace(s), nil
	},
	write: func(s, dir string) string {
		if _, err := time.Parse(time.DateOnly, s); err == nil {
			return s
		}
		return text.write(s, dir)
	},
}

var boolean = kind[bool]{
	read: func(v value) (bool, error) {
		switch strings.ToLower(fmt.Sprint(v.scalar)) {
		case "true", "yes":
			return true, nil
		case "false", "no":
			return false, nil
		}
		return false, v.mustBe("true or false", "")
	},
	write: func(b bool, _ string) string { return strconv.FormatBool(b) },
}

func whole[T int | uint64](least, most int64) kind[T] {
	return kind[T]{
		read: func(v value) (T, error) {
			n, err := v.whole(least, most)
			return T(n), err
		},
		write: func(n T, _ string) string { return fmt.Sprint(n) },
	}
}

func count(least int64) kind[int] { return whole[int](least, math.MaxInt32) }

var (
	// seed stops at the largest integer of TOML.
	seed      = whole[uint64](0, math.MaxInt64)
	days      = optional(count(1))
	particles = optional(whole[int](1, particle.MostParticles))
)

var number = kind[float64]{value.number, func(x float64, _ string) string { return formatFloat(x) }}

// numberThat reads a number that has to be as wanted.
func numberThat(wanted string, is func(x float64) bool) func(value) (float64, error) {
	return func(v value) (float64, error) {
		x, err := v.number()
		if err == nil && !is(x) {
			return 0, v.mustBe(wanted, "")
		}
		return x, err
	}
}

var level = kind[float64]{numberThat("between 0 and 1, such as 0.99", func(x float64) bool { return x > 0 && x < 1 }), number.write}

var positive = optional(kind[float64]{
	read:  numberThat("above 0", func(x float64) bool { return x > 0 }),
	write: func(x float64, _ string) string { return strings.TrimSuffix(formatFloat(x), ".0") },
})

// option is a value whose type is declared elsewhere, and checked there.
var option = kind[any]{
	read: func(v value) (any, error) {
		switch x := v.scalar.(type) {
		case bool:
			return x, nil
		case int64:
			if int64(int(x)) == x {
				return int(x), nil
			}
			return v.number()
		case float64:
			return v.number()
		case string:
			if !v.bare {
				return x, nil
			}
			if strings.EqualFold(x, "true") || strings.EqualFold(x, "false") {
				return boolean.read(v)
			}
			if parsed, err := v.number(); err == nil {
				return parsed, nil
			}
			return x, nil
		}
		return nil, v.mustBe("a number, a string, true or false", "")
	},
	write: func(x any, _ string) string {
		switch x := x.(type) {
		case string:
			return quote(x)
		case float64:
			return formatFloat(x)
		}
		return fmt.Sprint(x)
	},
}

// listOf also takes a single item without brackets.
func listOf[T any](item kind[T]) kind[[]T] {
	return kind[[]T]{
		read: func(v value) ([]T, error) {
			items := v.list()
			if len(items) == 0 {
				return nil, errors.New("is an empty list; fill it, or leave the key out")
			}
			list := make([]T, len(items))
			for i := range items {
				var err error
				if list[i], err = item.read(items[i]); err != nil {
					return nil, err
				}
			}
			return list, nil
		},
		write: func(list []T, dir string) string {
			if len(list) == 0 {
				return ""
			}
			written := lists.Of(list, func(x T) string { return item.write(x, dir) })
			return "[" + strings.Join(written, ", ") + "]"
		},
	}
}

// oneOrListOf is a list that is written without brackets if it has one item.
func oneOrListOf(item kind[string]) kind[[]string] {
	list := listOf(item)
	return kind[[]string]{list.read, func(items []string, dir string) string {
		if len(items) == 1 {
			return item.write(items[0], dir)
		}
		return list.write(items, dir)
	}}
}

// formatFloat returns the shortest TOML float that reads back as exactly x.
func formatFloat(x float64) string {
	s := strconv.FormatFloat(x, 'g', -1, 64)
	if !strings.ContainsAny(s, ".e") {
		s += ".0"
	}
	return s
}

var bareKey = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

// quoteKey returns one part of a key as TOML spells it.
func quoteKey(s string) string {
	if bareKey.MatchString(s) {
		return s
	}
	return quote(s)
}

// quote returns a TOML string. Go's own quoting has escapes that TOML lacks.
func quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for i, r := range s {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case r == '\t':
			b.WriteString(`\t`)
		case r == '\uFFFD' && !strings.HasPrefix(s[i:], "\uFFFD"):
			// TOML cannot hold a byte that is not UTF-8. It is kept, so that
			// writing fails instead of changing the text.
			b.WriteByte(s[i])
		case r <= 0xFFFF && (!strconv.IsPrint(r) || r == '\uFFFD'):
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			b.WriteRune(r)
		}
	}
	return b.String() + `"`
}
