package config

import (
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

// A scanner finds what the TOML library does not tell: the line of each key and
// the spelling of each value. It only cuts up text that the library has already
// accepted, and hands each piece back to it for its meaning.
type scanner struct {
	rest string
	line int
	// dir is passed on to the values.
	dir string
	err error
}

// scan returns a document's entries in order. A [header] is an entry with an
// empty table, and a [[header]] one with an empty list.
func scan(document, dir string) ([]entry, error) {
	if _, err := toml.Decode(document, new(map[string]any)); err != nil {
		return nil, err
	}
	s := &scanner{rest: document, line: 1, dir: dir}
	var entries []entry
	var table []string
	for s.more() {
		if !s.accept("[") {
			e := s.entry()
			e.path = slices.Concat(table, e.path)
			entries = append(entries, e)
			continue
		}
		repeated := s.accept("[")
		table = s.key("]")
		s.accept("]")
		entries = append(entries, entry{table, s.line, value{isTable: !repeated, isList: repeated}})
	}
	return entries, s.err
}

func (s *scanner) take(n int) string {
	n = min(n, len(s.rest))
	taken := s.rest[:n]
	s.rest = s.rest[n:]
	s.line += strings.Count(taken, "\n")
	return taken
}

func (s *scanner) accept(prefix string) bool {
	found := strings.HasPrefix(s.rest, prefix)
	if found {
		s.take(len(prefix))
	}
	return found
}

// more skips space, commas and comments, and reports whether anything follows.
func (s *scanner) more() bool {
	for s.err == nil {
		s.take(len(s.rest) - len(strings.TrimLeft(s.rest, " \t\r\n,")))
		if !s.accept("#") {
			return s.rest != ""
		}
		comment, _, _ := strings.Cut(s.rest, "\n")
		s.take(len(comment))
	}
	return false
}

// until takes the text before the first of the stops that is outside quotes.
func (s *scanner) until(stops string) string {
	n := 0
	for n < len(s.rest) && strings.IndexByte(stops, s.rest[n]) < 0 {
		if c := s.rest[n]; c == '"' || c == '\'' {
			n += quotedLength(s.rest[n:])
		} else {
			n++
		}
	}
	return strings.TrimSpace(s.take(n))
}

// quotedLength returns the length of the TOML string that text starts with.
func quotedLength(text string) int {
	mark := text[:1]
	if triple := strings.Repeat(mark, 3); strings.HasPrefix(text, triple) {
		mark = triple
	}
	for n := len(mark); n < len(text); n++ {
		if text[n] == '\\' && text[0] == '"' {
			n++
		} else if strings.HasPrefix(text[n:], mark) {
			// A multi-line string may end in quotes of its own.
			return len(text) - len(strings.TrimLeft(text[n:], mark))
		}
	}
	return len(text)
}

// key reads a key and the mark that ends it.
func (s *scanner) key(end string) []string {
	spelled := s.until(end)
	s.accept(end)
	meta, err := toml.Decode(spelled+" = 0", new(map[string]any))
	if err != nil {
		s.err = err
		return nil
	}
	return meta.Keys()[0]
}

func (s *scanner) entry() entry {
	line := s.line
	path := s.key("=")
	return entry{path, line, s.value()}
}

func (s *scanner) value() value {
	s.more()
	start := s.rest
	v := value{dir: s.dir}
	switch {
	case s.accept("["):
		v.isList = true
		for s.more() && !s.accept("]") {
			v.items = append(v.items, s.value())
		}
	case s.accept("{"):
		v.isTable = true
		for s.more() && !s.accept("}") {
			v.entries = append(v.entries, s.entry())
		}
	default:
		var decoded map[string]any
		if _, err := toml.Decode("v = "+s.until(",]}#\n"), &decoded); err != nil {
			s.err = err
		}
		v.scalar = decoded["v"]
	}
	v.raw = strings.TrimSpace(start[:len(start)-len(s.rest)])
	return v
}
