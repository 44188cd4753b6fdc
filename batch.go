package svfit

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/batch"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/io/result"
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

// A batchRun is one call of Batch.
type batchRun struct {
	config  *Config
	options BatchOptions
	dir     string
	// parts are those of config.
	parts  []units.Part
	inputs []batchInput
	units  []batchUnit
	notes  []string
	shelf  batch.Shelf
	// withdraw takes away the summary, which the first change to a series makes false.
	withdraw func() error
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
func Batch(ctx context.Context, c *Config, o BatchOptions) (_ *BatchResult, err error) {
	if err := o.check(); err != nil {
		return nil, badInput(err)
	}
	if o.Levels, err = riskLevels(o.Levels); err != nil {
		return nil, err
	}
	if o.Load == nil {
		o.Load = Load
	}
	b := &batchRun{config: c, options: o, dir: cmp.Or(o.Dir, batchFolder(c, o.Inputs))}
	b.withdraw = sync.OnceValue(b.removeSummary)
	if err := b.listInputs(); err != nil {
		return nil, err
	}
	if err := b.plan(ctx); err != nil {
		return nil, err
	}
	if faults := b.unreadable(); o.PlanOnly && len(faults) == len(b.units) {
		return nil, badInput(fmt.Errorf("no series can be read, so there is nothing to fit:\n  %s", strings.Join(faults, "\n  ")))
	}
	plan := units.Plan{Kind: string(result.Batch), Units: len(b.units), Outputs: append([]string{batch.SeriesDir}, batchSummaries...), Parts: append(b.parts,
		units.Part{Name: "--level", Value: fmt.Sprint(o.Levels)}, units.Part{Name: "--tail upper", Value: fmt.Sprint(o.UpperTail)})}
	for _, u := range b.units {
		plan.Keys = append(plan.Keys, u.name)
	}
	run, start := o.RunOptions, sync.OnceFunc(b.start)
	run.Dir, run.Progress = b.dir, func(p Progress) {
		if start(); o.Progress != nil {
			o.Progress(p)
		}
	}
	folder, err := runUnits(ctx, run, "", c.settings.Output.Report, plan, units.Work[batchRecord]{Do: b.do, Intact: b.intact})
	if err != nil || !o.joins() {
		return nil, err
	}
	start()
	return b.join(ctx, folder)
}

// batchFolder returns the default. The output.dir of a config that also serves a fit is that fit's.
func batchFolder(c *Config, inputs []string) string {
	file := c.settings.Data.File
	switch dir := c.settings.Output.Dir; {
	case dir != "" && file == "":
		return dir
	case dir != "":
		return c.folder(result.Batch, WriteOptions{}).Dir
	case len(inputs) == 1:
		file = inputs[0]
	case len(inputs) > 1:
		file = ""
	}
	return unitsFolderName(string(result.Batch), file)
}

func (b *batchRun) start() {
	notes := slices.Clone(b.notes)
	changed := map[string][]string{}
	for _, u := range b.units {
		changed[u.changed] = append(changed[u.changed], u.name)
	}
	for _, what := range []string{"settings", "data"} {
		if names := changed[what]; len(names) > 0 {
			notes = append(notes, fmt.Sprintf("The %s of %d series changed since the last run, so the earlier results are replaced: %s", what, len(names), batch.Some(names)))
		}
	}
	// A run names these when it ends, but jobs may wait in a queue for hours.
	if faults := b.unreadable(); b.options.PlanOnly && len(faults) > 0 {
		notes = append(notes, fmt.Sprintf("%d of %d series cannot be read, and will fail:\n  %s", len(faults), len(b.units), strings.Join(faults, "\n  ")))
	}
	if b.options.Notes != nil {
		b.options.Notes(notes)
	}
}
