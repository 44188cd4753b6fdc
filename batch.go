package svfit

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/batch"
	"github.com/svfit/svfit/internal/io/config"
)

// BatchOptions adjusts Batch. It needs Inputs, unless the config names a data file.
type BatchOptions struct {
	// Inputs names data files, configs, folders of either, and patterns as in filepath.Glob.
	// The config's data.file, if it has one, is one more.
	Inputs []string
	// AllColumns makes a series of every column of numbers, even beside a default column.
	AllColumns bool
	// Levels and UpperTail are as in ForecastOptions.
	Levels    []float64
	UpperTail bool
	// Load gives the settings of an input that is a config. It defaults to the function Load.
	Load func(name string) (*Config, error)
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
	// Notes, if set, is called before any fit, with sentences on which columns were chosen
	// and which series have new data or settings, and with PlanOnly on those that cannot be read.
	Notes func(notes []string)
	// RunOptions says where and how the fits run.
	RunOptions
}

// A BatchResult is a finished batch. Its fields are for reading.
type BatchResult struct {
	// Dir is the batch's folder.
	Dir string
	// Series is in the order of the inputs, and of their columns.
	Series []BatchSeries
	// Warnings has each series', after its name, and then those of the whole.
	Warnings []Warning

	summary batch.Summary
}

// A BatchSeries says what became of one series. OpenFit reads the rest from Dir.
type BatchSeries struct {
	// Name is that of its folder.
	Name string
	// File and Columns say where it came from.
	File    string
	Columns []string
	// Err, unless nil, is why it has no result, and then the fields below are zero.
	Err error
	// Dir is its result folder.
	Dir       string
	Converged bool
	// Next describes the next period's return of each of the model's series. Its figures
	// are NaN, with a warning, if there is no forecast.
	Next []forecast.Outlook
}

// Batch fits many series, each as Fit would with c's settings and seed, and writes a folder
// with the result of each and a summary of all. A file with a default column is one series,
// and any other gives one for each column of numbers, as it does for each of data.columns.
// For a model of several columns each file is one series.
//
// A series that cannot be read or fitted is no error: see BatchSeries.Err. A repeated call
// fits only the series that are new, whose data or own config have changed, or whose folders
// are gone or could not be written. After a shard, or with PlanOnly, the result is nil. With
// PlanOnly it is an ErrInput if no series can be read.
func Batch(ctx context.Context, c *Config, o BatchOptions) (*BatchResult, error) {
	if o.Load == nil {
		o.Load = Load
	}
	s, err := batch.Run(ctx, &c.settings, library(o.Registry, o.Plugins), batch.Options{
		Inputs: o.Inputs, AllColumns: o.AllColumns, Levels: o.Levels, UpperTail: o.UpperTail, Notes: o.Notes, Request: o.request(),
		Load: func(name string) (*config.Config, error) {
			own, err := o.Load(name)
			if err != nil {
				return nil, err
			}
			return &own.settings, nil
		},
	})
	if s == nil {
		return nil, err
	}
	r := &BatchResult{Dir: s.Dir, summary: *s}
	for _, e := range s.Entries {
		one := BatchSeries{Name: e.Name, File: e.File, Columns: e.Columns, Dir: filepath.Join(s.Dir, batch.SeriesDir, e.Name), Converged: e.Converged}
		if e.Failure != "" {
			one.Dir, one.Err = "", errors.New(e.Failure)
		}
		for _, o := range e.Outlooks {
			one.Next = append(one.Next, o.Next)
		}
		for _, w := range e.Warnings {
			r.Warnings = append(r.Warnings, Warning{Code: w.Code, Message: e.Name + ": " + batch.Printable(w.Message)})
		}
		r.Series = append(r.Series, one)
	}
	r.Warnings = append(r.Warnings, s.Warnings...)
	return r, nil
}

// String returns the table that svfit batch prints, without the warnings and the reasons
// for failures. It is for people: the layout may change.
func (r *BatchResult) String() string { return r.summary.String() }

// MarshalJSON returns what svfit batch --json prints, and its folder's summary.json, in
// which what is undefined is null. Later releases may add members, but change or drop none.
func (r *BatchResult) MarshalJSON() ([]byte, error) { return r.summary.MarshalJSON() }
