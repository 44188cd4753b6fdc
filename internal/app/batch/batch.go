// Package batch is svfit batch: which files and columns are its series, the fit of each, and
// its summary in each form.
package batch

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

// Options are those of svfit.BatchOptions. Load is required.
type Options struct {
	Inputs                []string
	AllColumns, UpperTail bool
	Levels                []float64
	Load                  func(name string) (*config.Config, error)
	Notes                 func(notes []string)
	units.Request
}

// A run is one call of Run.
type run struct {
	Options
	config  *config.Config
	library job.Library
	// parts are those of config.
	parts  []units.Part
	inputs []input
	units  []unit
	notes  []string
	shelf  Shelf
	// withdraw takes away the summary, which the first change to a series makes false.
	withdraw func() error
}

// Run does what is asked of the batch. Unless that joins the fits, it returns nil.
func Run(ctx context.Context, c *config.Config, l job.Library, o Options) (_ *Summary, err error) {
	if err := o.Check(); err != nil {
		return nil, config.BadInput(err)
	}
	if o.Levels, err = job.RiskLevels(o.Levels); err != nil {
		return nil, err
	}
	o.Dir = cmp.Or(o.Dir, defaultFolder(c, o.Inputs))
	b := &run{Options: o, config: c, library: l}
	b.withdraw = sync.OnceValue(b.removeSummary)
	if err := b.listInputs(); err != nil {
		return nil, err
	}
	if err := b.plan(ctx); err != nil {
		return nil, err
	}
	if faults := b.unreadable(); o.PlanOnly && len(faults) == len(b.units) {
		return nil, config.BadInput(fmt.Errorf("no series can be read, so there is nothing to fit:\n  %s", strings.Join(faults, "\n  ")))
	}
	plan := units.Plan{Kind: string(result.Batch), Units: len(b.units), Outputs: append([]string{SeriesDir}, summaries...), Parts: append(b.parts,
		units.Part{Name: "--level", Value: fmt.Sprint(o.Levels)}, units.Part{Name: "--tail upper", Value: fmt.Sprint(o.UpperTail)})}
	plan.Keys = lists.Of(b.units, func(u unit) string { return u.name })
	start := sync.OnceFunc(b.start)
	b.Progress = func(p units.Progress) { start(); o.Progress(p) }
	folder, err := units.Serve(ctx, b.Request, c.Output.Report, plan, units.Work[record]{Do: b.do, Intact: b.intact})
	if err != nil || !o.Joins() {
		return nil, err
	}
	start()
	return b.join(ctx, folder)
}

// defaultFolder returns the default. The output.dir of a config that also serves a fit is that fit's.
func defaultFolder(c *config.Config, inputs []string) string {
	file := c.Data.File
	switch dir := c.Output.Dir; {
	case dir != "" && file == "":
		return dir
	case dir != "":
		return result.Place(c, result.Batch, "", false).Dir
	case len(inputs) == 1:
		file = inputs[0]
	case len(inputs) > 1:
		file = ""
	}
	return result.Resumable(result.Batch, file)
}

func (b *run) start() {
	notes := slices.Clone(b.notes)
	changed := map[string][]string{}
	for _, u := range b.units {
		changed[u.changed] = append(changed[u.changed], u.name)
	}
	for _, what := range []string{"settings", "data"} {
		if names := changed[what]; len(names) > 0 {
			notes = append(notes, fmt.Sprintf("The %s of %d series changed since the last run, so the earlier results are replaced: %s", what, len(names), lists.Some(names)))
		}
	}
	// A run names these when it ends, but jobs may wait in a queue for hours.
	if faults := b.unreadable(); b.PlanOnly && len(faults) > 0 {
		notes = append(notes, fmt.Sprintf("%d of %d series cannot be read, and will fail:\n  %s", len(faults), len(b.units), strings.Join(faults, "\n  ")))
	}
	if b.Notes != nil {
		b.Notes(notes)
	}
}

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
