package series

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/svfit/svfit/internal/io/table"
)

// Times are counted in microseconds.
const (
	second int64 = 1e6
	minute       = 60 * second
	day          = 24 * 60 * minute
)

// A stamp is a date as it was written.
type stamp struct {
	clock  int64 // since 1970 on the writer's clock
	offset int64 // of that clock from UTC
}

// dayOf counts the days from 1970 to a time, rounding down.
func dayOf(t int64) int64 {
	if t < 0 {
		t -= day - 1
	}
	return t / day
}

func toTime(t int64) time.Time { return time.UnixMicro(t).UTC() }

// A dateColumn holds the times of a table's rows.
type dateColumn struct {
	column int     // from 0; -1 if the table has no dates
	parts  []int   // every column that gives a part of the time
	times  []int64 // one for each row
	hasDay bool    // false for months or years
}

func (d dateColumn) found() bool { return d.column >= 0 }

// spellRow writes the time of a row for a message. Its cell may be a day number.
func (d dateColumn) spellRow(row int) string {
	return strings.TrimSuffix(toTime(d.times[row]).Format(time.DateTime), " 00:00:00")
}

// smallestSerial is a spreadsheet's number for a day in 1927. Smaller ones pass
// for dates only beside larger.
const smallestSerial = 10000

// findDates reads the table's dates, and removes its blank rows if it has any.
// Dates that cannot be read are an error, not an undated file: the rows might
// be newest first. serial is the format of the file's day numbers.
func findDates(t *table.Table, o *Options, serial string) (dateColumn, error) {
	none := dateColumn{column: -1}
	spellings := []string{o.DateFormat}
	if o.DateFormat == "" {
		spellings = append(slices.Clone(detectedFormats), serial, unixFormat)
	}
	var formats []*dateFormat
	for _, spelling := range spellings {
		f, err := newDateFormat(spelling)
		if err != nil {
			return none, err
		}
		formats = append(formats, f)
	}
	candidates, err := dateCandidates(t, o.DateColumn)
	if err != nil {
		return none, err
	}
	for _, column := range candidates {
		d := dateColumn{column: column, parts: calendarColumns(t, column)}
		if fitting := d.fittingFormats(t, formats, o); len(fitting) > 0 {
			err := d.read(t, fitting, o)
			return d, err
		}
		// A Unix time may stand beside readable dates, but no lesser column
		// replaces the one that the user or the header names.
		if o.DateColumn != "" || isDateName(t.Names[column]) && mostly(t, column, looksLikeDate) && !mostly(t, column, isClock) {
			return none, unreadableDates(t, column, o.DateFormat)
		}
	}
	for _, column := range candidates {
		if holdsDates(t, column) {
			return none, unreadableDates(t, column, o.DateFormat)
		}
	}
	if o.DateFormat != "" {
		return none, fault(0, "data.date_format", "no column has dates written as %q: correct data.date_format, or remove it", o.DateFormat)
	}
	o.DateColumn = NoDates
	return none, nil
}

// calendarColumns returns column, and if it holds years, those of the month and the day.
func calendarColumns(t *table.Table, column int) []int {
	parts := []int{column}
	if !slices.Contains([]string{"year", "yyyy", "jahr", "annee", "ano", "anno"}, fold(t.Names[column])) {
		return parts
	}
	for _, names := range []string{"month mm monat mois mes mese", "day dd tag jour dia giorno"} {
		part := slices.IndexFunc(t.Names, func(name string) bool { return slices.Contains(strings.Fields(names), fold(name)) })
		if part < 0 {
			break
		}
		parts = append(parts, part)
	}
	return parts
}

func (d dateColumn) cell(row table.Row) string {
	text := row.Cells[d.column]
	for _, part := range d.parts[1:] {
		text += "-" + row.Cells[part]
	}
	return text
}

// fittingFormats returns the formats that read many of a column's cells.
func (d dateColumn) fittingFormats(t *table.Table, formats []*dateFormat, o *Options) []*dateFormat {
	bare := len(d.parts) == 1 && mostly(t, d.column, isNumber)
	asked := o.DateColumn != "" || isPlainDateName(t.Names[d.column]) && len(t.Names) > 1
	if bare && !asked && !ordersRows(t, d.column, o.DateFormat != "") {
		return nil
	}
	if bare && o.DateFormat == "" && numbersRows(t, d.column) {
		return nil
	}
	var fitting []*dateFormat
	for _, f := range formats {
		if o.DateFormat == "" && (f.order == "" && len(fitting) > 0 || f.order == "y" && !asked || bare && f.spelling == "YY-MM") {
			continue
		}
		seen, read := 0, 0
		for i := 0; i < len(t.Rows); i += len(t.Rows)/40 | 1 {
			cell := d.cell(t.Rows[i])
			if isMissing(cell) {
				continue
			}
			seen++
			if _, ok := f.parse(cell); ok && (o.DateFormat != "" || !bare || f.isLikely(cell)) {
				read++
			}
		}
		if read > 0 && 2*read >= seen {
			fitting = append(fitting, f)
		}
	}
	return fitting
}

// numbersRows reports whether a column counts up from 0 or 1. In a
// long file most of such numbers would pass for day numbers.
func numbersRows(t *table.Table, column int) bool {
	run := integerRun(t, column)
	return run.consecutive && run.rising && run.first <= 1
}

