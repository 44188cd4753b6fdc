package result

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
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
	return writeRows(w, columns, rows)
}

func writeHeader(w *bufio.Writer, columns []Column) {
	names := lists.Of(columns, func(c Column) string { return c.Name })
	_, _ = w.WriteString(strings.Join(names, ",") + "\n")
}

// writeRows is WriteTable without the header, for a table that comes in pieces.
func writeRows(w *bufio.Writer, columns []Column, rows int) error {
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

// A Row gathers the cells of one line of a table of records.
type Row []Column

// Number adds an Exact cell.
func (r Row) Number(name string, x float64) Row { return append(r, Exact(name, []float64{x})) }

// Text adds a value in words, on one line. What a spreadsheet would take for a formula gets an
// apostrophe in front.
func (r Row) Text(name string, value any) Row {
	cell := strings.Join(strings.Fields(fmt.Sprint(value)), " ")
	if strings.IndexAny(cell, "=+-@") == 0 {
		cell = "'" + cell
	}
	if strings.ContainsAny(cell, `",;`) {
		cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
	}
	return append(r, constant(name, cell))
}

// Records returns a function that writes a row, after a header the first time. Errors stay in w.
func Records(w *bufio.Writer) func(Row) {
	first := true
	return func(r Row) {
		if first {
			writeHeader(w, r)
		}
		first, _ = false, writeRows(w, r, 1)
	}
}
