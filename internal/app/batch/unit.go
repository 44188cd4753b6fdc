package svfit

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/batch"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/series"
)

// A batchRecord is what is kept of a finished series.
type batchRecord struct {
	Entry batch.Entry
	// Data is the fingerprint of the series, Settings that of its own config if it has one, and
	// Seal that of the folder made from them.
	Data, Settings, Seal batch.Digest
	// Blocked marks a failure to use the folder, which is no fault of the series.
	Blocked bool
}

func (b *batchRun) folder(u *batchUnit) result.Folder {
	return result.Folder{Dir: filepath.Join(b.dir, batch.SeriesDir, u.name), Force: true}
}

// intact reports whether a record still describes the series and its folder.
func (b *batchRun) intact(unit int, record batchRecord) bool {
	u := &b.units[unit]
	switch {
	case record.Settings != b.inputs[u.input].settings:
		u.changed = "settings"
	case record.Data != u.data:
		u.changed = "data"
	case record.Blocked:
		// A merge cannot try again, so it reports what the shard found.
		return b.options.Merge || b.folder(u).Check() != nil
	default:
		return batch.Seal(b.folder(u).Dir) == record.Seal
	}
	return false
}

func (b *batchRun) removeSummary() error {
	for _, name := range batchSummaries {
		if name == result.ReportFile && result.HasForeignReport(b.dir) {
			continue
		}
		if err := os.Remove(filepath.Join(b.dir, name)); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	return nil
}

// do makes a series' folder. If it fails there is none, not even that of earlier data.
func (b *batchRun) do(ctx context.Context, unit int) (record batchRecord, err error) {
	u := &b.units[unit]
	folder := b.folder(u)
	if err := b.withdraw(); err != nil {
		return record, err
	}
	record.Data, record.Settings = u.data, b.inputs[u.input].settings
	failure := folder.Check()
	if record.Blocked = failure != nil; !record.Blocked {
		failure = b.fit(ctx, u, &record)
	}
	if failure == nil {
		record.Seal = batch.Seal(folder.Dir)
		return record, nil
	}
	if u.fault == nil && units.Fatal(ctx, failure) {
		return record, failure
	}
	if errors.Is(failure, errDataMoved) {
		// The data may change back, and this failure is not theirs.
		record.Data = batch.Digest{}
	}
	stuck := folder.Remove() != nil
	record.Entry.Failure, record.Blocked = failure.Error(), record.Blocked || stuck
	return record, nil
}

var errDataMoved = errors.New("the file changed during the run: run the batch again")

// reread returns the series that was planned.
func (b *batchRun) reread(ctx context.Context, u *batchUnit, c *Config) (data *Data, err error) {
	in := &b.inputs[u.input]
	var file *series.File
	if in.wide {
		file, err = b.shelf.Get(u.input, func() (*series.File, error) { return b.open(ctx, in) })
	} else {
		file, err = b.open(ctx, in)
	}
	if err == nil {
		data, err = u.read(file, c, in.model)
	}
	if err != nil || batch.Fingerprint(data.set) != u.data {
		return nil, errors.Join(errDataMoved, err)
	}
	return data, nil
}

// fit fills in the record's entry as far as it gets.
func (b *batchRun) fit(ctx context.Context, u *batchUnit, record *batchRecord) (err error) {
	defer guard.Recover(&err, "the fit")
	if u.fault != nil {
		return u.fault
	}
	c := b.configOf(&b.inputs[u.input])
	data, err := b.reread(ctx, u, c)
	if err != nil {
		return err
	}
	e := &record.Entry
	e.N, e.Reading = data.Len(), data.Reading()
	if dates := data.set.Dates; dates != nil {
		e.LastDate = dates[len(dates)-1]
	}
	for j := range data.set.Columns {
		e.Columns = append(e.Columns, data.source(j).Name)
	}
	r, err := fitData(ctx, c, FitOptions{Registry: b.options.Registry, Plugins: b.options.Plugins},
		func(context.Context, *Config, framework.Model) (*Data, error) { return data, nil })
	if err != nil {
		return err
	}
	dir, err := r.Write(ctx, WriteOptions{Dir: b.folder(u).Dir, Force: true})
	if err != nil {
		record.Blocked = true
		return err
	}
	next, err := b.forecast(ctx, r, dir)
	if units.Fatal(ctx, err) {
		return err
	}
	if err != nil {
		r.warn(Warning{Code: "no_forecast", Message: "there is no variance, VaR or ES for the next period: " + err.Error()})
	}
	e.Describe(r.summary(), next, b.options.Levels)
	return nil
}

// forecast starts from the folder, whose draws are rounded, so as to agree with svfit forecast
// to the last digit. It adds to r's warnings those of a new kind.
func (b *batchRun) forecast(ctx context.Context, r *FitResult, dir string) ([]forecast.Outlook, error) {
	saved, err := OpenFit(dir)
	if err != nil {
		return nil, err
	}
	c := NewConfig()
	c.settings.Seed = r.options.Seed
	f, err := Forecast(ctx, c, ForecastOptions{From: saved, Levels: b.options.Levels, UpperTail: b.options.UpperTail, Registry: b.options.Registry, Plugins: b.options.Plugins})
	if err != nil {
		return nil, err
	}
	for _, w := range f.Warnings {
		// The verdict tells of convergence, and the batch as a whole of its levels.
		if w.Code != "not_converged" && w.Code != "low_level" {
			r.warn(w)
		}
	}
	return f.Steps[0].Series, nil
}
