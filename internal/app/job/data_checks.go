package job

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
)

// Supplied lists the covariates that the user supplies. It is empty if there are none.
func Supplied(m framework.Model) string { return columnNames(m.Columns()[len(m.Series):]) }

func columnNames(columns []framework.Column) string {
	return strings.Join(lists.Of(columns, func(c framework.Column) string { return c.Name }), ", ")
}

// checkOriginal refuses an account of the columns' origin that does not fit them.
func (d *Data) checkOriginal(c *config.Config) error {
	columns := d.Columns
	for _, given := range []struct {
		key     string
		entries int
	}{
		{"data.original_columns", len(d.Original.Columns)},
		{"data.original_kind", len(d.Original.Kinds)},
		{"data.removed_mean", len(d.Original.Means)},
	} {
		switch {
		case given.entries == 0:
		case slices.ContainsFunc(columns, func(c series.Column) bool { return c.Kind != series.Raw }):
			return c.Errorf(given.key, `describes columns that were prepared earlier, so it needs data.kind = "raw": set that, or remove it`)
		case given.entries != len(columns):
			return c.Errorf(given.key, "needs an entry for each of the %s chosen, and has %d", align.Count(len(columns), "column"), given.entries)
		}
	}
	return nil
}

// CheckCount refuses any other number of columns than the model takes.
func (d *Data) CheckCount(c *config.Config) error {
	declared, chosen, verb := d.model.Columns(), len(d.Columns), "are"
	if chosen == len(declared) {
		return nil
	} else if chosen == 1 {
		verb = "is"
	}
	return c.Errorf("data.columns",
		"model %s takes %s (%s), but %d %s chosen: choose as many as it takes, in that order, with --column or data.columns, or choose another model",
		d.model.Name, align.Count(len(declared), "column"), columnNames(declared), chosen, verb)
}

// CheckToFit refuses columns that the model cannot be fitted to.
func (d *Data) CheckToFit(c *config.Config) error {
	return cmp.Or(d.CheckCount(c), c.Blame(d.Check()), d.checkDistinct(c))
}

// mostCorrelation leaves room for the rounding of prices: beyond it, a line through
// two columns misses by under 1.5% of their spread.
const mostCorrelation = 0.9999

// checkDistinct refuses two of the model's series that are one series in
// different units. Their joint density is unbounded as the correlation nears ±1.
func (d *Data) checkDistinct(c *config.Config) error {
	columns := slices.DeleteFunc(slices.Clone(d.Columns), func(c series.Column) bool { return !c.Explained() })
	for j, second := range columns {
		for _, first := range columns[:j] {
			if r := correlation(first.Values, second.Values); math.Abs(r) > mostCorrelation {
				return c.Errorf("data.columns", "column %q is a multiple of %q, or nearly so (their %ss have a correlation of %.6g, and the limit is ±%g), "+
					"so there is no second series to model: choose two different series, or fit one of them alone", second.Name, first.Name, first.Noun(), r, mostCorrelation)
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
