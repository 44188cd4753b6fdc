package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/io/table"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
)

// Data is a file as it was read for a model. It is immutable.
type Data struct {
	*series.Set
	// Original is what the config says that raw columns were made from.
	Original config.Original
	model    framework.Model
}

// Read reads the file that c names, each column by the role that m gives it.
func Read(ctx context.Context, c *config.Config, m framework.Model) (*Data, error) {
	each, err := ReadForAll(ctx, c, []framework.Model{m})
	if err != nil {
		return nil, err
	}
	return each[0], nil
}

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

// Content returns the data file, and its name in messages.
func Content(ctx context.Context, c *config.Config) (string, []byte, error) {
	name := c.Data.File
	if name == "" {
		return "", nil, c.Errorf("data.file", `is required: name the data, as in file = "prices.csv" under [data]`)
	}
	content, err := readSource(ctx, name)
	if ctx.Err() != nil {
		return "", nil, ctx.Err()
	}
	if name == config.StandardInput {
		name = "standard input"
	}
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		err = fault.Err
	}
	if err != nil {
		return "", nil, c.Errorf("data.file", "cannot read %s: %w", name, err)
	}
	return name, content, nil
}

// NewData joins a set that was read for a model to what c says of its origin.
func NewData(c *config.Config, set *series.Set, m framework.Model) (*Data, error) {
	d := &Data{set, c.Original, m}
	if err := d.checkOriginal(c); err != nil {
		return nil, err
	}
	return d, nil
}

// readSource stops waiting when ctx ends, though a read from a terminal or a pipe
// cannot itself be stopped.
func readSource(ctx context.Context, name string) ([]byte, error) {
	var (
		content []byte
		err     error
	)
	done := make(chan struct{})
	go func() {
		defer close(done)
		source := os.Stdin
		if name != config.StandardInput {
			if source, err = os.Open(name); err != nil {
				return
			}
			defer func() { _ = source.Close() }()
		}
		// One byte more lets the reader say that the limit was passed.
		content, err = io.ReadAll(io.LimitReader(source, table.MaxBytes+1))
	}()
	select {
	case <-done:
		return content, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Values returns a copy of each column as the model sees it.
func (d *Data) Values() [][]float64 {
	return lists.Of(d.Columns, func(c series.Column) []float64 { return slices.Clone(c.Values) })
}

// Doubts returns a copy of the warnings about the data.
func (d *Data) Doubts() verdict.Warnings { return slices.Clone(d.Warnings) }

// String returns what svfit data prints, without the warnings: how the file was
// read, and statistics of the returns before demeaning.
func (d *Data) String() string {
	rows := [][]string{{"column", "kind", "n", "missing", "zeros", "mean", "sd", "skewness", "kurtosis", "min", "max"}}
	for _, c := range d.Columns {
		s := c.Stats
		// Quoting keeps a file's text from steering the terminal.
		rows = append(rows, []string{
			strconv.Quote(c.Name), c.Kind, strconv.Itoa(d.Len()), strconv.Itoa(s.Missing), strconv.Itoa(s.Zeros),
			align.Decimal(s.Mean, 4), align.Decimal(s.SD, 4), align.Decimal(s.Skewness, 4), align.Decimal(s.Kurtosis, 4),
			align.Decimal(s.Min, 4), align.Decimal(s.Max, 4),
		})
	}
	text := d.Describe() + "\n\n" + align.Table("llrrrrrrrrr", rows) + "The statistics are of the " + d.Noun() + "s, before demeaning."
	if slices.ContainsFunc(d.Columns, func(c series.Column) bool { return c.Kind == series.Prices }) {
		text += " Prices become 100 × log returns."
	}
	return text + "\n"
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
