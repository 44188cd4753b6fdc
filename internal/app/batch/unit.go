package batch

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/app/fit"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/outlook"
	"github.com/svfit/svfit/internal/app/saved"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/series"
)

// A record is what is kept of a finished series.
type record struct {
	Entry Entry
	// Data is the fingerprint of the series, Settings that of its own config if it has one, and
	// Seal that of the folder made from them.
	Data, Settings, Seal Digest
	// Blocked marks a failure to use the folder, which is no fault of the series.
	Blocked bool
}

func (b *run) folder(u *unit) result.Folder {
	return result.Folder{Dir: filepath.Join(b.Dir, SeriesDir, u.name), Force: true}
}

// intact reports whether a record still describes the series and its folder.
func (b *run) intact(i int, r record) bool {
	u := &b.units[i]
	switch {
	case r.Settings != b.inputs[u.input].settings:
		u.changed = "settings"
	case r.Data != u.data:
		u.changed = "data"
	case r.Blocked:
		// A merge cannot try again, so it reports what the shard found.
		return b.Merge || b.folder(u).Check() != nil
	default:
		return Seal(b.folder(u).Dir) == r.Seal
	}
	return false
}

func (b *run) removeSummary() error {
	for _, name := range summaries {
		if name == result.ReportFile && result.HasForeignReport(b.Dir) {
			continue
		}
		if err := os.Remove(filepath.Join(b.Dir, name)); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	return nil
}

// do makes a series' folder. If it fails there is none, not even that of earlier data.
func (b *run) do(ctx context.Context, i int) (r record, err error) {
	u := &b.units[i]
	folder := b.folder(u)
	if err := b.withdraw(); err != nil {
		return r, err
	}
	r.Data, r.Settings = u.data, b.inputs[u.input].settings
	failure := folder.Check()
	if r.Blocked = failure != nil; !r.Blocked {
		failure = b.solve(ctx, u, &r)
	}
	if failure == nil {
		r.Seal = Seal(folder.Dir)
		return r, nil
	}
	if u.fault == nil && units.Fatal(ctx, failure) {
		return r, failure
	}
	if errors.Is(failure, errDataMoved) {
		// The data may change back, and this failure is not theirs.
		r.Data = Digest{}
	}
	stuck := folder.Remove() != nil
	r.Entry.Failure, r.Blocked = failure.Error(), r.Blocked || stuck
	return r, nil
}

var errDataMoved = errors.New("the file changed during the run: run the batch again")

// reread returns the series that was planned.
func (b *run) reread(ctx context.Context, u *unit, c *config.Config) (data *job.Data, err error) {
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
	if err != nil || Fingerprint(data.Set) != u.data {
		return nil, errors.Join(errDataMoved, err)
	}
	return data, nil
}

// solve fills in the record's entry as far as it gets.
func (b *run) solve(ctx context.Context, u *unit, r *record) (err error) {
	defer guard.Recover(&err, "the fit")
	if u.fault != nil {
		return u.fault
	}
	c := b.configOf(&b.inputs[u.input])
	data, err := b.reread(ctx, u, c)
	if err != nil {
		return err
	}
	e := &r.Entry
	e.N, e.Reading = data.Len(), data.Describe()
	if dates := data.Dates; dates != nil {
		e.LastDate = dates[len(dates)-1]
	}
	for j := range data.Columns {
		e.Columns = append(e.Columns, data.Source(j).Name)
	}
	f, err := fit.Plan(ctx, c, b.library, data)
	if err == nil {
		err = f.Run(ctx)
	}
	if err != nil {
		return err
	}
	dir, err := f.Write(ctx, b.folder(u).Dir, true)
	if err != nil {
		r.Blocked = true
		return err
	}
	next, err := b.forecast(ctx, f, dir)
	if units.Fatal(ctx, err) {
		return err
	}
	if err != nil {
		f.Warnings.Add("no_forecast", "there is no variance, VaR or ES for the next period: %v", err)
	}
	e.Describe(f.Summary(), next, b.Levels)
	return nil
}

// forecast starts from the folder, whose draws are rounded, so as to agree with svfit forecast
// to the last digit. It adds to the fit's warnings those of a new kind.
func (b *run) forecast(ctx context.Context, f *fit.Fit, dir string) ([]forecast.Outlook, error) {
	from, err := saved.Open(dir)
	if err != nil {
		return nil, err
	}
	c := config.Default()
	c.Seed = f.Options.Seed
	ahead, err := outlook.Run(ctx, c, f.Library, from, forecast.Options{Levels: b.Levels, UpperTail: b.UpperTail})
	if err != nil {
		return nil, err
	}
	// The verdict tells of convergence, and the batch as a whole of its levels.
	f.Warnings.Merge(ahead.From.Warnings.Without("not_converged", "low_level")...)
	return ahead.Steps[0].Series, nil
}

// A Digest stands for some content. The zero value stands for none.
type Digest [sha256.Size]byte

// Fingerprint covers all that a fit and its folder take from the data but the file's name. So
// one column of a file may change while another does not.
func Fingerprint(set *series.Set) Digest {
	content := fmt.Appendf(nil, "%q %q %x\n", set.Describe(), set.Warnings, set.PeriodsPerYear)
	for _, date := range set.Dates {
		content = append(append(content, date...), '\n')
	}
	for _, c := range set.Columns {
		content = fmt.Appendf(content, "%x\n", c.Mean)
		for _, x := range c.Values {
			if math.IsNaN(x) {
				x = math.NaN() // processors differ in the bits
			}
			content = binary.LittleEndian.AppendUint64(content, math.Float64bits(x))
		}
	}
	return sha256.Sum256(content)
}

// Seal tells the result in dir from any other that may take its place. It is zero unless
// every file of a result is there.
func Seal(dir string) Digest {
	var manifest result.Manifest
	text, err := os.ReadFile(filepath.Join(dir, result.SummaryFile))
	if err != nil || json.Unmarshal(text, &manifest) != nil {
		return Digest{}
	}
	for _, name := range manifest.Files {
		if _, err := os.Lstat(filepath.Join(dir, filepath.FromSlash(name))); err != nil {
			return Digest{}
		}
	}
	return sha256.Sum256(text)
}
