package series

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A dateFormat is one way to take the cells of a column for dates. Only the
// order of the fields counts: marks, names of months and times of day cannot be
// mistaken, and so are free.
type dateFormat struct {
	spelling  string // as data.date_format takes it
	order     string // of year, month and day, such as "dmy"; empty for a count of time
	shortYear bool   // the year may come first with two digits
	nextYear  int

	epoch int64 // from which days are counted; 0 for a Unix time
	unit  int64 // of a Unix time, in nanoseconds; 0 to judge each by its size
}

// The formats that count time from an epoch.
const (
	excelFormat     = "excel"
	excel1904Format = "excel1904"
	unixFormat      = "unix"
)

// detectedFormats are tried on a column. No file has the year, then the day.
var detectedFormats = []string{"YYYY-MM-DD", "DD/MM/YYYY", "MM/DD/YYYY", "YYYY-MM", "MM/YYYY", "YY-MM-DD", "YY-MM", "YYYY"}

var (
	strftime = strings.NewReplacer("%F", "yyyy-m-d", "%D", "m/d/yy", "%Y", "yyyy", "%y", "yy", "%m", "m", "%-m", "m", "%b", "m", "%B", "m",
		"%d", "d", "%-d", "d", "%e", "d", "%a", "", "%A", "", "%H", "", "%-H", "", "%I", "", "%-I", "", "%M", "", "%S", "", "%f", "",
		"%p", "", "%z", "", "%Z", "", "%T", "", "%R", "")
	// MM is the minute after an hour, and DDD is the day of the week.
	timeLetters  = regexp.MustCompile(`h+[:.]?(m+|mi)?[:.]?s*(\.[s0f]+)?|am/pm|d{3,}|on(th)?`)
	fieldLetters = regexp.MustCompile(`%.?|y+|m+|d+|\d`)
)

// newDateFormat takes a spelling as in strftime (%d/%m/%Y) or in a spreadsheet
// (DD/MM/YYYY), or the name of a count of time.
func newDateFormat(spelling string) (*dateFormat, error) {
	const examples = `write it as "DD/MM/YYYY", "%d/%m/%Y", "excel" or "unix"`
	f := &dateFormat{spelling: spelling, nextYear: time.Now().Year() + 1}
	switch strings.ToLower(spelling) {
	case excelFormat: // Excel counts a 29 February 1900, so day 1 is in effect 31 December
		f.epoch = time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC).UnixMicro()
		return f, nil
	case excel1904Format:
		f.epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC).UnixMicro()
		return f, nil
	case unixFormat, "%s":
		return f, nil
	}
	pattern := strftime.Replace(spelling)
	if !strings.Contains(spelling, "%") {
		pattern = timeLetters.ReplaceAllString(strings.ToLower(spelling), "")
	}
	for _, field := range fieldLetters.FindAllString(pattern, -1) {
		if !strings.ContainsAny(field[:1], "ymd") || strings.Contains(f.order, field[:1]) {
			return nil, fault(0, "data.date_format", "data.date_format %q has an unknown or repeated part, %q: %s", spelling, field, examples)
		}
		f.order += field[:1]
		f.shortYear = f.shortYear || field == "yy"
	}
	if !strings.Contains(f.order, "y") || f.hasDay() && !strings.Contains(f.order, "m") {
		return nil, fault(0, "data.date_format", "data.date_format %q lacks the year or the month: %s", spelling, examples)
	}
	return f, nil
}

func (f *dateFormat) hasDay() bool { return f.order == "" || strings.Contains(f.order, "d") }

func (f *dateFormat) parse(cell string) (stamp, bool) {
	if f.order == "" {
		return f.parseCount(cell)
	}
	w, ok := scanDate(cell)
	if ok && w.count == 1 {
		ok = f.unpack(&w)
	}
	if !ok || w.count != len(f.order) || w.hasClock && w.count < 3 {
		return stamp{}, false
	}
	year, month, dayOfMonth := 0, 1, 1
	for i, field := range w.fields[:w.count] {
		switch part := f.order[i]; {
		case part == 'm' && field.digits <= 2:
			month = field.value
		case part == 'd' && (field.digits == 1 || field.digits == 2):
			dayOfMonth = field.value
		case part == 'y' && field.digits == 4 && !(f.shortYear && i == 0):
			year = field.value
		case part == 'y' && field.digits == 2 && (f.shortYear || i > 0):
			year = f.nextYear - (f.nextYear-field.value)%100 // returns lie in the past
		default:
			return stamp{}, false
		}
	}
	t := time.Date(year, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC)
	if year < 1000 || year > 9000 || month < 1 || month > 12 || dayOfMonth < 1 || dayOfMonth > 28 && t.Day() != dayOfMonth {
		return stamp{}, false
	}
	return stamp{clock: t.UnixMicro() + w.clock, offset: w.offset}, true
}

// unpack cuts a date with no marks, such as 20240102, into its fields. Any
// number could be one, so the year must be near ours.
func (f *dateFormat) unpack(w *writtenDate) bool {
	const earliest, latest = 1600, 2100
	packed, yearDigits := w.fields[0], 4
	if f.shortYear {
		yearDigits = 2
	}
	// A spreadsheet drops the leading zero of 02012024.
	if short := yearDigits + 2*(len(f.order)-1) - packed.digits; short != 0 && (short != 1 || f.order[0] == 'y') {
		return false
	}
	w.count = len(f.order)
	for i := w.count - 1; i >= 0; i-- {
		digits, size := 2, 100
		if f.order[i] == 'y' && yearDigits == 4 {
			digits, size = 4, 10000
		}
		value := packed.value % size
		if digits == 4 && (value < earliest || value > latest) {
			return false
		}
		w.fields[i], packed.value = dateField{value, digits}, packed.value/size
	}
	return true
}

// The bounds of counts of time. A smaller Unix time is before 1973, and a larger
// is after 2099.
const (
	firstSerial, lastSerial = 61, 73050
	smallestUnix, lastUnix  = 1e8, 4.1e9
)

func parseCountOfTime(cell string) (float64, bool) {
	return parsePlainNumber(strings.Replace(cell, ",", ".", 1), '.')
}

func (f *dateFormat) parseCount(cell string) (stamp, bool) {
	x, ok := parseCountOfTime(cell)
	if !ok {
		return stamp{}, false
	}
	if f.epoch != 0 {
		return stamp{clock: f.epoch + daysToTime(x)}, x >= firstSerial && x <= lastSerial
	}
	unit := f.unit
	if unit == 0 {
		unit = unixUnit(x)
	}
	if math.Abs(x)*float64(unit) > lastUnix*1e9 {
		return stamp{}, false
	}
	if n, err := strconv.ParseInt(cell, 10, 64); err == nil {
		return stamp{clock: n * unit / 1000}, true
	}
	return stamp{clock: int64(math.Round(x * float64(unit) / 1000))}, true
}

// daysToTime rounds to the second, since a fraction of a day is never exact.
func daysToTime(days float64) int64 { return int64(math.Round(days*float64(day/second))) * second }

// unixUnit tells seconds from milliseconds, microseconds and nanoseconds.
func unixUnit(x float64) int64 {
	unit := int64(1e9)
	for x = math.Abs(x); x >= 1e10 && unit > 1; x /= 1000 {
		unit /= 1000
	}
	return unit
}
