package series

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/svfit/svfit/internal/text/lists"
)

// A PeriodsSource says how the number of periods in a year was obtained.
type PeriodsSource string

// The sources of the number of periods in a year.
const (
	PeriodsGiven    PeriodsSource = "given"    // by the options
	PeriodsInferred PeriodsSource = "inferred" // from the dates
	PeriodsAssumed  PeriodsSource = "assumed"  // for want of dates
)

const (
	tradingDays = 252
	daysInYear  = 365.25
)

// setCalendar spells the dates of rows, and settles the periods in a year.
func (s *Set) setCalendar(dates dateColumn, rows []int) {
	s.PeriodsPerYear, s.PeriodsSource = tradingDays, PeriodsAssumed
	if dates.found() {
		times := lists.Of(rows, func(row int) int64 { return dates.times[row] })
		if len(times) > 1 {
			s.Frequency, s.PeriodsPerYear = frequency(times)
			s.PeriodsSource = PeriodsInferred
		}
		s.Dates = spell(times, dateLayout(times, s.Frequency == "monthly" || !dates.hasDay))
	}
	if given := s.resolved.PeriodsPerYear; given > 0 {
		s.PeriodsPerYear, s.PeriodsSource = given, PeriodsGiven
	}
	s.resolved.PeriodsPerYear = s.PeriodsPerYear
}

// frequency judges two or more rising times by their median gap, which
// weekends, holidays and a few long breaks leave alone.
func frequency(times []int64) (name string, perYear float64) {
	if rows := rowsPerDay(times); rows > 1 {
		return "intraday", daysPerYear(times) * float64(rows)
	}
	gaps := make([]int64, len(times)-1)
	for i := range gaps {
		gaps[i] = dayOf(times[i+1]) - dayOf(times[i])
	}
	switch gap := median(gaps); {
	case gap <= 1, gap <= 4 && len(times) < 5: // a weekend can be the median of so few
		return "daily", daysPerYear(times)
	case gap >= 6 && gap <= 8:
		return "weekly", 52
	case gap >= 27 && gap <= 33:
		return "monthly", 12
	case gap >= 87 && gap <= 95:
		return "quarterly", 4
	case gap >= 360 && gap <= 371:
		return "yearly", 1
	}
	span := float64(times[len(times)-1]-times[0]) / float64(day)
	perYear = daysInYear * float64(len(gaps)) / span
	if perYear > 1 {
		perYear = math.Round(perYear)
	}
	return "irregular", perYear
}

// daysPerYear is 365 if Saturdays and Sundays both trade about as much as the
// other days, and otherwise 252. One of them alone may be a week from Sunday to
// Thursday, or the first hours of Monday in another time zone.
func daysPerYear(times []int64) float64 {
	var rows [7]int
	for _, t := range times {
		rows[((dayOf(t)+int64(time.Thursday))%7+7)%7]++
	}
	if 3*min(rows[time.Saturday], rows[time.Sunday]) > slices.Max(rows[:]) {
		return 365
	}
	return tradingDays
}

// rowsPerDay is the median over the days that have any.
func rowsPerDay(times []int64) int {
	var rows []int
	for i, t := range times {
		if i == 0 || dayOf(t) != dayOf(times[i-1]) {
			rows = append(rows, 0)
		}
		rows[len(rows)-1]++
	}
	return median(rows)
}

// dateLayout returns the shortest spelling that tells the times apart. Times of
// day are shown only if some day has two rows.
func dateLayout(times []int64, monthly bool) string {
	intraday, seconds, fractions := false, false, false
	for i, t := range times {
		seconds, fractions = seconds || t%minute != 0, fractions || t%second != 0
		if i > 0 {
			intraday = intraday || dayOf(t) == dayOf(times[i-1])
			monthly = monthly && toTime(t).Format("2006-01") != toTime(times[i-1]).Format("2006-01")
		}
	}
	switch {
	case monthly:
		return "2006-01"
	case !intraday:
		return time.DateOnly
	case fractions:
		return "2006-01-02T15:04:05.000000"
	case seconds:
		return "2006-01-02T15:04:05"
	}
	return "2006-01-02T15:04"
}

// spell writes times into one piece of memory. Each layout is a prefix of RFC
// 3339, for which package time has a fast path, or else has fractions.
func spell(times []int64, layout string) []string {
	full := time.RFC3339
	if strings.Contains(layout, ".") {
		full = layout
	}
	width := len(layout)
	buffer := make([]byte, 0, len(times)*width+len(full))
	for i, t := range times {
		buffer = toTime(t).AppendFormat(buffer, full)[:(i+1)*width]
	}
	text := string(buffer)
	dates := make([]string, len(times))
	for i := range dates {
		dates[i] = text[i*width : (i+1)*width]
	}
	return dates
}
