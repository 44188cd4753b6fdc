package series

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/table"
	"github.com/svfit/svfit/internal/text/lists"
)

// chooseColumns returns the columns that o asks for, or the default one, with
// no values yet. dates lists the columns of the dates and times.
func chooseColumns(t *table.Table, dates []int, o *Options) ([]Column, error) {
	var chosen []int
	for _, wanted := range o.Columns {
		column, err := findColumn(t, wanted, "data.columns")
		switch {
		case err != nil:
			return nil, err
		case slices.Contains(dates, column):
			return nil, fault(0, "data.columns", "%s holds the dates (positions count from 1, the dates included): "+
				`choose from %s, or set data.date_column = "none" if it does not`,
				label(t, column), list(t, numericColumns(t, dates)))
		case slices.Contains(chosen, column):
			return nil, fault(0, "data.columns", "%s is chosen twice: name each column once", label(t, column))
		}
		chosen = append(chosen, column)
	}
	if len(chosen) == 0 {
		column, err := defaultColumn(t, dates)
		if err != nil && mayBeOneNumber(t, dates, *o) {
			return nil, fault(t.Rows[0].Line, "data.decimal", `%s may be one number or two: set data.decimal = "," if it is one, or choose with data.columns`,
				quote(strings.Join(t.Rows[0].Cells, ",")))
		}
		if err != nil {
			return nil, err
		}
		chosen = []int{column}
	}
	columns := make([]Column, len(chosen))
	o.Columns = make([]string, len(chosen))
	for i, column := range chosen {
		columns[i] = Column{Role: framework.Returns, Name: nameOf(t, column), Position: column + 1, label: label(t, column)}
		if i < len(o.Declared) {
			columns[i].Role = o.Declared[i].Role
		}
		o.Columns[i] = reference(t, column)
	}
	return columns, nil
}

// mayBeOneNumber reports whether the table's two columns may be the halves of numbers with
// a decimal comma.
func mayBeOneNumber(t *table.Table, dates []int, o Options) bool {
	return o.Delimiter == "," && len(t.Headers) == 0 && len(t.Names) == 2 && len(dates) == 0 && mostly(t, 1, isDigits)
}

// findColumn resolves a position or a name. Digits beyond the last position may
// still be a name, such as the ticker 7203. Letter case only breaks a tie.
func findColumn(t *table.Table, wanted, key string) (int, error) {
	wanted = strings.TrimSpace(wanted)
	position, err := strconv.Atoi(wanted)
	isPosition := err == nil
	if isPosition && position >= 1 && position <= len(t.Names) {
		return position - 1, nil
	}
	loose := looseName(wanted)
	for _, same := range []func(column int) bool{
		func(column int) bool { return t.Names[column] == wanted },
		func(column int) bool { return strings.EqualFold(t.Names[column], wanted) },
		func(column int) bool { return loose != "" && looseName(t.Names[column]) == loose },
		func(column int) bool {
			return slices.ContainsFunc(t.Headers, func(header []string) bool { return strings.EqualFold(header[column], wanted) })
		},
	} {
		switch matches := where(t, func(column int) bool { return wanted != "" && same(column) }); len(matches) {
		case 0:
		case 1:
			return matches[0], nil
		default:
			return 0, fault(0, key, "columns %d and %d are both named %s: give a position instead", matches[0]+1, matches[1]+1, quote(wanted))
		}
	}
	named := where(t, func(column int) bool { return t.Names[column] != "" })
	switch {
	case isPosition:
		return 0, fault(0, key, "there is no column %d: positions run from 1 to %d", position, len(t.Names))
	case len(named) == 0:
		return 0, fault(0, key, "there is no column %s, since the file has no header: give a position from 1 to %d", quote(wanted), len(t.Names))
	}
	hint := didYouMean(wanted, t.Names)
	if slices.ContainsFunc(t.Names, func(name string) bool { return !isASCII(name) }) && !isASCII(wanted) {
		hint += "set data.encoding if the names look garbled "
	}
	return 0, fault(0, key, "there is no column %s: %s(the file has %s)", quote(wanted), hint, list(t, named))
}

