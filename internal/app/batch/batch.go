// Package batch is svfit batch: which files and columns are its series, the fit of each, and
// its summary in each form.
package batch

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/lists"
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
