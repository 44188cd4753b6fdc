// Package table turns the bytes of a file into a table of text cells that
// remember their lines. It works in steps, each of which knows nothing of the
// next: Unpack opens an archive, Decode makes text and Split makes rows of it (or
// Sheets makes rows of a workbook), and Locate finds the header and the body.
package table

import "fmt"

// The limits are far above real use. They bound the memory that a file can claim.
const (
	MaxBytes   = 256 << 20 // of a file, and of what it unpacks to
	maxRows    = 5_000_000
	maxColumns = 16_384 // as in Excel
	maxCells   = 50_000_000
	maxLine    = 1 << 20 // bytes
)

// A Row is one record. Its cells are unquoted and have no space around them.
type Row struct {
	Line  int // where the record starts in the file, from 1
	Cells []string
}

// Blank reports whether every cell is empty.
func (r Row) Blank() bool { return r.filled() == 0 }

// filled counts the cells up to the last that is not empty.
func (r Row) filled() int {
	n := len(r.Cells)
	for n > 0 && r.Cells[n-1] == "" {
		n--
	}
	return n
}

// cell returns "" beyond the row's end.
func (r Row) cell(column int) string {
	if column < len(r.Cells) {
		return r.Cells[column]
	}
	return ""
}

// A Table is a rectangle of at least one row and one column. Every row of the
// file that is not blank is in Rows, is the header, or lies in Skipped.
type Table struct {
	Names   []string   // one for each column; empty where the file gives none
	Headers [][]string // every row of the header, as wide as Names
	Rows    []Row      // each as wide as Names
	Skipped []Span     // titles, notes, further header rows and other tables
	Others  []Span     // the other tables that hold numbers
}

// A Span is a range of lines, both ends included.
type Span struct{ First, Last int }

func (s Span) String() string {
	if s.First == s.Last {
		return fmt.Sprint(s.First)
	}
	return fmt.Sprintf("%d-%d", s.First, s.Last)
}

// An Error is a fault in a data file, or in the options for reading it.
type Error struct {
	File    string // left for the caller to fill in
	Line    int    // 0 if no one line is at fault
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

func pastLimit(line int, what string, limit int, unit string) error {
	return &Error{Line: line, Message: fmt.Sprintf("%s is past the limit of %d %s: keep only the rows and columns that you need", what, limit, unit)}
}

// checkSize holds a table to the limits on its rows and cells.
func checkSize(rows, cells int) error {
	switch {
	case rows > maxRows:
		return pastLimit(0, "the file", maxRows, "rows")
	case cells > maxCells:
		return pastLimit(0, "the file", maxCells, "cells")
	}
	return nil
}
