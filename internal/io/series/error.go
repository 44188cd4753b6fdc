package series

import (
	"errors"
	"fmt"
	"strings"

	"github.com/svfit/svfit/internal/io/table"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/suggest"
)

// An Error is a fault in the data or in the options for reading them. Every
// error from this package is one.
type Error = table.Error

func fault(line int, key, format string, args ...any) error {
	return &Error{Line: line, Key: key, Message: fmt.Sprintf(format, args...)}
}

// inFile gives an error its file's name.
func inFile(name string, err error) error {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		e = &Error{Message: err.Error()}
	}
	e.File = name
	return e
}

// quote makes text from a file safe to print, and short enough.
func quote(text string) string {
	const longest = 60
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "…"
	}
	return fmt.Sprintf("%q", text)
}

func quoteAll(names []string) string { return firstOf(lists.Of(names, quote), 50) }

// firstOf lists up to most items, and counts the rest.
func firstOf(items []string, most int) string {
	if len(items) > most {
		return fmt.Sprintf("%s, and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

func listLines(spans []table.Span) string {
	if len(spans) == 1 && spans[0].First == spans[0].Last {
		return "line " + spans[0].String()
	}
	return "lines " + firstOf(lists.Of(spans, table.Span.String), 5)
}

func didYouMean(wanted string, names []string) string {
	if nearest := suggest.Nearest(wanted, names); nearest != "" {
		return fmt.Sprintf("did you mean %s? ", quote(nearest))
	}
	return ""
}