// isLikely reports whether a number that f can read is large enough to be a date
// unasked. Of numbers with a point, only 2024.01 is a month.
func (f *dateFormat) isLikely(cell string) bool {
	x, _ := parseCountOfTime(cell)
	switch {
	case f.order != "":
		return isDigits(cell) || f.order == "ym" && len(cell) == len("2024.01") || f.order == "ymd" && strings.Contains(cell, " ")
	case f.epoch != 0:
		return x >= smallestSerial
	}
	return math.Abs(x) >= smallestUnix
}

// ordersRows reports whether a column of numbers with no telling name moves one
// way as dates do. Only the first column, or the one after an index, is trusted to.
func ordersRows(t *table.Table, column int, formatGiven bool) bool {
	name := t.Names[column]
	leads := true
	for c := 0; c < column && leads; c++ {
		leads = !mostly(t, c, isNumber) || isCounter(t, c)
	}
	if len(t.Names) == 1 || roleOf(name) != unknownRole || !leads && !isDateName(name) && !formatGiven {
		return false
	}
	rises, falls, whole, previous := 0, 0, true, math.NaN()
	for _, row := range t.Rows {
		x, ok := parseCountOfTime(row.Cells[column])
		if !ok {
			continue
		}
		if x > previous {
			rises++
		} else if x < previous {
			falls++
		}
		whole, previous = whole && x == math.Trunc(x), x
	}
	return (whole || rises+falls >= enoughToJudge) && 20*min(rises, falls) < rises+falls && len(numericColumns(t, []int{column})) > 0
}

// dateCandidates lists the columns that may hold the dates, likeliest first.
func dateCandidates(t *table.Table, wanted string) ([]int, error) {
	if strings.EqualFold(wanted, NoDates) {
		return nil, nil
	}
	if wanted != "" {
		column, err := findColumn(t, wanted, "data.date_column")
		return []int{column}, err
	}
	var exact, named, others []int
	for column, name := range t.Names {
		switch {
		case len(words(name)) == 1 && dayWords[words(name)[0]]:
			exact = append(exact, column)
		case isDateName(name):
			named = append(named, column)
		default:
			others = append(others, column)
		}
	}
	return slices.Concat(exact, named, others), nil
}

// holdsDates reports whether a column seems to give the time of each row, in
// whatever spelling.
func holdsDates(t *table.Table, column int) bool {
	name := t.Names[column]
	if mostly(t, column, looksLikeDate) {
		return true
	}
	if len(t.Names) == 1 || roleOf(name) != unknownRole {
		return false
	}
	run := integerRun(t, column)
	if isPlainDateName(name) {
		counts := run.rising && run.first <= 1
		return !counts && mostly(t, column, hasDigit) && (run.rising || run.falling || !mostly(t, column, isNumber) || column == 0)
	}
	// 20240102, 202401, a spreadsheet's day number or a Unix time.
	serial := run.first >= smallestSerial && (run.falling || !run.consecutive)
	coded := mostly(t, column, func(cell string) bool { return hasDigit(cell) && !isNumber(cell) })
	return column == 0 && (serial || coded && varies(t, column))
}

func varies(t *table.Table, column int) bool {
	return slices.ContainsFunc(t.Rows, func(row table.Row) bool { return row.Cells[column] != t.Rows[0].Cells[column] })
}

func unreadableDates(t *table.Table, column int, spelling string) error {
	row := t.Rows[max(0, slices.IndexFunc(t.Rows, func(row table.Row) bool { return hasDigit(row.Cells[column]) }))]
	problem := "is not a date in any known form"
	if spelling != "" {
		problem = "is not a date written as " + quote(spelling)
	}
	return fault(row.Line, "data.date_format", `%s in %s %s: set data.date_format (such as "DD/MM/YYYY", "YYMMDD", "excel" or "unix"), `+
		`or data.date_column = %q to take the rows undated, oldest first`, quote(row.Cells[column]), label(t, column), problem, NoDates)
}

// read keeps the clock time as written, so that a day stays the same day. Only
// intraday times whose offset changes go to UTC, since an hour repeats when
// summer time ends.
func (d *dateColumn) read(t *table.Table, formats []*dateFormat, o *Options) error {
	t.Rows = slices.DeleteFunc(t.Rows, table.Row.Blank)
	var readings []reading
	for _, f := range formats {
		r := readAs(t, d.cell, f)
		if o.DateFormat != "" || !r.lacksYear() || fullYear.MatchString(d.cell(t.Rows[0])) {
			readings = append(readings, r)
		}
	}
	if len(readings) == 0 {
		return fault(t.Rows[0].Line, "data.date_format", `%s in %s seems to have no year: add it, or set data.date_format = "MMM-YY" if the number is the year`,
			quote(d.cell(t.Rows[0])), label(t, d.column))
	}
	r, err := settle(t, d.column, readings)
	if err != nil {
		return err
	}
	if r.firstBad >= 0 {
		return unreadableCell(t, d.column, d.cell(t.Rows[r.firstBad]), r)
	}
	o.DateColumn, o.DateFormat, d.hasDay = reference(t, d.column), r.format.spelling, r.format.hasDay()
	if err := d.addClock(t, r.stamps); err != nil {
		return err
	}
	d.times = make([]int64, len(t.Rows))
	intraday, shifts := false, false
	for i, s := range r.stamps {
		d.times[i] = s.clock
		shifts = shifts || s.offset != r.stamps[0].offset
		intraday = intraday || i > 0 && s.clock != d.times[i-1] && dayOf(s.clock) == dayOf(d.times[i-1])
	}
	if intraday && shifts {
		for i, s := range r.stamps {
			d.times[i] -= s.offset
		}
	}
	return nil
}

var fullYear = regexp.MustCompile(`\d{4}`)
