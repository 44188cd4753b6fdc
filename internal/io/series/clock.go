package series

import (
	"slices"
	"strconv"

	"github.com/svfit/svfit/internal/io/table"
	"github.com/svfit/svfit/internal/text/lists"
)

// isClock reports whether a cell is a time of day alone.
func isClock(cell string) bool {
	w, ok := scanDate(cell)
	return ok && w.count == 0
}

// addClock adds the times of day in a column of their own, if the dates have
// none and do not tell the rows apart.
func (d *dateColumn) addClock(t *table.Table, stamps []stamp) error {
	if slices.ContainsFunc(stamps, func(s stamp) bool { return s.clock%day != 0 }) || !repeatsADay(stamps) {
		return nil
	}
	columns := where(t, func(c int) bool {
		return !slices.Contains(d.parts, c) && (mostly(t, c, isClock) || isClockName(t.Names[c]) && mostly(t, c, isNumber))
	})
	if len(columns) == 0 {
		return nil
	}
	column := columns[0]
	parse := clockParser(t, column)
	for i, row := range t.Rows {
		s, ok := parse(row.Cells[column])
		if !ok {
			return fault(row.Line, "", "%s in %s is not a time of day: write it as 13:00 or 13:00:30", quote(row.Cells[column]), label(t, column))
		}
		stamps[i].clock, stamps[i].offset = stamps[i].clock+s.clock, s.offset
	}
	d.parts = append(d.parts, column)
	return nil
}

func repeatsADay(stamps []stamp) bool {
	days := lists.Of(stamps, func(s stamp) int64 { return s.clock })
	slices.Sort(days)
	return len(slices.Compact(days)) < len(stamps)
}

// clockParser takes bare numbers, by the longest, for a spreadsheet's fractions
// of a day, or for hh, hhmm or hhmmss.
func clockParser(t *table.Table, column int) func(cell string) (stamp, bool) {
	longest, fractions := 0, false
	for _, row := range t.Rows {
		if cell := row.Cells[column]; isDigits(cell) {
			longest = max(longest, len(cell))
		} else {
			fractions = fractions || isNumber(cell)
		}
	}
	return func(cell string) (stamp, bool) {
		if x, ok := parseCountOfTime(cell); ok && fractions {
			return stamp{clock: daysToTime(x)}, x >= 0 && x <= 1
		}
		if n, err := strconv.Atoi(cell); err == nil && isDigits(cell) && longest <= 6 {
			for digits := longest; digits < 5; digits += 2 {
				n *= 100
			}
			var s dateScanner
			ok := s.setClock(n/10000, n/100%100, n%100)
			return stamp{clock: s.clock}, ok
		}
		w, ok := scanDate(cell)
		return stamp{clock: w.clock, offset: w.offset}, ok && w.count == 0
	}
}
