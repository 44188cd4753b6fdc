package series

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/suggest"
)

// Options mirror the [data] table of a config. An empty field is detected.
type Options struct {
	File    string   // only carried into Resolved: Read opens nothing
	Columns []string // each a name in any letter case, or digits for a position from 1
	Kinds   []string // Auto, Prices, Returns or Raw: one for all columns, or one each
	Demean  bool
	Zeros   string // Auto, KeepZeros or MissingZeros
	// Means, if it has an entry for a column, is what Demean removes in place of the
	// column's own mean. No config key sets it.
	Means []float64
	// Declared is a model's Columns, which give the chosen ones their roles, in order. A column
	// with no entry holds returns. No config key sets it.
	Declared []framework.Column

	// From and To select rows, both ends included: 2005-01-31, 2005-01, 2005 or
	// 2005-01-31T13:00.
	From, To       string
	PeriodsPerYear float64

	Sheet      string // of a workbook: its name in any letter case, or its position from 1
	DateColumn string // as in Columns, or NoDates
	DateFormat string // such as "%d/%m/%Y", "DD/MM/YYYY", "excel" or "unix"
	Delimiter  string
	Decimal    string // "." or ","
	Encoding   string
}

// normalised checks the options that need no file, and gives each word one spelling.
func (o Options) normalised() (Options, error) {
	var err error
	if o.Zeros, err = oneOf("data.zeros", o.Zeros, Auto, KeepZeros, MissingZeros); err != nil {
		return o, err
	}
	o.Kinds = slices.Clone(o.Kinds)
	for i, kind := range o.Kinds {
		if o.Kinds[i], err = oneOf("data.kind", kind, Auto, Prices, Returns, Raw); err != nil {
			return o, err
		}
	}
	columns := max(len(o.Columns), 1)
	switch len(o.Kinds) {
	case 0:
		o.Kinds = slices.Repeat([]string{Auto}, columns)
	case 1:
		o.Kinds = slices.Repeat(o.Kinds, columns)
	case columns:
	default:
		return o, fault(0, "data.kind", "data.kind lists %d kinds for %s: give one kind for all, or one for each of data.columns",
			len(o.Kinds), align.Count(columns, "column"))
	}
	switch strings.ToLower(o.Decimal) {
	case "":
	case ".", "point", "dot":
		o.Decimal = "."
	case ",", "comma":
		o.Decimal = ","
	default:
		return o, fault(0, "data.decimal", `data.decimal is %q, but must be "." or ","`, o.Decimal)
	}
	if !(o.PeriodsPerYear >= 0) || math.IsInf(o.PeriodsPerYear, 0) {
		return o, fault(0, "data.periods_per_year", "data.periods_per_year is %v, but must be a positive number such as 252", o.PeriodsPerYear)
	}
	return o, nil
}

// oneOf returns word in lower case if it is a choice, and the first choice if it is empty.
func oneOf(key, word string, choices ...string) (string, error) {
	lower := cmp.Or(strings.ToLower(strings.TrimSpace(word)), choices[0])
	if !slices.Contains(choices, lower) {
		return "", fault(0, key, "%s cannot be %q: %s", key, word, suggest.Hint(word, choices))
	}
	return lower, nil
}
