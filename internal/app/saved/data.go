package svfit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
)

// dataFor deals the fit's columns out to its model, and gives the mean that was removed from
// each of its series.
func (s *SavedFit) dataFor(family framework.Model) (data framework.Data, means []float64, err error) {
	m := series.Outline(family, s.stored.Options())
	columns, wanted := s.stored.Columns, len(m.Columns())
	if len(columns) != wanted {
		return data, nil, badInput(fmt.Errorf("the result %s has %s, and model %s now takes %d: fit again", s.name, align.Count(len(columns), "column"), m.Name, wanted))
	}
	for _, column := range s.stored.Data.Series[:len(m.Series)] {
		means = append(means, *column.Mean)
	}
	return m.NewData(columns), means, nil
}

// readData reads c's file as the fit's was read, but for the keys that c gives and the
// last date, and removes the fit's means.
func (s *SavedFit) readData(ctx context.Context, c *Config, m framework.Model) (*Data, error) {
	own := *c
	s.inheritMeaning(&own)
	detected := own
	s.inheritLayout(&own)
	d, err := readData(ctx, &own, m)
	_, unread := errors.AsType[*series.Error](err)
	if unread && c.settings.Data.File != standardInput {
		// The same series may come in another layout. Data.Reading tells of every guess.
		d, err = readData(ctx, &detected, m)
		_, unread = errors.AsType[*series.Error](err)
	}
	if unread {
		from := own.settings.Data.From
		if from != "" {
			from = ", from " + from
		}
		return nil, fmt.Errorf("%w\nThe fit in %s read %q as %q%s, and new data is read in the same way unless --column or --set data.KEY=VALUE says otherwise",
			err, s.dir, s.stored.Data.Settings.Columns, s.stored.Data.Settings.Kind, from)
	}
	return d, err
}

// inheritMeaning gives c the settings that decide which numbers reach the model.
func (s *SavedFit) inheritMeaning(c *Config) {
	data, fitted, given := &c.settings.Data, s.stored.Data.Settings, c.settings.Given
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
	if s.stored.Data.PeriodsSource == string(series.PeriodsGiven) {
		data.PeriodsPerYear = cmp.Or(data.PeriodsPerYear, s.stored.Data.PeriodsPerYear)
	}
	data.Means = nil
	for _, column := range s.stored.Data.Series {
		data.Means = append(data.Means, *column.Mean)
	}
}

// inheritLayout gives c the settings that say how the file is written.
func (s *SavedFit) inheritLayout(c *Config) {
	data, fitted := &c.settings.Data, s.stored.Data.Settings
	// That the fit's file had no dates says nothing of this one.
	if fitted.DateColumn != series.NoDates && data.DateColumn == "" {
		data.DateColumn, data.DateFormat = fitted.DateColumn, cmp.Or(data.DateFormat, fitted.DateFormat)
	}
	data.Sheet, data.Encoding = cmp.Or(data.Sheet, fitted.Sheet), cmp.Or(data.Encoding, fitted.Encoding)
	data.Delimiter, data.Decimal = cmp.Or(data.Delimiter, fitted.Delimiter), cmp.Or(data.Decimal, fitted.Decimal)
}

// sharedRows counts the rows at the start that are the fit's, but for rounding.
func (s *SavedFit) sharedRows(d *Data) int {
	dates, n := s.stored.Dates, min(d.Len(), s.stored.N)
	for j, fitted := range s.stored.Columns[:min(len(s.stored.Columns), len(d.set.Columns))] {
		tolerance := 1e-6 * typicalSize(fitted)
		for t, y := range d.set.Columns[j].Values[:n] {
			same := math.Abs(y-fitted[t]) <= tolerance || math.IsNaN(y) && math.IsNaN(fitted[t])
			if !same || dates != nil && d.set.Dates != nil && dates[t] != d.set.Dates[t] {
				n = t
				break
			}
		}
	}
	return n
}

// mismatches warns of data in other units than the fit's, or at another frequency.
func (s *SavedFit) mismatches(d *Data) (warnings []Warning) {
	// Percent and decimals are 100 apart, and a crisis and a calm well under 20.
	const mostRatio, fewest = 20, 5
	ratio := typicalSize(d.set.Columns[0].Values) / typicalSize(s.stored.Columns[0])
	// Counts may have no range at all.
	sized := d.set.Columns[0].HoldsReturns() || ratio > 0 && !math.IsInf(ratio, 0)
	if sized && d.Len() >= fewest && (ratio > mostRatio || ratio < 1.0/mostRatio) {
		warnings = append(warnings, warningf("units_differ",
			"the %ss are far from the size of those of the fit in %s, and its parameters hold only in those units: check for percent against decimals, and data.kind", d.set.Noun(), s.dir))
	}
	fitted := s.stored.Data
	if ratio := d.set.PeriodsPerYear / fitted.PeriodsPerYear; (ratio > 2 || ratio < 0.5) &&
		d.set.PeriodsSource != series.PeriodsAssumed && fitted.PeriodsSource != string(series.PeriodsAssumed) {
		warnings = append(warnings, warningf("frequency_differs",
			"the data have %.4g periods a year and the fit's had %.4g, and its parameters hold only at that frequency: fit these data", d.set.PeriodsPerYear, fitted.PeriodsPerYear))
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
