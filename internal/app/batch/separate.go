package batch

import (
	"fmt"
	"strings"

	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/lists"
)

// A Series says how to read one series from its file.
type Series struct {
	Source Source
	// Columns and Kinds are as in series.Options.
	Columns, Kinds []string
}

// Separate returns the columns of a file that are series, and a note on any choice made.
func Separate(file *series.File, o series.Options, all bool) (found []Series, choice string) {
	add := func(c series.Choice, kinds []string) {
		found = append(found, Series{Source: Source{Column: c.Name, Reference: c.Reference}, Columns: []string{c.Reference}, Kinds: kinds})
	}
	if len(o.Columns) > 0 && !all {
		seen := map[series.Choice]bool{}
		for k, wanted := range o.Columns {
			column, kinds := file.Find(wanted), o.Kinds
			if len(kinds) > 1 {
				kinds = kinds[k : k+1]
			}
			if !seen[column] {
				add(column, kinds)
			}
			seen[column] = true
		}
		return found, ""
	}
	if len(o.Kinds) > 1 {
		o.Kinds = nil // they are those of the columns that were named
	}
	names := func(columns []series.Choice) string {
		return lists.Some(lists.Of(columns, func(c series.Choice) string { return c.Name }))
	}
	columns, others := file.Separate(all)
	if len(columns) == 0 {
		if standard, ok := file.Default(); ok && len(others) > 0 {
			choice = fmt.Sprintf("one series, the default column %s; not %s: choose others with --column or --all-columns", standard.Name, names(others))
		}
		return []Series{{Kinds: o.Kinds}}, choice
	}
	for _, column := range columns {
		add(column, o.Kinds)
	}
	parts := []string{fmt.Sprintf("%d series, one for each of the columns %s", len(columns), names(columns))}
	if len(others) > 0 {
		parts = append(parts, "not "+names(others))
	}
	return found, strings.Join(parts, "; ") + ": choose among them with --column"
}
