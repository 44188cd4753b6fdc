package svfit

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/svfit/svfit/internal/app/batch"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/ordered"
)

// batchSummaries are the files that describe a whole batch.
var batchSummaries = []string{result.SummaryFile, batch.TableFile, result.ReportFile}

// join gathers the records, and writes the summary.
func (b *batchRun) join(ctx context.Context, folder *units.Folder) (*BatchResult, error) {
	r := &BatchResult{Dir: b.dir, summary: batch.Summary{Levels: b.options.Levels, UpperTail: b.options.UpperTail, Notes: b.notes}}
	err := units.Each(ctx, folder, func(unit int, record batchRecord) error {
		u, e := &b.units[unit], record.Entry
		if e.Name, e.File = u.name, u.file; e.Columns == nil && u.Source.Column != "" {
			e.Columns = []string{u.Source.Column}
		}
		s := BatchSeries{Name: e.Name, File: e.File, Columns: e.Columns, Dir: b.folder(u).Dir, Converged: e.Converged}
		if e.Failure != "" {
			s.Dir, s.Err = "", errors.New(e.Failure)
		}
		for _, o := range e.Outlooks {
			s.Next = append(s.Next, o.Next)
		}
		for _, w := range e.Warnings {
			r.Warnings = append(r.Warnings, Warning{Code: w.Code, Message: e.Name + ": " + batch.Printable(w.Message)})
		}
		r.Series, r.summary.Entries = append(r.Series, s), append(r.summary.Entries, e)
		return nil
	})
	if err != nil {
		return nil, err
	}
	r.summary.Warnings = append(r.summary.Lagging(), b.warnings()...)
	r.Warnings = append(r.Warnings, r.summary.Warnings...)

	files, names := []result.File{{Name: batch.TableFile, Write: r.summary.WriteCSV}}, []string{batch.TableFile}
	if b.config.settings.Output.Report {
		files = append(files, result.Page(func() page.Page { return r.summary.Page() }))
		names = append(names, result.ReportFile)
	}
	r.summary.Manifest = result.NewManifest(result.Batch, Version(), names...)
	text, err := ordered.Indented(r)
	if err == nil {
		err = folder.Publish(ctx, append(files, result.Bytes(result.SummaryFile, text))...)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write the summary: %w", err)
	}
	return r, nil
}

// warnings tells of doubtful levels, and of folders that an earlier run made of other inputs.
func (b *batchRun) warnings() (warnings []Warning) {
	warnings = lowLevel(b.options.Levels)
	current := map[string]bool{}
	for _, u := range b.units {
		current[strings.ToLower(u.name)] = true
	}
	entries, _ := os.ReadDir(filepath.Join(b.dir, batch.SeriesDir)) // absent if every series failed
	var others []string
	for _, entry := range entries {
		if name := entry.Name(); !current[strings.ToLower(name)] && !strings.HasPrefix(name, ".") {
			others = append(others, batch.Printable(name))
		}
	}
	if len(others) > 0 {
		warnings = append(warnings, warningf("earlier_series",
			"the folder %s also holds %s, which this run's inputs do not give and the summary leaves out: remove what is no longer wanted", batch.SeriesDir, batch.Some(others)))
	}
	return warnings
}

// String returns the table that svfit batch prints, without the warnings and the reasons
// for failures. It is for people: the layout may change.
func (r *BatchResult) String() string { return r.summary.String() }

// MarshalJSON returns what svfit batch --json prints, and its folder's summary.json, in
// which what is undefined is null. Later releases may add members, but change or drop none.
func (r *BatchResult) MarshalJSON() ([]byte, error) { return r.summary.MarshalJSON() }
