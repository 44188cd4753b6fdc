package series

import (
	"strings"
	"testing"
	"time"
)

func TestFollowingKeepsTheCalendar(t *testing.T) {
	// days lists the dates of five weeks up to Friday 2024-02-02, but for some weekdays.
	days := func(closed string, clocks ...string) (dates []string) {
		for i := range 35 {
			if d := time.Date(2023, 12, 30+i, 0, 0, 0, 0, time.UTC); !strings.Contains(closed, d.Weekday().String()) {
				for _, clock := range clocks {
					dates = append(dates, d.Format(time.DateOnly)+clock)
				}
			}
		}
		return dates
	}
	intraday := days("Saturday Sunday", "T09:30", "T12:00", "T16:00")
	for _, c := range []struct {
		dates      []string
		want, rule string
	}{
		{days("Saturday Sunday", ""), "2024-02-05 2024-02-06 2024-02-07", "weekdays; holidays are not known"},
		{days("", ""), "2024-02-03 2024-02-04 2024-02-05", "seven days"},
		{days("Friday Saturday", ""), "2024-02-04 2024-02-05 2024-02-06", "Thu, Sun"},
		{intraday[:len(intraday)-1], "2024-02-02T16:00 2024-02-05T09:30 2024-02-05T12:00", "usual times"},
		{strings.Fields("2024-01-01 2024-01-02 2024-01-03"), "2024-01-04 2024-01-05 2024-01-08", "weekdays"},
		{strings.Fields("2024-01-05 2024-01-12 2024-01-19"), "2024-01-26 2024-02-02 2024-02-09", "week"},
		{strings.Fields("2023-09 2023-10 2023-11"), "2023-12 2024-01 2024-02", "monthly"},
		{strings.Fields("2023-03-31 2023-06-30 2023-09-29"), "2023-12-31 2024-03-31 2024-06-30", "quarterly"},
		{strings.Fields("2023-01-01 2023-01-20 2023-02-04 2023-02-20"), "", "irregular"},
		{strings.Fields("=A1 =A2"), "", "cannot be read"},
		{nil, "", "none"},
	} {
		if got, rule := Following(c.dates, 3); strings.Join(got, " ") != c.want || !strings.Contains(rule, c.rule) {
			t.Errorf("got %v (%s), want %s (%s)", got, rule, c.want, c.rule)
		}
	}
}
