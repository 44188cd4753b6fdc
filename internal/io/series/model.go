package series

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
)

// Outline returns the member of a family that the options alone choose, or the family if
// they do not suffice. Its Columns and Lags are known before any data are read.
func Outline(family framework.Model, options framework.Options) framework.Model {
	if member, _, err := family.With(options, framework.Data{}); err == nil {
		return member
	}
	return family
}

// For returns the data of a model that the set was read for, with the lags that it declares.
// It shares the set's values. The model may take fewer columns than the set has, but not more.
func (s *Set) For(m framework.Model) framework.Data {
	return m.NewData(lists.Of(s.Columns[:len(m.Columns())], func(c Column) []float64 { return c.Values }))
}

// Explained reports whether the column is one of a model's series, and no covariate.
func (c Column) Explained() bool {
	return c.Role != framework.Covariate && c.Role != framework.Given
}

// asItStands reports whether the role allows no conversion and no demeaning.
func (c Column) asItStands() bool { return c.Role == framework.Values || c.Role == framework.Given }

// HoldsReturns reports whether a model explains the column as returns. No other column has a
// policy for zeros.
func (c Column) HoldsReturns() bool { return c.Explained() && !c.asItStands() }

// Noun is the word for one row of the column.
func (c Column) Noun() string {
	if c.HoldsReturns() {
		return "return"
	}
	return "value"
}

// Noun is the word for one row of the first column.
func (s *Set) Noun() string { return s.Columns[0].Noun() }
