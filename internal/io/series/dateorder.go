package series

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/svfit/svfit/internal/io/table"
)

// A reading is a whole column taken in one format.
type reading struct {
	format   *dateFormat
	stamps   []stamp // of the cells that could be read
	firstBad int     // the first row that could not; -1 if none
}

func readAs(t *table.Table, cell func(table.Row) string, f *dateFormat) reading {
	if f.order == "" && f.epoch == 0 {
		f.unit = sharedUnixUnit(t, cell)
	}
	r := reading{format: f, stamps: make([]stamp, 0, len(t.Rows)), firstBad: -1}
	for i, row := range t.Rows {
		if s, ok := f.parse(cell(row)); ok {
			r.stamps = append(r.stamps, s)
		} else if r.firstBad < 0 {
			r.firstBad = i
		}
	}
	return r
}

// sharedUnixUnit returns one unit for times that pass through 1970, where size
// says nothing, and 0 for others, which may then mix their units.
func sharedUnixUnit(t *table.Table, cell func(table.Row) string) int64 {
	least, most := math.Inf(1), 0.0
	for _, row := range t.Rows {
		if x, ok := parseCountOfTime(cell(row)); ok {
			least, most = min(least, x), max(most, math.Abs(x))
		}
	}
	if least < smallestUnix {
		return unixUnit(most)
	}
	return 0
}

// travel is the time covered in going from row to row. A wrong order of the
// fields makes it many times the span of the series.
func (r reading) travel() float64 {
	sum := 0.0
	for i := 1; i < len(r.stamps); i++ {
		sum += math.Abs(float64(r.stamps[i].clock - r.stamps[i-1].clock))
	}
	return sum / float64(max(1, len(r.stamps)-1))
}

// isMonthly reports whether the rows are a fixed number of months apart, through
// more than a year.
func (r reading) isMonthly() bool {
	month := func(i int) int { t := toTime(r.stamps[i].clock); return 12*t.Year() + int(t.Month()) }
	n := len(r.stamps)
	for i := 2; i < n; i++ {
		if month(i)-month(i-1) != month(1)-month(0) {
			return false
		}
	}
	return n > 12 && month(1) != month(0)
}

// lacksYear reports whether "Jan 29" was taken for January 1929: the month then
// stays while the supposed year moves.
func (r reading) lacksYear() bool {
	same := 0
	for i := 1; i < len(r.stamps); i++ {
		if toTime(r.stamps[i].clock).Month() == toTime(r.stamps[i-1].clock).Month() {
			same++
		}
	}
	return len(r.format.order) == 2 && 2*same >= len(r.stamps)
}

// settle returns the one reading that the whole column allows. If none reads
// every cell, it returns the one that reads most.
func settle(t *table.Table, column int, readings []reading) (reading, error) {
	most := func(a, b reading) int { return len(a.stamps) - len(b.stamps) }
	readings = settleShortYear(readings, len(t.Rows))
	best := slices.MaxFunc(readings, most)
	readings = slices.DeleteFunc(readings, func(r reading) bool {
		return r.format != best.format && (r.firstBad >= 0 || slices.Equal(r.stamps, best.stamps))
	})
	if len(readings) == 1 {
		return best, nil
	}
	// The first of each month could otherwise only be twelve days of each January.
	if monthly := slices.DeleteFunc(slices.Clone(readings), func(r reading) bool { return !r.isMonthly() }); len(monthly) == 1 {
		return monthly[0], nil
	}
	a, b := readings[0], readings[1]
	i := 0
	for i+1 < len(t.Rows) && a.stamps[i] == b.stamps[i] {
		i++
	}
	const layout = "2 January 2006"
	return best, fault(t.Rows[i].Line, "data.date_format", "the order of day, month and year in %s is ambiguous: %s may be %s or %s, "+
		"and no row settles it: set data.date_format to %q or %q", label(t, column), quote(t.Rows[i].Cells[column]),
		toTime(a.stamps[i].clock).Format(layout), toTime(b.stamps[i].clock).Format(layout), a.format.spelling, b.format.spelling)
}

// settleShortYear decides whether 13/03/25 has its year last or first. Both are
// nearly always dates, but the wrong one leaps a year from day to day. This comes
// before any count of bad cells, so that one slip cannot swing it.
func settleShortYear(readings []reading, rows int) []reading {
	i := slices.IndexFunc(readings, func(r reading) bool { return r.format.shortYear })
	if i < 0 || len(readings) == 1 {
		return readings
	}
	first, others := readings[i], slices.Delete(slices.Clone(readings), i, i+1)
	last := slices.MaxFunc(others, func(a, b reading) int { return len(a.stamps) - len(b.stamps) })
	const clear, yearlyRows = 5, 32 // so few rows may truly be a year apart
	switch mostRead := 4*len(last.stamps) >= 3*rows; {
	case last.format.order == "ym" && last.firstBad < 0, mostRead && first.travel() > 1.5*last.travel():
		return others
	case rows >= yearlyRows && clear*first.travel() < last.travel() && last.format.order != "ym":
		return readings[i : i+1]
	}
	return readings
}

// unreadableCell explains the first cell that a reading failed on.
func unreadableCell(t *table.Table, column int, cell string, r reading) error {
	line := t.Rows[r.firstBad].Line
	if isMissing(strings.TrimSpace(cell)) {
		return fault(line, "", "this row has no date in %s: fill it in or remove the row", label(t, column))
	}
	example := ""
	if r.firstBad > 0 {
		example = ", where the row above is " + toTime(r.stamps[r.firstBad-1].clock).Format(time.DateOnly)
	}
	return fault(line, "", "%s in %s is not a date in the form of the others (%q%s): correct it or remove the row",
		quote(cell), label(t, column), r.format.spelling, example)
}
