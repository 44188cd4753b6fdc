package series

import (
	"fmt"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

// Describe gives an account of every guess in one line, safe for a terminal:
// columns, kinds, dates, count, and what was dropped.
func (s *Set) Describe() string {
	var parts []string
	if s.resolved.Sheet != "" {
		parts = append(parts, "sheet "+quote(s.resolved.Sheet))
	}
	for _, c := range s.Columns {
		parts = append(parts, c.describe())
	}
	span := align.Count(s.Len(), s.Noun()) + ", no dates"
	if s.Dates != nil {
		span = fmt.Sprintf("%s from %s to %s (%s)", align.Count(s.Len(), strings.TrimSpace(s.Frequency+" "+s.Noun())),
			s.Dates[0], s.Dates[s.Len()-1], s.dateLabel)
	}
	parts = append(parts, span, s.DescribePeriods())
	if s.resolved.Decimal == "," {
		parts = append(parts, "decimal commas")
	}
	if format := s.resolved.DateFormat; format != "" && !strings.HasPrefix(format, "YYYY") {
		parts = append(parts, "dates read as "+quote(format))
	}
	if encoding := s.resolved.Encoding; encoding != "" && encoding != "utf-8" {
		parts = append(parts, "text read as "+encoding)
	}
	if len(s.skipped) > 0 {
		parts = append(parts, "skipped "+listLines(s.skipped)+", outside the table")
	}
	if s.reordered {
		parts = append(parts, "rows put in time order")
	}
	for _, dropped := range []struct {
		rows int
		why  string
	}{
		{s.Dropped.OutOfRange, "outside the chosen dates"},
		{s.Dropped.RepeatedDates, "with a repeated date"},
		{s.Dropped.MissingPrices, "with a missing price"},
	} {
		if dropped.rows > 0 {
			parts = append(parts, fmt.Sprintf("dropped %s %s", align.Count(dropped.rows, "row"), dropped.why))
		}
	}
	return strings.Join(parts, "; ")
}

// DescribePeriods states the periods in a year and their source, to be printed
// beside any figure that uses them.
func (s *Set) DescribePeriods() string {
	source := map[PeriodsSource]string{
		PeriodsGiven:    "as set",
		PeriodsInferred: "from the dates",
		PeriodsAssumed:  "assumed, with no dates to go by: set data.periods_per_year",
	}
	return fmt.Sprintf("%.8g periods a year (%s)", s.PeriodsPerYear, source[s.PeriodsSource])
}

func (c Column) describe() string {
	text := c.label + " read as " + c.Kind
	if c.asItStands() {
		text = c.label + " taken as it stands"
	}
	if c.unit == "%" {
		text += " in percent"
	}
	if c.kindReason != "" {
		text += " (" + c.kindReason + ")"
	}
	if missing := c.Stats.Missing - c.ZerosAsMissing; missing > 0 {
		text += fmt.Sprintf(", %d missing", missing)
	}
	if c.ZerosAsMissing > 0 {
		text += ", " + align.Count(c.ZerosAsMissing, "zero") + " treated as missing"
	} else if c.Stats.Zeros > 0 && !c.asItStands() {
		text += ", " + align.Count(c.Stats.Zeros, "zero") + " kept"
	}
	if c.Mean != 0 {
		text += fmt.Sprintf(", mean %.4g removed", c.Mean)
	}
	return text
}

// A Summary is the JSON of `svfit data`. The dates are nil if there are none.
type Summary struct {
	N              int                 `json:"n"`
	FirstDate      *string             `json:"first_date"`
	LastDate       *string             `json:"last_date"`
	PeriodsPerYear float64             `json:"periods_per_year"`
	PeriodsSource  PeriodsSource       `json:"periods_per_year_source"`
	Dropped        Dropped             `json:"dropped"`
	Series         []ordered.Object    `json:"series"`
	Warnings       []framework.Warning `json:"warnings"`
}

// Summary describes the columns before demeaning.
func (s *Set) Summary() Summary {
	summary := Summary{
		N: s.Len(), PeriodsPerYear: s.PeriodsPerYear, PeriodsSource: s.PeriodsSource,
		Dropped: s.Dropped, Series: lists.Of(s.Columns, Column.summary), Warnings: s.Warnings.JSON(),
	}
	if s.Dates != nil {
		summary.FirstDate, summary.LastDate = new(s.Dates[0]), new(s.Dates[s.Len()-1])
	}
	return summary
}

func (c Column) summary() ordered.Object {
	s := c.Stats
	return ordered.Object{}.With("column", c.Name).With("kind", c.Kind).
		With("mean", s.Mean).With("sd", s.SD).With("skewness", s.Skewness).With("kurtosis", s.Kurtosis).
		With("min", s.Min).With("max", s.Max).
		With("zeros", s.Zeros).With("zeros_as_missing", c.ZerosAsMissing).With("missing", s.Missing)
}