func defaultColumn(t *table.Table, dates []int) (int, error) {
	candidates := numericColumns(t, dates)
	if len(candidates) == 0 {
		return 0, fault(t.Rows[0].Line, "data.columns", "no column holds a series of numbers; this row reads %s: "+
			"check that the file is a table of prices or returns, and set data.delimiter or data.columns if it is",
			quote(strings.Join(t.Rows[0].Cells, " | ")))
	}
	best := bestRole(t, candidates)
	tied := slices.DeleteFunc(slices.Clone(candidates), func(column int) bool { return roleOf(t.Names[column]) != best })
	if len(tied) > 1 && best != unknownRole {
		tied = slices.DeleteFunc(tied, func(column int) bool { return !isPlainName(t.Names[column]) })
	}
	if len(tied) != 1 {
		return 0, fault(0, "data.columns", "several columns could be the series: choose from %s with --column or data.columns", list(t, candidates))
	}
	return tied[0], nil
}

// bestRole returns the lowest that a name of the columns has.
func bestRole(t *table.Table, columns []int) role {
	best := unknownRole
	for _, column := range columns {
		best = min(best, roleOf(t.Names[column]))
	}
	return best
}

// numericColumns lists the columns that could be a series. Digits are enough,
// so that a column of "12.5M" is refused later and not passed over for another.
func numericColumns(t *table.Table, dates []int) []int {
	return where(t, func(column int) bool {
		numeric := mostly(t, column, func(cell string) bool { return hasDigit(cell) && !looksLikeDate(cell) })
		return numeric && !slices.Contains(dates, column) && !isCounter(t, column) && (len(dates) == 0 || !isPlainDateName(t.Names[column]))
	})
}

// isCounter reports whether a column numbers the rows. An unnamed first column
// may skip numbers, as an index does once rows are filtered out.
func isCounter(t *table.Table, column int) bool {
	if len(t.Names) == 1 || roleOf(t.Names[column]) != unknownRole {
		return false
	}
	run := integerRun(t, column)
	return run.consecutive || (run.rising || run.falling) && column == 0 && t.Names[column] == ""
}

// A run describes a column of whole numbers that move strictly one way. It is
// zero for any other column.
type run struct {
	first                        int64
	rising, falling, consecutive bool
}

func integerRun(t *table.Table, column int) run {
	r := run{rising: true, falling: true, consecutive: true}
	var previous int64
	started := false
	for _, row := range t.Rows {
		if row.Blank() {
			continue
		}
		n, err := strconv.ParseInt(row.Cells[column], 10, 64)
		if started {
			r.rising, r.falling = r.rising && n > previous, r.falling && n < previous
			r.consecutive = r.consecutive && (n == previous+1 || n == previous-1)
		} else {
			r.first, started = n, true
		}
		if err != nil || !r.rising && !r.falling {
			return run{}
		}
		previous = n
	}
	return r
}

func where(t *table.Table, test func(column int) bool) []int {
	var columns []int
	for column := range t.Names {
		if test(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

// reference returns text that findColumn resolves to column: its name if that will do.
func reference(t *table.Table, column int) string {
	name := t.Names[column]
	if found, err := findColumn(t, name, ""); err == nil && found == column && !isDigits(name) && !strings.EqualFold(name, NoDates) {
		return name
	}
	return strconv.Itoa(column + 1)
}

// nameOf returns a column's name in the header, or else such as "column 2".
func nameOf(t *table.Table, column int) string { return cmp.Or(t.Names[column], label(t, column)) }

// label names a column in a message.
func label(t *table.Table, column int) string {
	if t.Names[column] == "" {
		return fmt.Sprintf("column %d", column+1)
	}
	return "column " + quote(t.Names[column])
}

func list(t *table.Table, columns []int) string {
	if len(columns) == 0 {
		return "the other columns"
	}
	items := lists.Of(columns, func(column int) string { return strings.TrimPrefix(label(t, column), "column ") })
	return firstOf(items, 50)
}
