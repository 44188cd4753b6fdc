package saved

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/text/lists"
)

// means returns what was removed from each column.
func (s *Fit) means() []float64 {
	return lists.Of(s.Data.Series, func(c summary.Column) float64 { return *c.Mean })
}

// ReadData reads c's file as the fit's was read, but for the keys that c gives and the
// last date, and removes the fit's means.
func (s *Fit) ReadData(ctx context.Context, c *config.Config, m framework.Model) (*job.Data, error) {
	own := *c
	s.inheritMeaning(&own)
	detected := own
	s.inheritLayout(&own)
	d, err := job.Read(ctx, &own, m)
	_, unread := errors.AsType[*series.Error](err)
	if unread && c.Data.File != config.StandardInput {
		// The same series may come in another layout. Data.Reading tells of every guess.
		d, err = job.Read(ctx, &detected, m)
		_, unread = errors.AsType[*series.Error](err)
	}
	if unread {
		from := own.Data.From
		if from != "" {
			from = ", from " + from
		}
		return nil, fmt.Errorf("%w\nThe fit in %s read %q as %q%s, and new data is read in the same way unless --column or --set data.KEY=VALUE says otherwise",
			err, s.Dir, s.Data.Settings.Columns, s.Data.Settings.Kind, from)
	}
	return d, err
}

// inheritMeaning gives c the settings that decide which numbers reach the model.
func (s *Fit) inheritMeaning(c *config.Config) {
	data, fitted, given := &c.Data, s.Data.Settings, c.Given
	if !given("data.columns") {
		data.Columns = fitted.Columns
	}
	if !given("data.kind") && len(data.Columns) == len(fitted.Columns) {
		data.Kinds = slices.Clone(fitted.Kind)
		for j, column := range data.Columns {
			// Another column may hold returns where the fit's held prices.
			if !strings.EqualFold(column, fitted.Columns[j]) && data.Kinds[j] != series.Raw {
				data.Kinds[j] = series.Auto
			}
		}
	}
	if !given("data.demean") {
		data.Demean = fitted.Demean
	}
	if !given("data.zeros") {
		data.Zeros = fitted.Zeros
	}
	if !given("data.from") {
		data.From = fitted.From
	}
	if s.Data.PeriodsSource == string(series.PeriodsGiven) {
		data.PeriodsPerYear = cmp.Or(data.PeriodsPerYear, s.Data.PeriodsPerYear)
	}
	data.Means = s.means()
}

// inheritLayout gives c the settings that say how the file is written.
func (s *Fit) inheritLayout(c *config.Config) {
	data, fitted := &c.Data, s.Data.Settings
	// That the fit's file had no dates says nothing of this one.
	if fitted.DateColumn != series.NoDates && data.DateColumn == "" {
		data.DateColumn, data.DateFormat = fitted.DateColumn, cmp.Or(data.DateFormat, fitted.DateFormat)
	}
	data.Sheet, data.Encoding = cmp.Or(data.Sheet, fitted.Sheet), cmp.Or(data.Encoding, fitted.Encoding)
	data.Delimiter, data.Decimal = cmp.Or(data.Delimiter, fitted.Delimiter), cmp.Or(data.Decimal, fitted.Decimal)
}

// SharedRows counts the rows at the start that are the fit's, but for rounding.
func (s *Fit) SharedRows(d *job.Data) int {
	dates, n := s.Dates, min(d.Len(), s.N)
	for j, fitted := range s.Columns[:min(len(s.Columns), len(d.Columns))] {
		tolerance := 1e-6 * typicalSize(fitted)
		for t, y := range d.Columns[j].Values[:n] {
			same := math.Abs(y-fitted[t]) <= tolerance || math.IsNaN(y) && math.IsNaN(fitted[t])
			if !same || dates != nil && d.Dates != nil && dates[t] != d.Dates[t] {
				n = t
				break
			}
		}
	}
	return n
}

// Mismatches warns of data in other units than the fit's, or at another frequency.
func (s *Fit) Mismatches(d *job.Data) (warnings verdict.Warnings) {
	// Percent and decimals are 100 apart, and a crisis and a calm well under 20.
	const mostRatio, fewest = 20, 5
	ratio := typicalSize(d.Columns[0].Values) / typicalSize(s.Columns[0])
	// Counts may have no range at all.
	sized := d.Columns[0].HoldsReturns() || ratio > 0 && !math.IsInf(ratio, 0)
	if sized && d.Len() >= fewest && (ratio > mostRatio || ratio < 1.0/mostRatio) {
		warnings.Add("units_differ",
			"the %ss are far from the size of those of the fit in %s, and its parameters hold only in those units: check for percent against decimals, and data.kind", d.Noun(), s.Dir)
	}
	fitted := s.Data
	if ratio := d.PeriodsPerYear / fitted.PeriodsPerYear; (ratio > 2 || ratio < 0.5) &&
		d.PeriodsSource != series.PeriodsAssumed && fitted.PeriodsSource != string(series.PeriodsAssumed) {
		warnings.Add("frequency_differs",
			"the data have %.4g periods a year and the fit's had %.4g, and its parameters hold only at that frequency: fit these data", d.PeriodsPerYear, fitted.PeriodsPerYear)
	}
	return warnings
}

// typicalSize returns the interquartile range of the values that are not missing, or NaN.
func typicalSize(values []float64) float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(sorted) == 0 {
		return math.NaN()
	}
	slices.Sort(sorted)
	return sorted[3*len(sorted)/4] - sorted[len(sorted)/4]
}
