package job

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"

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
