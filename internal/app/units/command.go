package units

import (
	"context"
	"errors"
	"fmt"

	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
)

// A Request is what the user asks of a plan, as svfit.RunOptions describes it.
type Request struct {
	Dir                    string
	Force, Merge, PlanOnly bool
	Options
}

// Joins reports whether a run ends with a result, as a shard and a plan do not.
func (r Request) Joins() bool { return r.Shard.Count == 0 && !r.PlanOnly }

// Check refuses what makes no sense.
func (r Request) Check() error {
	switch s := r.Shard; {
	case r.Dir == "-":
		return result.ErrStandardOutput
	case r.Workers < 0:
		return fmt.Errorf("the number of workers must be at least 1, or 0 for one on each core, not %d", r.Workers)
	case s != Shard{} && (s.Index < 1 || s.Index > s.Count):
		return fmt.Errorf("there is no shard %d/%d: give I/N with I from 1 to N, such as 1/4", s.Index, s.Count)
	case r.Merge && (s.Count > 0 || r.PlanOnly || r.Force):
		return errors.New("a merge only joins what shards have done: leave out --shard, --slurm and --force")
	}
	return nil
}

// Serve does what r asks of a plan, whose outputs may include a page. It needs r's Dir and Progress.
// If r.Joins(), and there is no error, then every unit is done: pass over them with Each, and
// write the outputs with the folder's Publish.
func Serve[T any](ctx context.Context, r Request, page bool, plan Plan, work Work[T]) (folder *Folder, err error) {
	if err := r.Check(); err != nil {
		return nil, config.BadInput(err)
	}
	if r.Merge {
		folder, err = OpenToMerge(r.Dir, plan)
	} else {
		folder, err = Open(ctx, r.Dir, plan, r.Force)
	}
	switch {
	case err != nil:
		return nil, config.BadInput(err)
	case page && result.HasForeignReport(r.Dir):
		return nil, config.BadInput(fmt.Errorf("%s holds a %s that svfit did not write, so it does not replace it: move that out, or set output.report=false", r.Dir, result.ReportFile))
	case r.Merge:
		return folder, Check(ctx, folder, work)
	case r.PlanOnly:
		todo, total, err := absent(ctx, folder, work, Shard{})
		r.Progress(Progress{Dir: r.Dir, Done: total - len(todo), Kept: total - len(todo), Total: plan.Units})
		return folder, err
	}
	_, err = Run(ctx, folder, work, r.Options)
	return folder, err
}
