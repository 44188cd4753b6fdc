package svfit

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/io/table"
	"github.com/svfit/svfit/internal/text/align"
)

// standardInput is the value of data.file that names no file.
const standardInput = "-"

// Data is a data file as it was read: one or more columns on the same rows,
// oldest first, ready for a model. It is immutable.
type Data struct {
	set *series.Set
	// original is what the config says that raw columns were made from.
	original config.Original
	// model is the one that it was read for.
	model framework.Model
}

// ReadData reads the file that c names, with no model in view: every column holds prices or
// returns. Unlike Fit, it accepts a series that is too short to fit or does not vary.
func ReadData(ctx context.Context, c *Config) (*Data, error) {
	return readData(ctx, c, framework.Model{})
}

// readData reads the file that c names, each column by the role that m gives it.
func readData(ctx context.Context, c *Config, m framework.Model) (*Data, error) {
	each, err := c.readForAll(ctx, []framework.Model{m})
	if err != nil {
		return nil, err
	}
	return each[0], nil
}

// content returns the data file, and its name in messages.
func (c *Config) content(ctx context.Context) (string, []byte, error) {
	name := c.settings.Data.File
	if name == "" {
		return "", nil, c.errorf("data.file", `is required: name the data, as in file = "prices.csv" under [data]`)
	}
	content, err := readSource(ctx, name)
	if ctx.Err() != nil {
		return "", nil, ctx.Err()
	}
	if name == standardInput {
		name = "standard input"
	}
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		err = fault.Err
	}
	if err != nil {
		return "", nil, c.errorf("data.file", "cannot read %s: %w", name, err)
	}
	return name, content, nil
}

// data joins a set that was read for a model to what c says of its origin.
func (c *Config) data(set *series.Set, m framework.Model) (*Data, error) {
	d := &Data{set, c.settings.Original, m}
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
		if name != standardInput {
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

// Len returns the number of rows, missing ones included.
func (d *Data) Len() int { return d.set.Len() }

// Dates returns a copy of each row's date, such as 2024-01-02, 2024-01-02T13:00 or
// 2024-01, or nil if the file has none.
func (d *Data) Dates() []string { return slices.Clone(d.set.Dates) }

// Columns returns a copy of the chosen columns as the model sees them, with NaN for a missing
// observation: as returns, demeaned unless that was turned off, or as their roles have it.
func (d *Data) Columns() [][]float64 {
	var columns [][]float64
	for _, c := range d.set.Columns {
		columns = append(columns, slices.Clone(c.Values))
	}
	return columns
}

// Reading says in one line how the file was read, with every guess that was made.
func (d *Data) Reading() string { return d.set.Describe() }

// Warnings returns the doubts about the data.
func (d *Data) Warnings() []Warning {
	var warnings []Warning
	for _, w := range d.set.Warnings {
		warnings = append(warnings, Warning(w))
	}
	return warnings
}

// MarshalJSON returns what svfit data --json prints.
func (d *Data) MarshalJSON() ([]byte, error) { return json.Marshal(d.set.Summary()) }

// String returns what svfit data prints, without the warnings: how the file was
// read, and statistics of the returns before demeaning. The layout may change.
func (d *Data) String() string {
	rows := [][]string{{"column", "kind", "n", "missing", "zeros", "mean", "sd", "skewness", "kurtosis", "min", "max"}}
	for _, c := range d.set.Columns {
		s := c.Stats
		// Quoting keeps a file's text from steering the terminal.
		rows = append(rows, []string{
			strconv.Quote(c.Name), c.Kind, strconv.Itoa(d.Len()), strconv.Itoa(s.Missing), strconv.Itoa(s.Zeros),
			align.Decimal(s.Mean, 4), align.Decimal(s.SD, 4), align.Decimal(s.Skewness, 4), align.Decimal(s.Kurtosis, 4),
			align.Decimal(s.Min, 4), align.Decimal(s.Max, 4),
		})
	}
	text := d.Reading() + "\n\n" + align.Table("llrrrrrrrrr", rows) + "The statistics are of the " + d.set.Noun() + "s, before demeaning."
	if slices.ContainsFunc(d.set.Columns, func(c series.Column) bool { return c.Kind == series.Prices }) {
		text += " Prices become 100 × log returns."
	}
	return text + "\n"
}
