package series

import (
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/io/table"
)

// A Choice is one column of a File. It holds none of the file's memory.
type Choice struct {
	// Name is the header's, or else such as "column 2".
	Name string
	// Reference chooses it in Options.Columns.
	Reference string
}

func (f *File) choice(column int) Choice {
	return Choice{strings.Clone(nameOf(f.table, column)), strings.Clone(reference(f.table, column))}
}

// Find returns the column of that name or position. If there is none, Read will say so.
func (f *File) Find(wanted string) Choice {
	column, err := findColumn(f.table, wanted, "")
	if err != nil {
		return Choice{wanted, wanted}
	}
	return f.choice(column)
}

// Default returns the column that Read takes if none is chosen.
func (f *File) Default() (Choice, bool) {
	column, err := defaultColumn(f.table, f.dates.parts)
	return f.choice(column), err == nil
}

// Separate returns the columns that are each a series of their own, and the other named
// columns but for the dates. Unless all is set, it returns no series if the file has a
// default column, and passes over the rest of a bar where each series has one.
//
// A named column with no value is a series, so that one whose feed has failed is missed.
func (f *File) Separate(all bool) (series, others []Choice) {
	t, dates := f.table, f.dates.parts
	chosen := numericColumns(t, dates)
	empty := where(t, func(column int) bool {
		return t.Names[column] != "" && !slices.ContainsFunc(t.Rows, func(row table.Row) bool { return !isMissing(row.Cells[column]) })
	})
	best := bestRole(t, chosen)
	standard, err := defaultColumn(t, dates)
	single := !all && err == nil && (best != unknownRole || len(empty) == 0)
	if single || len(chosen) == 0 || !all && mayBeOneNumber(t, dates, f.start.resolved) {
		chosen = nil
	} else {
		chosen = slices.Sorted(slices.Values(append(chosen, empty...)))
	}
	if !all && best.isPrice() {
		chosen = slices.DeleteFunc(chosen, func(column int) bool {
			name := t.Names[column]
			return roleOf(name) != best && (roleOf(name).isPrice() || hasAny(words(name), "open", "high", "low", "volume"))
		})
	}
	for column, name := range t.Names {
		if _, found := slices.BinarySearch(chosen, column); found {
			series = append(series, f.choice(column))
		} else if name != "" && !slices.Contains(dates, column) && (!single || column != standard) {
			others = append(others, f.choice(column))
		}
	}
	return series, others
}
