package job

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
)

// ReadForAll reads the file once for each model, but for those that agree on the roles. A model
// with fewer columns than another has that one's too, so that their rows are the same. It is an
// error if the models do not see the same series, but for its mean.
func ReadForAll(ctx context.Context, c *config.Config, models []framework.Model) (each []*Data, err error) {
	name, content, err := Content(ctx, c)
	if err != nil {
		return nil, err
	}
	all, o := models[Widest(models)].Columns(), c.Data
	var set *series.Set
	for _, m := range models {
		own := m.Columns()
		if own = append(own, all[len(own):]...); set == nil || !slices.Equal(own, o.Declared) {
			o.Declared = own
			if set, err = series.Read(name, content, o); err != nil {
				return nil, c.Blame(err)
			}
		}
		d, err := NewData(c, set, m)
		if err != nil {
			return nil, err
		}
		if each = append(each, d); !d.sameSeries(each[0]) {
			return nil, config.BadInput(fmt.Errorf("models %s and %s read the series in different ways, so their figures have no common scale: "+
				`list only models of the same series, and set data.zeros = "keep" or "missing" if the zeros are what differs`, models[0].Name, m.Name))
		}
	}
	return each, nil
}

// Widest returns the index of the first model with the most columns.
func Widest(models []framework.Model) (i int) {
	for k, m := range models {
		if len(m.Columns()) > len(models[i].Columns()) {
			i = k
		}
	}
	return i
}

func (d *Data) sameSeries(other *Data) bool {
	for j, c := range d.Columns {
		if o := other.Columns[j]; c.Explained() && o.Explained() &&
			(c.ZerosAsMissing != o.ZerosAsMissing || !floats.Same(d.Undemeaned(j), other.Undemeaned(j))) {
			return false
		}
	}
	return true
}

// Supplied lists the covariates that the user supplies. It is empty if there are none.
func Supplied(m framework.Model) string { return columnNames(m.Columns()[len(m.Series):]) }

func columnNames(columns []framework.Column) string {
	return strings.Join(lists.Of(columns, func(c framework.Column) string { return c.Name }), ", ")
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
