package series

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/svfit/svfit/internal/text/lists"
)

// Following returns the n dates after the last of a Set's, spelt as those are, and a
// sentence on how they were chosen. The dates are nil if no calendar can be told.
func Following(dates []string, n int) (future []string, rule string) {
	const full, recent = "2006-01-02T15:04:05.000000", 50_000
	if len(dates) < 2 {
		return nil, "The steps have no dates, as the data have none to go by."
	}
	layout := full[:min(len(dates[0]), len(full))]
	var times []int64
	for _, date := range dates[max(len(dates)-recent, 0):] {
		t, err := time.Parse(layout, date)
		if err != nil || len(times) > 0 && t.UnixMicro() <= times[len(times)-1] {
			return nil, "The steps have no dates, as those of the data cannot be read."
		}
		times = append(times, t.UnixMicro())
	}
	var next []int64
	last := toTime(times[len(times)-1])
	switch name, perYear := frequency(times); name {
	case "daily", "intraday":
		next, rule = sessions(times, n)
	case "weekly":
		for i := range n {
			next = append(next, last.AddDate(0, 0, 7*(i+1)).UnixMicro())
		}
		rule = "Steps are a week apart."
	case "monthly", "quarterly", "yearly":
		// A date in the last days of a month is taken for its end, less any weekend.
		const lastDays = 26
		for i := range n {
			date := time.Date(last.Year(), last.Month()+time.Month((i+1)*12/int(perYear)), 1, 0, 0, 0, 0, time.UTC)
			if last.Day() >= lastDays {
				date = date.AddDate(0, 1, -1)
			} else {
				date = date.AddDate(0, 0, last.Day()-1)
			}
			next = append(next, date.UnixMicro())
		}
		rule = "Steps are " + name + ", as the data are."
	}
	if len(next) == 0 {
		return nil, "The steps have no dates, as those of the data are irregular."
	}
	return lists.Of(next, func(t int64) string { return toTime(t).Format(layout) }), rule
}

// sessions continues the days of the week, and the times of day, that lately had rows.
func sessions(times []int64, n int) (next []int64, rule string) {
	const weeks = 12
	last := times[len(times)-1]
	first, _ := slices.BinarySearch(times, (dayOf(last)+1-7*weeks)*day)
	var days [7]int
	total, clocks := 0, map[int64]int{}
	for i, t := range times[first:] {
		if clocks[t-dayOf(t)*day]++; i == 0 || dayOf(t) != dayOf(times[first+i-1]) {
			days[toTime(t).Weekday()]++
			total++
		}
	}
	// A usual time is one that at least half of the days have.
	maps.DeleteFunc(clocks, func(_ int64, count int) bool { return 2*count < total })
	if len(clocks) == 0 {
		return nil, ""
	}
	var open [7]bool
	var names []string
	for i := range 7 {
		d := time.Weekday((i + 1) % 7)
		unseen := dayOf(last)-dayOf(times[first]) < 14 && d != time.Saturday && d != time.Sunday
		if open[d] = unseen || 3*days[d] > slices.Max(days[:]); open[d] {
			names = append(names, d.String()[:3])
		}
	}
	hours := slices.Sorted(maps.Keys(clocks))
	for date := dayOf(last) * day; len(next) < n; date += day {
		for _, clock := range hours {
			if t := date + clock; t > last && open[toTime(t).Weekday()] && len(next) < n {
				next = append(next, t)
			}
		}
	}
	switch rule = strings.Join(names, ", "); rule {
	case "Mon, Tue, Wed, Thu, Fri":
		rule = "weekdays"
	case "Mon, Tue, Wed, Thu, Fri, Sat, Sun":
		rule = "all seven days of the week"
	}
	if len(hours) > 1 {
		rule += ", at the data's usual times"
	}
	return next, "Steps fall on " + rule + "; holidays are not known."
}
