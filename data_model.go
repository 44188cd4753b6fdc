package svfit

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/align"
)

// forModel deals the columns out, in order, to the model's series and then to its
// covariates.
func (d *Data) forModel(c *Config, m framework.Model) (framework.Data, error) {
	columns, names := d.Columns(), slices.Concat(m.Series, m.Covariates)
	if len(columns) != len(names) {
		verb := "are"
		if len(columns) == 1 {
			verb = "is"
		}
		return framework.Data{}, c.errorf("data.columns",
			"model %s takes %s (%s), but %d %s chosen: choose as many as it takes, in that order, with --column or data.columns, or choose another model",
			m.Name, align.Count(len(names), "column"), strings.Join(names, ", "), len(columns), verb)
	}
	if err := d.set.Check(); err != nil {
		return framework.Data{}, c.blame(err)
	}
	if err := d.checkDistinct(c, len(m.Series)); err != nil {
		return framework.Data{}, err
	}
	return framework.Data{Series: columns[:len(m.Series)], Covariates: columns[len(m.Series):]}, nil
}

// forFilter is forModel for a series that need not be long enough to fit.
func (d *Data) forFilter(c *Config, m framework.Model) (framework.Data, error) {
	columns, k := d.Columns(), len(m.Series)
	if len(columns) != k+len(m.Covariates) {
		return d.forModel(c, m)
	}
	for j, column := range columns {
		name := d.set.Columns[j].Name
		if j < k && !slices.ContainsFunc(column, func(y float64) bool { return !math.IsNaN(y) }) {
			return framework.Data{}, c.errorf("data.columns", "column %q has no observed value to filter: check that it is the right column, and data.zeros", name)
		}
		if t := slices.IndexFunc(column, math.IsNaN); j >= k && t >= 0 {
			return framework.Data{}, c.errorf("data.columns", "column %q is a covariate, and has no value in row %d: give it one", name, t+1)
		}
	}
	return framework.Data{Series: columns[:k], Covariates: columns[k:]}, nil
}

// mostCorrelation leaves room for the rounding of prices: beyond it, a line through
// two columns misses by under 1.5% of their spread.
const mostCorrelation = 0.9999

// checkDistinct refuses two of the first k columns that are one series in
// different units. Their joint density is unbounded as the correlation nears ±1.
func (d *Data) checkDistinct(c *Config, k int) error {
	columns := d.set.Columns[:k]
	for j, second := range columns {
		for _, first := range columns[:j] {
			if r := correlation(first.Values, second.Values); math.Abs(r) > mostCorrelation {
				return c.errorf("data.columns", "column %q is a multiple of %q, or nearly so (their returns have a correlation of %.6g, and the limit is ±%g), "+
					"so there is no second series to model: choose two different series, or fit one of them alone", second.Name, first.Name, r, mostCorrelation)
			}
		}
	}
	return nil
}

// correlation is that of the dates on which both are observed, or NaN if those are
// so few that they could lie on a line by chance.
func correlation(a, b []float64) float64 {
	var x, y []float64
	for t := range a {
		if !math.IsNaN(a[t]) && !math.IsNaN(b[t]) {
			x, y = append(x, a[t]), append(y, b[t])
		}
	}
	const fewest = 6
	if len(x) < fewest {
		return math.NaN()
	}
	return stat.Correlation(x, y, nil)
}
