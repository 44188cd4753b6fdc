package page

import (
	"math"
	"sort"
	"time"

	"gonum.org/v1/plot"
)

// A period is a way to divide the calendar.
type period struct {
	number func(time.Time) int64 // of the period that holds a time; it never falls
	layout string                // of a label
	// The layout of the first label, and of each that opens a larger period.
	full   string
	larger string // a layout that tells the larger periods apart
}

// periods run from the finest to the coarsest.
func periods() []period {
	var list []period
	for _, n := range []int64{1, 5, 15, 30, 60, 300, 900, 1800, 3600, 2 * 3600, 3 * 3600, 6 * 3600, 12 * 3600} {
		layout := "15:04"
		if n < 60 {
			layout = "15:04:05"
		}
		list = append(list, period{func(t time.Time) int64 { return seconds(t) / n }, layout, "2 Jan " + layout, time.DateOnly})
	}
	for _, n := range []int64{1, 2, 7, 14} {
		list = append(list, period{func(t time.Time) int64 { return seconds(t) / (n * 86400) }, "2 Jan", "2 Jan 2006", "2006"})
	}
	for _, n := range []int{1, 2, 3, 6} {
		list = append(list, period{func(t time.Time) int64 { return int64((12*t.Year() + int(t.Month()) - 1) / n) }, "Jan", "Jan 2006", "2006"})
	}
	for _, n := range []int{1, 2, 5, 10, 20, 50, 100, 500, 2000} {
		list = append(list, period{func(t time.Time) int64 { return int64(t.Year() / n) }, "2006", "2006", "2006"})
	}
	return list
}

// seconds counts from the start of the year 1, which was a Monday.
func seconds(t time.Time) int64 { return t.Unix() - time.Time{}.Unix() }

// parseDate reads a date, and returns the layout that shows all that it tells.
func parseDate(date string) (t time.Time, layout string, ok bool) {
	for _, l := range [][2]string{
		{time.DateOnly, "2 Jan 2006"}, {"2006-01", "Jan 2006"}, {"2006", "2006"},
		{"2006-01-02T15:04", "2 Jan 15:04"}, {"2006-01-02T15:04:05", "2 Jan 15:04:05"},
	} {
		if t, err := time.Parse(l[0], date); err == nil {
			return t, l[1], true
		}
	}
	return time.Time{}, "", false
}

// dateTicks puts a tick on the first row of each period, for the finest period whose
// ticks fit. It reports false if there are no dates in s, or they cannot be read.
func dateTicks(dates []string, s span, fits func([]plot.Tick) bool) ([]plot.Tick, bool) {
	from, to := max(math.Ceil(s.min), 0), min(math.Floor(s.max), float64(len(dates)-1))
	if from > to {
		return nil, false
	}
	first, last := int(from), int(to)
	start, whole, ok := parseDate(dates[first])
	if !ok {
		return nil, false
	}
	at := func(i int) time.Time {
		t, _, _ := parseDate(dates[i])
		return t
	}
	const most = 16
	for _, p := range periods() {
		if p.larger == time.DateOnly && (len(dates[first]) <= len(time.DateOnly) || at(last).Sub(start) > 4*24*time.Hour) ||
			p.layout == "2 Jan" && len(dates[first]) < len(time.DateOnly) {
			continue
		}
		rows := p.openings(at, first, last, most)
		if len(rows) > most {
			continue
		}
		// The first row is a tick if it opens a period, or may do so for all we know.
		if len(rows) > 1 && rows[0]-first >= (rows[1]-rows[0])*19/20 && p.opens(at, first, rows[0]) {
			rows = append([]int{first}, rows...)
		}
		if ticks := p.label(at, rows); len(ticks) > 1 && fits(ticks) {
			return ticks, true
		}
	}
	ends := []plot.Tick{{Value: from, Label: start.Format(whole)}, {Value: to, Label: at(last).Format(whole)}}
	if first == last || !fits(ends) {
		ends = ends[:1]
	}
	return ends, true
}

// openings returns the rows after first that open a period, stopping past most of them.
func (p period) openings(at func(int) time.Time, first, last, most int) []int {
	var rows []int
	for row := first; len(rows) <= most; {
		current, next := p.number(at(row)), row+1
		row = next + sort.Search(last-row, func(i int) bool { return p.number(at(next+i)) > current })
		if row > last {
			break
		}
		rows = append(rows, row)
	}
	return rows
}

// opens reports whether the row first lies at the very start of its period, which ends
// before the row next.
func (p period) opens(at func(int) time.Time, first, next int) bool {
	t := at(first)
	return p.number(t.Add(-at(next).Sub(t)/25-time.Second)) < p.number(t)
}

func (p period) label(at func(int) time.Time, rows []int) []plot.Tick {
	ticks := make([]plot.Tick, len(rows))
	for i, row := range rows {
		t, layout := at(row), p.layout
		if i == 0 || t.Format(p.larger) != at(rows[i-1]).Format(p.larger) {
			layout = p.full
		}
		ticks[i] = plot.Tick{Value: float64(row), Label: t.Format(layout)}
	}
	return ticks
}
