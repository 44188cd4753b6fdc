package svfit

import (
	"context"
	"errors"

	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
)

// WriteOptions says where a result's folder goes. The zero value is ready.
//
// Give it as the Output of Fit, Backtest or Compare, and a folder that could not be written
// is an ErrInput before any work. If the place is taken during the run, the result is saved
// beside it, and the error says where. A result that is finished is returned even with an
// error in writing it, so that its Write can try elsewhere.
type WriteOptions struct {
	// Dir is the folder. It defaults to the config's output.dir, which is the fit's: a
	// backtest adds "-backtest" to it, and a comparison "-compare". Without that it is a
	// fresh name in the working directory that starts with "svfit-".
	Dir string
	// Force allows an earlier result of the same kind in the folder to be replaced,
	// provided that svfit wrote all that is in it.
	Force bool
}

// checkOutput finds why the folder could not be written. With nil there is none.
func (c *Config) checkOutput(kind result.Kind, o *WriteOptions) error {
	switch {
	case o == nil:
		return nil
	case o.Dir == "-":
		return config.BadInput(result.ErrStandardOutput)
	}
	err := result.Place(&c.settings, kind, o.Dir, o.Force).Check()
	if err != nil && o.Dir == "" && c.settings.Output.Dir != "" {
		return c.settings.Errorf("output.dir", "%w", err)
	}
	return config.BadInput(err)
}

// deliver writes to a place that was in order before the run, unless o is nil. If another run
// or the user has taken the place since, that is an error, but the result is saved beside it.
func (o *WriteOptions) deliver(ctx context.Context, write func(context.Context, WriteOptions) (string, error)) (string, error) {
	if o == nil {
		return "", nil
	}
	dir, err := write(ctx, *o)
	if refusal, ok := errors.AsType[result.Refusal](err); ok {
		return refusal.Beside(err, func(dir string) (string, error) { return write(ctx, WriteOptions{Dir: dir}) })
	}
	return dir, err
}

// RunOptions says how the many independent fits of a study or a batch, its units, are run.
// Each finished unit is kept in the folder, so a call that is repeated after any interruption
// goes on where it stopped. None of these options changes a number. The zero value does all
// of the units, on all cores.
type RunOptions struct {
	// Dir is the folder. The default is in the working directory, is named after the
	// command and its input, and is the same every time.
	Dir string
	// Force clears a folder of the same command that was begun with another config, data,
	// plugin or build, which is otherwise an ErrInput. If none has changed, the run resumes.
	Force bool
	// Shard, from 1 to Shards, is the share of the units to do. Nothing is joined.
	Shard, Shards int
	// Merge joins the finished units and does none. It is an error if any is missing.
	Merge bool
	// PlanOnly checks the input and prepares the folder for shards, but does no unit.
	PlanOnly bool
	// Workers is the most units in hand at once, to which memory is proportional. It
	// defaults to runtime.GOMAXPROCS.
	Workers int
	// Progress, if set, counts the units, which are those of the shard if there is one. It is
	// called once the folder is ready and after each unit.
	Progress func(Progress)
}

func (o RunOptions) request() units.Request {
	return units.Request{Dir: o.Dir, Force: o.Force, Merge: o.Merge, PlanOnly: o.PlanOnly, Options: units.Options{
		Shard: units.Shard{Index: o.Shard, Count: o.Shards}, Workers: o.Workers,
		Progress: func(p units.Progress) {
			Progress{Done: p.Done, Total: p.Total, Dir: p.Dir, Kept: p.Kept, Left: p.Left}.tell(o.Progress)
		},
	}}
}
