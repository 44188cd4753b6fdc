package svfit

import (
	"slices"

	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
)

// checkOriginal refuses an account of the columns' origin that does not fit them.
func (d *Data) checkOriginal(c *Config) error {
	columns := d.set.Columns
	for _, given := range []struct {
		key     string
		entries int
	}{
		{"data.original_columns", len(d.original.Columns)},
		{"data.original_kind", len(d.original.Kinds)},
		{"data.removed_mean", len(d.original.Means)},
	} {
		switch {
		case given.entries == 0:
		case slices.ContainsFunc(columns, func(c series.Column) bool { return c.Kind != series.Raw }):
			return c.errorf(given.key, `describes columns that were prepared earlier, so it needs data.kind = "raw": set that, or remove it`)
		case given.entries != len(columns):
			return c.errorf(given.key, "needs an entry for each of the %s chosen, and has %d", align.Count(len(columns), "column"), given.entries)
		}
	}
	return nil
}

// source returns column j with the name, the kind and the removed mean that it had
// in its first source, which for a result's data.csv is an earlier file.
func (d *Data) source(j int) series.Column {
	c, o := d.set.Columns[j], d.original
	if o.Columns != nil {
		c.Name = o.Columns[j]
	}
	if o.Kinds != nil {
		c.Kind = o.Kinds[j]
	}
	if o.Means != nil {
		c.Mean = o.Means[j]
	}
	return c
}

// sourceOptions returns what is known of how that first source was read.
func (d *Data) sourceOptions() series.Options {
	o := d.set.Resolved()
	if d.original.Kinds == nil && d.original.Columns == nil {
		return o
	}
	first := series.Options{Columns: o.Columns, Demean: slices.ContainsFunc(d.original.Means, func(mean float64) bool { return mean != 0 })}
	if d.original.Columns != nil {
		first.Columns = d.original.Columns
	}
	for j := range d.set.Columns {
		first.Kinds = append(first.Kinds, d.source(j).Kind)
	}
	return first
}
