package series

import (
	"errors"
	"fmt"

	"github.com/svfit/svfit/internal/io/table"
)

// An Error is a fault in the data or in the options for reading them. Every
// error from this package is one.
type Error struct {
	File    string
	Line    int    // in the data file; 0 if no one line is at fault
	Key     string // the config key that is wrong or would settle it, such as "data.columns"; may be empty
	Message string
}

func (e *Error) Error() string {
	switch {
	case e.Line > 0:
		return fmt.Sprintf("%s, line %d: %s", e.File, e.Line, e.Message)
	case e.File != "":
		return e.File + ": " + e.Message
	}
	return e.Message
}

func fault(line int, key, format string, args ...any) error {
	return &Error{Line: line, Key: key, Message: fmt.Sprintf(format, args...)}
}

// inFile gives an error of this package or of table its file's name.
func inFile(name string, err error) error {
	e := &Error{Message: err.Error()}
	if form, ok := errors.AsType[*table.Error](err); ok {
		e.Line, e.Message = form.Line, form.Message
		if form.Setting != "" {
			e.Key = "data." + form.Setting
		}
	} else if own, ok := errors.AsType[*Error](err); ok {
		e = own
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
