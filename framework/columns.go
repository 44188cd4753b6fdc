package framework

import (
	"maps"
	"math"
	"slices"
)

// A ColumnRole says how a column of a file is made ready for a model.
type ColumnRole string

// The roles of Model.Series.
const (
	// Returns is the default. Prices become returns, the mean is removed, and the policy
	// for zeros applies.
	Returns ColumnRole = "returns"
	// ReturnsWithMean is the same, but the mean stays in for the model to explain.
	ReturnsWithMean ColumnRole = "returns with mean"
	// Values is modelled as it stands, as inflation, counts or a realized measure are.
	Values ColumnRole = "series"
)

// The roles of Model.Covariates.
const (
	// Covariate is the default. It is read like returns, but a zero is a value.
	Covariate ColumnRole = "covariate"
	// Given is read as it stands.
	Given ColumnRole = "given"
)

// A Column is one that the user supplies.
type Column struct {
	Name string
	Role ColumnRole
}

// A Lag is a covariate that holds the value which another column had on the date before.
// The user does not supply it, and simulations and forecasts feed their own draws into it.
// A longer lag is the lag of a lag.
type Lag struct {
	// Covariate is one of Model.Covariates, and Of a series or another covariate. If that
	// is itself a lag, it must come earlier in Model.Lags.
	Covariate, Of string
	// Absent stands in on the first date and after a missing value. It may be NaN, for a
	// model that deals with those dates itself.
	Absent float64
}

// Columns lists those that the user supplies, in order: the series, and then the
// covariates that are not lags.
func (m Model) Columns() (columns []Column) {
	add := func(name string, role ColumnRole) {
		if declared, ok := m.Roles[name]; ok {
			role = declared
		}
		columns = append(columns, Column{name, role})
	}
	for _, name := range m.Series {
		add(name, Returns)
	}
	for _, name := range m.Covariates {
		if m.lagIn(name) < 0 {
			add(name, Covariate)
		}
	}
	return columns
}

// NewData makes the model's Data from one column for each of Columns, all of one length.
// It shares those, and adds the lags.
func (m Model) NewData(columns [][]float64) Data {
	k := len(m.Series)
	d, given := Data{Series: columns[:k:k], Covariates: make([][]float64, len(m.Covariates))}, columns[k:]
	for j, name := range m.Covariates {
		if m.lagIn(name) < 0 {
			d.Covariates[j], given = given[0], given[1:]
		}
	}
	for _, l := range m.lags() {
		column := make([]float64, d.Len())
		if len(column) > 0 {
			column[0] = l.absent
			l.follow(column[1:], l.source(d.Series, d.Covariates))
		}
		d.Covariates[l.to] = column
	}
	return d
}

// lagIn returns the index in Lags of a covariate, or −1.
func (m Model) lagIn(covariate string) int {
	return slices.IndexFunc(m.Lags, func(l Lag) bool { return l.Covariate == covariate })
}

// A lag is a Lag by position: to among the covariates, from among the series and then those.
type lag struct {
	to, from int
	absent   float64
}

func (m Model) lags() (lags []lag) {
	for _, l := range m.Lags {
		lags = append(lags, lag{slices.Index(m.Covariates, l.Covariate), slices.Index(slices.Concat(m.Series, m.Covariates), l.Of), l.Absent})
	}
	return lags
}

func (l lag) source(series, covariates [][]float64) []float64 {
	if l.from < len(series) {
		return series[l.from]
	}
	return covariates[l.from-len(series)]
}

// follow writes what the lag holds a date after each of the values.
func (l lag) follow(dst, values []float64) {
	for i := range dst {
		if dst[i] = values[i]; math.IsNaN(dst[i]) {
			dst[i] = l.absent
		}
	}
}

func (m Model) checkColumns(fault func(format string, args ...any)) {
	for i, l := range m.lags() {
		switch name, of := m.Lags[i].Covariate, m.Lags[i].Of; {
		case l.to < 0 || m.lagIn(name) < i:
			fault("the lag %q must be one of Covariates, and be in Lags once", name)
		case l.from < 0 || m.lagIn(of) >= i:
			fault("the lag %q is of %q, which must be a series, a covariate that is no lag, or a lag that comes earlier in Lags", name, of)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(m.Roles)) {
		allowed := []ColumnRole{Returns, ReturnsWithMean, Values}
		if !slices.Contains(m.Series, name) {
			allowed = []ColumnRole{Covariate, Given}
		}
		if role := m.Roles[name]; !slices.Contains(m.Columns(), Column{name, role}) {
			fault("%q has a role, but is no column that the user supplies", name)
		} else if !slices.Contains(allowed, role) {
			fault("column %s cannot have the role %q: choose from %q", name, role, allowed)
		}
	}
}
