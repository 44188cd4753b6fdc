package series

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/svfit/svfit/internal/io/table"
	"github.com/svfit/svfit/internal/text/lists"
)

// selectRows returns the indices of the rows between from and to, in time order.
func (s *Set) selectRows(t *table.Table, dates dateColumn) ([]int, error) {
	o := s.resolved
	from, _, err := period("data.from", o.From)
	if err != nil {
		return nil, err
	}
	_, end, err := period("data.to", o.To)
	if err != nil {
		return nil, err
	}
	key := "data.from"
	if o.From == "" {
		key = "data.to"
	}
	switch {
	case !dates.found() && o.From+o.To != "":
		return nil, fault(0, key, "%s selects rows by date, but the file has no dates: remove it, or set data.date_column", key)
	case from >= end:
		return nil, fault(0, key, "data.from (%s) is after data.to (%s): swap them", o.From, o.To)
	}
	rows := make([]int, 0, len(t.Rows))
	for r := range t.Rows {
		if !dates.found() || from <= dates.times[r] && dates.times[r] < end {
			rows = append(rows, r)
		}
	}
	if !dates.found() {
		return rows, nil
	}
	if len(rows) == 0 {
		first := slices.Min(dates.times)
		if end <= first {
			key = "data.to"
		}
		return nil, fault(0, key, "%s leaves no rows: the file runs from %s to %s", key,
			toTime(first).Format(time.DateOnly), toTime(slices.Max(dates.times)).Format(time.DateOnly))
	}
	s.Dropped.OutOfRange = len(t.Rows) - len(rows)
	s.dateLabel = strings.Join(lists.Of(dates.parts, func(part int) string { return label(t, part) }), " and ")
	byTime := func(a, b int) int { return cmp.Or(cmp.Compare(dates.times[a], dates.times[b]), a-b) }
	if s.reordered = !slices.IsSortedFunc(rows, byTime); s.reordered {
		slices.SortFunc(rows, byTime)
	}
	return rows, nil
}

// period returns the times [start, end) that a bound names: a year, a month, a
// day or an instant. An empty bound is all time.
func period(key, bound string) (start, end int64, err error) {
	bound = strings.TrimSpace(bound)
	if bound == "" {
		return math.MinInt64, math.MaxInt64, nil
	}
	for _, p := range []struct {
		layout              string
		years, months, days int
	}{
		{"2006", 1, 0, 0}, {"2006-1", 0, 1, 0}, {"2006-1-2", 0, 0, 1},
		{layout: "2006-1-2T15:04"}, {layout: "2006-1-2T15:04:05"},
	} {
		if t, err := time.Parse(p.layout, strings.Replace(bound, " ", "T", 1)); err == nil {
			start = t.UnixMicro()
			return start, max(start+1, t.AddDate(p.years, p.months, p.days).UnixMicro()), nil
		}
	}
	return 0, 0, fault(0, key, "%s is %q, which is not a date: write it as 2005-01-31, 2005-01 or 2005-01-31T13:00", key, bound)
}

// warnOfBlankRows is for an undated table, where nothing tells a missing
// observation from a line left empty by accident.
func (s *Set) warnOfBlankRows(t *table.Table) {
	if i := slices.IndexFunc(t.Rows, table.Row.Blank); i >= 0 {
		s.Warnings.Add("blank_rows", "blank rows, the first on line %d, are read as missing values: "+
			"remove them if they are not, or write NA in them if they are", t.Rows[i].Line)
	}
}

// dropRepeats leaves one row for each date, if the repeats agree in every chosen column.
func (s *Set) dropRepeats(t *table.Table, dates dateColumn, rows []int) ([]int, error) {
	repeats := func(i int) bool { return i > 0 && dates.times[rows[i]] == dates.times[rows[i-1]] }
	for i := range rows {
		if !repeats(i) {
			continue
		}
		for _, c := range s.Columns {
			// Unlike ==, Compare finds two missing values equal.
			if cmp.Compare(c.Values[i], c.Values[i-1]) != 0 {
				this, other := t.Rows[rows[i]], t.Rows[rows[i-1]]
				return nil, fault(this.Line, "", "the date %s is also on line %d, and %s has %s there but %s here: "+
					"keep one row for each date and time, or set data.date_column if another column has the dates",
					dates.spellRow(rows[i]), other.Line, c.label, quote(other.Cells[c.Position-1]), quote(this.Cells[c.Position-1]))
			}
		}
	}
	kept := s.dropRows(rows, repeats)
	s.Dropped.RepeatedDates = len(rows) - len(kept)
	return kept, nil
}

// dropRows removes the positions for which drop is true from every column, and
// returns what is left of rows. drop may read the columns at its own position.
func (s *Set) dropRows(rows []int, drop func(i int) bool) []int {
	kept := make([]int, 0, len(rows))
	for i, r := range rows {
		if drop(i) {
			continue
		}
		for j := range s.Columns {
			s.Columns[j].Values[len(kept)] = s.Columns[j].Values[i]
		}
		kept = append(kept, r)
	}
	for j := range s.Columns {
		s.Columns[j].Values = s.Columns[j].Values[:len(kept)]
	}
	return kept
}
