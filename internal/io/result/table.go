package result

import (
	"bufio"
	"context"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/svfit/svfit/framework"
)

// A Column is one column of a CSV file.
type Column struct {
	Name string
	// cell appends the text of a row, counted from 0.
	cell func(line []byte, row int) []byte
}

// Exact returns a column that reads back as exactly these values.
func Exact(name string, values []float64) Column {
	return Column{name, func(line []byte, row int) []byte { return appendNumber(line, values[row], -1) }}
}

// rounded returns a column of values inside support, which stay inside it in
// writing. A value that repeats, as a rejected move's does, is formatted once.
func rounded(name string, values []float64, support framework.Support) Column {
	var text []byte
	last := math.NaN()
	return Column{name, func(line []byte, row int) []byte {
		if x := values[row]; x != last {
			text, last = appendInside(text[:0], x, support), x
		}
		return append(line, text...)
	}}
}

// Index returns the column "date", or "t" counting from 1 if dates is empty.
func Index(dates []string) Column {
	if len(dates) == 0 {
		return Column{"t", func(line []byte, row int) []byte { return strconv.AppendInt(line, int64(row+1), 10) }}
	}
	return Column{"date", func(line []byte, row int) []byte { return append(line, dates[row]...) }}
}

func constant(name, text string) Column {
	return Column{name, func(line []byte, _ int) []byte { return append(line, text...) }}
}

// WriteTable writes a header and that many rows.
func WriteTable(w *bufio.Writer, columns []Column, rows int) error {
	writeHeader(w, columns)
	return WriteRows(w, columns, rows)
}

func writeHeader(w *bufio.Writer, columns []Column) {
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.Name
	}
	_, _ = w.WriteString(strings.Join(names, ",") + "\n")
}

// WriteRows is WriteTable without the header, for a table that comes in pieces.
func WriteRows(w *bufio.Writer, columns []Column, rows int) error {
	var line []byte
	for row := range rows {
		line = line[:0]
		for _, c := range columns {
			line = append(c.cell(line, row), ',')
		}
		line[len(line)-1] = '\n'
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

// WriteCSV is WriteTable for any writer.
func WriteCSV(w io.Writer, columns []Column, rows int) error {
	return Stream(context.Background(), w, func(w *bufio.Writer) error { return WriteTable(w, columns, rows) })
}

// Text returns a column of words. A cell that a spreadsheet would take for a formula gets an
// apostrophe in front, and each stays on one line.
func Text(name string, values []string) Column {
	return Column{name, func(line []byte, row int) []byte {
		cell := strings.Join(strings.Fields(values[row]), " ")
		if strings.IndexAny(cell, "=+-@") == 0 {
			cell = "'" + cell
		}
		if strings.ContainsAny(cell, `",;`) {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		return append(line, cell...)
	}}
}
