package result

import (
	"bufio"
	"slices"
)

// A Sheet is a CSV file with a row for each of some items, which is built a column at a time.
type Sheet[T any] struct {
	Items   []T
	columns []Column
}

// Number adds an Exact column.
func (s *Sheet[T]) Number(name string, of func(T) float64) {
	s.columns = append(s.columns, Exact(name, cells(s.Items, of)))
}

// Text adds a Text column.
func (s *Sheet[T]) Text(name string, of func(T) string) {
	s.columns = append(s.columns, Text(name, cells(s.Items, of)))
}

// Has reports whether a column has that name.
func (s *Sheet[T]) Has(name string) bool {
	return slices.ContainsFunc(s.columns, func(c Column) bool { return c.Name == name })
}

// Write writes the header and the rows.
func (s *Sheet[T]) Write(w *bufio.Writer) error { return WriteTable(w, s.columns, len(s.Items)) }

func cells[T, U any](items []T, of func(T) U) []U {
	values := make([]U, len(items))
	for i, item := range items {
		values[i] = of(item)
	}
	return values
}
