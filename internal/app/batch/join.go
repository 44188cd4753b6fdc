package batch

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

// summaries are the files that describe a whole batch.
var summaries = []string{result.SummaryFile, TableFile, result.ReportFile}

// join gathers the records, and writes the summary.
func (b *run) join(ctx context.Context, folder *units.Folder) (*Summary, error) {
	s := &Summary{Dir: b.Dir, Levels: b.Levels, UpperTail: b.UpperTail, Notes: b.notes}
	err := units.Each(ctx, folder, func(i int, r record) error {
		u, e := &b.units[i], r.Entry
		if e.Name, e.File = u.name, u.file; e.Columns == nil && u.Source.Column != "" {
			e.Columns = []string{u.Source.Column}
		}
		s.Entries = append(s.Entries, e)
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.Warnings = append(s.Lagging(), b.warnings()...)

	files := []result.File{{Name: TableFile, Write: s.WriteCSV}}
	if b.config.Output.Report {
		files = append(files, result.Page(s.Page))
	}
	s.Manifest = result.NewManifest(result.Batch, result.Names(files)...)
	text, err := ordered.Indented(s)
	if err == nil {
		err = folder.Publish(ctx, append(files, result.Bytes(result.SummaryFile, text))...)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write the summary: %w", err)
	}
	return s, nil
}

// warnings tells of doubtful levels, and of folders that an earlier run made of other inputs.
func (b *run) warnings() (warnings verdict.Warnings) {
	warnings = job.LowLevel(b.Levels)
	current := map[string]bool{}
	for _, u := range b.units {
		current[strings.ToLower(u.name)] = true
	}
	entries, _ := os.ReadDir(filepath.Join(b.Dir, SeriesDir)) // absent if every series failed
	var others []string
	for _, entry := range entries {
		if name := entry.Name(); !current[strings.ToLower(name)] && !strings.HasPrefix(name, ".") {
			others = append(others, Printable(name))
		}
	}
	if len(others) > 0 {
		warnings.Add("earlier_series",
			"the folder %s also holds %s, which this run's inputs do not give and the summary leaves out: remove what is no longer wanted", SeriesDir, lists.Some(others))
	}
	return warnings
}
