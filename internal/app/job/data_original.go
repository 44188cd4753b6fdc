package job

import (
	"slices"

	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/align"
)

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

// Source returns column j with the name, the kind and the removed mean that it had
// in its first source, which for a result's data.csv is an earlier file.
func (d *Data) Source(j int) series.Column {
	c, o := d.Columns[j], d.Original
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

// SourceOptions returns what is known of how that first source was read.
func (d *Data) SourceOptions() series.Options {
	o := d.Resolved()
	if d.Original.Kinds == nil && d.Original.Columns == nil {
		return o
	}
	first := series.Options{Columns: o.Columns, Demean: slices.ContainsFunc(d.Original.Means, func(mean float64) bool { return mean != 0 })}
	if d.Original.Columns != nil {
		first.Columns = d.Original.Columns
	}
	for j := range d.Columns {
		first.Kinds = append(first.Kinds, d.Source(j).Kind)
	}
	return first
}
