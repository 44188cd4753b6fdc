package svfit

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
)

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

// joins reports whether a run ends with a result, as a shard and a plan do not.
func (o RunOptions) joins() bool { return o.Shards == 0 && !o.PlanOnly }

func (o RunOptions) check() error {
	switch {
	case o.Dir == "-":
		return errStandardOutput
	case o.Workers < 0:
		return fmt.Errorf("the number of workers must be at least 1, or 0 for one on each core, not %d", o.Workers)
	case (o.Shard != 0 || o.Shards != 0) && (o.Shard < 1 || o.Shard > o.Shards):
		return fmt.Errorf("there is no shard %d/%d: give I/N with I from 1 to N, such as 1/4", o.Shard, o.Shards)
	case o.Merge && (o.Shards > 0 || o.PlanOnly || o.Force):
		return errors.New("a merge only joins what shards have done: leave out --shard, --slurm and --force")
	}
	return nil
}

// runUnits does what o asks of a plan. The default folder is named after the input's file,
// and page says whether the outputs will include one.
// If o.joins(), and there is no error, then every unit is done: pass over them with
// units.Each, and write the outputs with the folder's Publish.
func runUnits[T any](ctx context.Context, o RunOptions, input string, page bool, plan units.Plan, work units.Work[T]) (folder *units.Folder, err error) {
	if err := o.check(); err != nil {
		return nil, badInput(err)
	}
	if o.Dir == "" {
		o.Dir = unitsFolderName(plan.Kind, input)
	}
	report := func(p units.Progress) {
		if o.Progress != nil {
			o.Progress(Progress{Done: p.Done, Total: p.Total, Dir: o.Dir, Kept: p.Kept, Left: p.Left})
		}
	}
	if o.Merge {
		folder, err = units.OpenToMerge(o.Dir, plan)
	} else {
		folder, err = units.Open(ctx, o.Dir, plan, o.Force)
	}
	switch {
	case err != nil:
		return nil, badInput(err)
	case page && result.HasForeignReport(o.Dir):
		return nil, badInput(fmt.Errorf("%s holds a %s that svfit did not write, so it does not replace it: move that out, or set output.report=false", o.Dir, result.ReportFile))
	case o.Merge:
		return folder, units.Check(ctx, folder, work)
	}
	if o.PlanOnly {
		done := plan.Units
		err := units.Check(ctx, folder, work)
		if missing, ok := errors.AsType[*units.Missing](err); ok {
			done, err = done-missing.Absent, nil
		}
		report(units.Progress{Done: done, Kept: done, Total: plan.Units})
		return folder, err
	}
	_, err = units.Run(ctx, folder, work, units.Options{Shard: units.Shard{Index: o.Shard, Count: o.Shards}, Workers: o.Workers, Progress: report})
	return folder, err
}

// unitsFolderName gives "svfit-study-bos" for the input "papers/bos.toml".
func unitsFolderName(kind, input string) string {
	base := filepath.Base(input)
	words := strings.FieldsFunc(strings.TrimSuffix(base, filepath.Ext(base)), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_'
	})
	name := []rune(strings.Join(append([]string{"svfit", kind}, words...), "-"))
	return string(name[:min(len(name), 60)])
}

// settingParts returns a part of a plan for each key of a config's text, so that a change
// is named by its key. It leaves out the given keys and sections, which should be those
// that hold paths: a plan knows files by their content, as shards may find them elsewhere.
func settingParts(text []byte, except ...string) ([]units.Part, error) {
	parts, err := units.PartsOfTOML(text)
	return slices.DeleteFunc(parts, func(p units.Part) bool {
		return slices.ContainsFunc(except, func(key string) bool {
			return p.Name == key || strings.HasPrefix(p.Name, key+".") || strings.HasPrefix(p.Name, key+"[")
		})
	}), err
}

// pluginParts returns a part of a plan for each plugin in use.
func pluginParts(used []config.Plugin) (parts []units.Part) {
	for _, p := range used {
		parts = append(parts, units.Part{Name: "the plugin " + filepath.Base(p.Path), Value: units.Digest([]byte(p.SHA256))})
	}
	return parts
}
