package units

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/svfit/svfit/plugins"
)

// Work says how units are done. T is the record: plain data in exported fields (not
// tagged `json:"-"`), whose floats come back to the bit.
type Work[T any] struct {
	// Do does one unit, and is called from several goroutines. A unit's own failure
	// belongs in its record. An error ends the run and records nothing: see Fatal.
	Do func(ctx context.Context, unit int) (T, error)
	// Intact, if set, reports whether what a unit wrote beside its record is still
	// there. If not, the unit counts as missing.
	Intact func(unit int, record T) bool
}

// Options adjusts Run. The zero value does all that is missing, on all cores.
type Options struct {
	Shard Shard
	// Workers is the most units in hand at once.
	Workers int
	// Progress is called before the first unit and after each, never twice at once.
	Progress func(Progress)
}

// Progress counts the units of one shard.
type Progress struct {
	// Dir is the folder.
	Dir string
	// Done of the Total are stored, and Kept of those were there before this run.
	Done, Kept, Total int
	// Left is the time to go at this run's pace, or 0 while that is unknown.
	Left time.Duration
}

// Fatal reports whether an error within a unit is no fault of that unit, but of the run: it
// was interrupted, a plugin has died, or the disk or the system has given out. Do returns
// such an error, so that the unit is tried again next time.
func Fatal(ctx context.Context, err error) bool {
	causes := []error{
		context.Canceled, context.DeadlineExceeded, plugins.ErrFailed,
		syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG, syscall.EIO, syscall.EROFS, syscall.ESTALE, syscall.EMFILE, syscall.ENFILE, syscall.ENOMEM,
	}
	return err != nil && (ctx.Err() != nil || slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) }))
}

// Run does the shard's units that have no intact record, starting them in order, and stores
// each as it ends. It returns how far it got, with or without an error.
func Run[T any](ctx context.Context, f *Folder, work Work[T], o Options) (Progress, error) {
	todo, total, err := absent(ctx, f, work, o.Shard)
	progress := Progress{Dir: f.Dir, Done: total - len(todo), Kept: total - len(todo), Total: total}
	if err == nil && o.Shard.Count > 0 {
		err = NoteShards(f.Dir, o.Shard.Count)
	}
	if err != nil {
		return progress, err
	}
	f.sweep()
	report := func() {
		if o.Progress != nil {
			o.Progress(progress)
		}
	}
	report()

	var mutex sync.Mutex
	start := time.Now()
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(o.Workers, runtime.GOMAXPROCS(0)))
	for _, unit := range todo {
		if running.Err() != nil {
			break
		}
		group.Go(func() error {
			if err := ensure(running, f, work, unit); err != nil {
				return err
			}
			mutex.Lock()
			defer mutex.Unlock()
			progress.Done++
			progress.Left = time.Since(start) / time.Duration(progress.Done-progress.Kept) * time.Duration(total-progress.Done)
			report()
			return nil
		})
	}
	err = group.Wait()
	return progress, cmp.Or(ctx.Err(), err)
}

// ensure does a unit, unless another run has done it meanwhile.
func ensure[T any](ctx context.Context, f *Folder, work Work[T], unit int) error {
	if done, err := has(f, work, unit); done || err != nil {
		return err
	}
	if err := cmp.Or(ctx.Err(), f.stillOurs()); err != nil {
		return err
	}
	if err := f.begin(unit); err != nil {
		return err
	}
	record, err := work.Do(ctx, unit)
	// What ends after an interruption may have been cut short by it.
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	return write(f, unit, record)
}

func has[T any](f *Folder, work Work[T], unit int) (bool, error) {
	record, found, err := Read[T](f, unit)
	return found && (work.Intact == nil || work.Intact(unit, record)), err
}

// absent returns the units that a shard has yet to do, and its size.
func absent[T any](ctx context.Context, f *Folder, work Work[T], shard Shard) (todo []int, total int, err error) {
	for unit := range f.plan.Units {
		if !shard.Has(unit) {
			continue
		}
		done, err := has(f, work, unit)
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return todo, total, err
		}
		if total++; !done {
			todo = append(todo, unit)
		}
	}
	return todo, total, nil
}

// Check returns a *Missing unless every unit is done. It does none.
func Check[T any](ctx context.Context, f *Folder, work Work[T]) error {
	todo, _, err := absent(ctx, f, work, Shard{})
	if err == nil && len(todo) > 0 {
		return f.missing(todo)
	}
	return err
}

// Each visits the records in order, holding one at a time. If any is absent or damaged, the
// visits stop there, and the error is a *Missing.
func Each[T any](ctx context.Context, f *Folder, visit func(unit int, record T) error) error {
	var lacking []int
	for unit := range f.plan.Units {
		record, found, err := Read[T](f, unit)
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		if !found {
			lacking = append(lacking, unit)
		} else if lacking == nil {
			if err := visit(unit, record); err != nil {
				return err
			}
		}
	}
	if lacking != nil {
		return f.missing(lacking)
	}
	return nil
}
