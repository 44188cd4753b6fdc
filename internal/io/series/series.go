// Package series turns a data file into dated columns, ready for a model.
//
// Read works in layers: the table, its dates, the chosen columns with their roles, the
// rows in time order, their numbers, each column's kind, the returns, and last their
// zeros and mean. What a layer cannot decide is an error that names the setting
// which would; what it guesses is told by Describe and filled in by Resolved.
//
// A column's role says which of the last layers it goes through:
//
//	role             prices become returns   mean removed   policy for zeros
//	Returns          yes                     yes            yes
//	ReturnsWithMean  yes                     no             yes
//	Covariate        yes                     yes            no
//	Values, Given    no                      no             no
package series

import (
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/table"
)

// The kinds of column.
const (
	Prices  = "prices"  // become 100 × log returns
	Returns = "returns" // stay in their own units
	Raw     = "raw"     // pass as they are, and are never demeaned
)

// Auto leaves the kind, or the policy for zeros, to Read.
const Auto = "auto"

// The other policies for returns that are exactly 0.
const (
	KeepZeros    = "keep"
	MissingZeros = "missing"
)

// NoDates is the Options.DateColumn that takes the rows undated and in the file's order.
const NoDates = "none"

// A Set is one or more series on the same rows, oldest first.
type Set struct {
	Name    string   // of the file, as messages give it
	Dates   []string // one for each row; nil if the file has none
	Columns []Column // at least one, of at least one row

	PeriodsPerYear float64
	PeriodsSource  PeriodsSource
	Frequency      string // "intraday", "daily", "weekly", "monthly", "quarterly", "yearly" or "irregular"; empty if unknown

	Dropped  Dropped
	Warnings verdict.Warnings

	resolved  Options
	zeros     string // the policy as it was given
	dateLabel string // of the column that held the dates
	reordered bool
	skipped   []table.Span
}

// A Column is one series.
type Column struct {
	Role framework.ColumnRole

	Name     string    // from the header, else "column 2"
	Position int       // in the file, from 1
	Kind     string    // Prices, Returns or Raw: what the file held
	Values   []float64 // as modelled; NaN is a missing observation
	Mean     float64   // what was subtracted from Values; 0 if nothing was
	Stats    Stats     // of Values before Mean was subtracted

	// ZerosAsMissing counts the observations that the policy for zeros made missing.
	ZerosAsMissing int

	undemeaned []float64 // Values before the policy for zeros and the mean
	label      string    // for messages
	unit       string    // a currency or percent sign that its cells had
	kindReason string    // empty if the kind was given
}

// Dropped counts the rows of the file that were left out.
type Dropped struct {
	OutOfRange    int `json:"out_of_range"`
	RepeatedDates int `json:"repeated_dates"`
	MissingPrices int `json:"missing_prices"`
}

// Len returns the number of rows, missing observations included.
func (s *Set) Len() int { return len(s.Columns[0].Values) }

// Resolved returns the options with every guess filled in: reading the same
// file with them gives identical values. Zeros stays Auto when no other one
// policy does that, and Delimiter stays empty for a file of one column.
func (s *Set) Resolved() Options {
	o := s.resolved
	o.Columns, o.Kinds = slices.Clone(o.Columns), slices.Clone(o.Kinds)
	return o
}
