package svfit

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
)

// Data is a data file as it was read: one or more columns on the same rows,
// oldest first, ready for a model. It is immutable.
type Data struct {
	read *job.Data
}

// ReadData reads the file that c names, with no model in view: every column holds prices or
// returns. Unlike Fit, it accepts a series that is too short to fit or does not vary.
func ReadData(ctx context.Context, c *Config) (*Data, error) {
	read, err := job.Read(ctx, &c.settings, framework.Model{})
	if err != nil {
		return nil, err
	}
	return &Data{read}, nil
}

// announce hands a command's data to its Started option.
func announce(read *job.Data, started func(*Data)) *Data {
	d := &Data{read}
	if started != nil {
		started(d)
	}
	return d
}

// Len returns the number of rows, missing ones included.
func (d *Data) Len() int { return d.read.Len() }

// Dates returns a copy of each row's date, such as 2024-01-02, 2024-01-02T13:00 or
// 2024-01, or nil if the file has none.
func (d *Data) Dates() []string { return slices.Clone(d.read.Dates) }

// Columns returns a copy of the chosen columns as the model sees them, with NaN for a missing
// observation: as returns, demeaned unless that was turned off, or as their roles have it.
func (d *Data) Columns() [][]float64 { return d.read.Values() }

// Reading says in one line how the file was read, with every guess that was made.
func (d *Data) Reading() string { return d.read.Describe() }

// Warnings returns the doubts about the data.
func (d *Data) Warnings() []Warning { return d.read.Doubts() }

// MarshalJSON returns what svfit data --json prints.
func (d *Data) MarshalJSON() ([]byte, error) { return json.Marshal(d.read.Summary()) }

// String returns what svfit data prints, without the warnings: how the file was
// read, and statistics of the returns before demeaning. The layout may change.
func (d *Data) String() string { return d.read.String() }
