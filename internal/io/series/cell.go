package series

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/svfit/svfit/internal/io/table"
)

// missingMarks are what programs and providers write for no value. A spreadsheet's
// other errors, such as #DIV/0!, are faults and not gaps.
var missingMarks = wordSet(`. .. ... … - -- --- – — − ? : na n/a n.a. n.a n/d n.d. nd n.v. k.a. s/o nan -nan nat null (null) \n none nil missing
	<na> #n/a #na #nv #n/d #n/b #н/д`)

// isMissing reports whether a cell is one of the marks for a missing value.
func isMissing(cell string) bool {
	if cell == "" || cell[0]-'0' < 10 || len(cell) > len("#n/a n/a") {
		return cell == ""
	}
	lower := strings.ToLower(cell)
	return missingMarks[lower] || lower == "#n/a n/a"
}

// isNumber reports whether a cell is a number, with either decimal mark.
func isNumber(cell string) bool {
	if _, _, ok := parseNumber(cell, '.'); ok {
		return true
	}
	_, _, ok := parseNumber(cell, ',')
	return ok
}

// kindOf tells package table what a cell is.
func kindOf(cell string) table.Kind {
	switch {
	case isMissing(cell):
		return table.Missing
	case isNumber(cell):
		return table.Number
	case looksLikeDate(cell):
		return table.Date
	case isPlainDateName(cell):
		return table.DateName
	case isValueName(cell):
		return table.ValueName
	case isSummaryName(cell):
		return table.Summary
	}
	return table.Text
}

// weekShape is a date that cannot be read, but must not be passed over.
var weekShape = regexp.MustCompile(`(?i)^\d{4}-?w\d\d?$`)

// looksLikeDate reports whether a cell is a date or a time in some spelling,
// which need not be one that can be read.
func looksLikeDate(cell string) bool {
	w, ok := scanDate(cell)
	if !ok {
		return weekShape.MatchString(cell)
	}
	a, b := w.fields[0].digits, w.fields[1].digits
	isMonth := w.count == 2 && (min(a, b) == 0 && a+b > 0 || max(a, b) == 4 && min(a, b) <= 2)
	return (w.hasClock || w.count == 3 || isMonth) && !isNumber(cell)
}

func hasDigit(cell string) bool { return strings.ContainsFunc(cell, unicode.IsDigit) }

func isDigits(cell string) bool { return cell != "" && strings.Trim(cell, "0123456789") == "" }

// mostly reports whether test holds for half or more of a column's first values,
// and for at least one. A stray cell thus becomes an error at its own line, and
// does not change what the column is taken for.
func mostly(t *table.Table, column int, test func(cell string) bool) bool {
	const sample = 20
	seen, passed := 0, 0
	for i := 0; i < len(t.Rows) && seen < sample; i++ {
		if cell := t.Rows[i].Cells[column]; !isMissing(cell) {
			seen++
			if test(cell) {
				passed++
			}
		}
	}
	return passed > 0 && 2*passed >= seen
}
