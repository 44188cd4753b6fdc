package units

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/ordered"
)

// The entries that any folder of units may have.
const (
	planFile   = "plan.json"
	recordsDir = "units"
	lockFile   = ".svfit-lock"
	// JobsDir is for a scheduler's scripts and logs.
	JobsDir = "slurm"
)

const elsewhere = "choose another folder with --out"

// A Folder holds a plan and the records of its finished units. Any number of goroutines
// and processes may use it at once.
type Folder struct {
	// Dir is the folder, as it was given to Open.
	Dir  string
	plan Plan
	id   string
}

type storedPlan struct {
	Format int `json:"svfit_units_format"`
	Plan
}

// Open returns the folder of a plan, which it makes if there is none. A folder of another
// plan is an error that says what has changed, unless force is set, which clears it. Force
// leaves a folder of the same plan as it is, so that a forced command also resumes, and
// its shards do not clear each other's work. Every error is the user's to mend.
func Open(ctx context.Context, dir string, plan Plan, force bool) (*Folder, error) {
	f, stored, err := look(dir, plan)
	if err != nil {
		return nil, err
	}
	switch {
	case stored == nil:
		// Of two runs that start at once one writes the plan, and the other has to agree.
		failure := f.writePlan(false)
		if stored, err = f.stored(); err != nil || stored == nil {
			return nil, errors.Join(err, failure)
		}
		if stored.id() != f.id {
			return nil, f.changed(*stored)
		}
	case stored.id() == f.id:
	case !force:
		return nil, f.changed(*stored)
	default:
		if err := f.clear(ctx); err != nil {
			return nil, err
		}
	}
	if err := os.MkdirAll(f.records(), 0o777); err != nil {
		return nil, fmt.Errorf("cannot use %s: %w; %s", dir, err, elsewhere)
	}
	return f, nil
}

// look returns the folder that a plan would have in dir, and the plan that is there, if any.
func look(dir string, plan Plan) (f *Folder, stored *Plan, err error) {
	if plan, err = plan.completed(); err != nil {
		return nil, nil, err
	}
	f = &Folder{dir, plan, plan.id()}
	stored, err = f.stored()
	return f, stored, err
}

// OpenToMerge is Open for a run that does no unit. The folder must exist, and may come from
// machines with other vector kernels.
func OpenToMerge(dir string, plan Plan) (*Folder, error) {
	f, stored, err := look(dir, plan)
	if err != nil {
		return nil, err
	}
	if stored == nil {
		return nil, fmt.Errorf("there is nothing to merge in %s: run the shards first, or name their folder with --out", dir)
	}
	f.plan.Parts[slices.IndexFunc(f.plan.Parts, func(p Part) bool { return p.Name == kernelsPart })].Value = stored.values()[kernelsPart]
	if f.id = f.plan.id(); f.id != stored.id() {
		return nil, fmt.Errorf("%s holds a %s that was begun with other inputs:\n%s\nMerge with the arguments and files that the shards had",
			dir, plan.Kind, f.plan.changes(*stored))
	}
	return f, nil
}

// Publish writes the command's outputs into the folder, in order, each whole or not at
// all. Their names must be among the plan's Outputs. Put the summary last.
func (f *Folder) Publish(ctx context.Context, files ...result.File) error {
	for _, file := range files {
		if top, _, _ := strings.Cut(file.Name, "/"); !slices.Contains(f.plan.Outputs, top) {
			return fmt.Errorf("%s is not among the plan's outputs", file.Name)
		}
		if err := f.stillOurs(); err != nil {
			return err
		}
		if err := (result.Single{Path: filepath.Join(f.Dir, file.Name), Force: true}).Write(ctx, file.Write); err != nil {
			return err
		}
	}
	return nil
}

// records is named after the plan, so that folders of different plans do not mix when
// they are copied together, and so that a run notices if another clears the folder.
func (f *Folder) records() string { return filepath.Join(f.Dir, recordsDir, f.id) }

func (f *Folder) stillOurs() error {
	if _, err := os.Stat(f.records()); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s was removed or cleared during the run: give each %s a folder of its own with --out", f.Dir, f.plan.Kind)
	}
	return nil
}

func (f *Folder) changed(stored Plan) error {
	return fmt.Errorf("%s holds a %s that was begun with other inputs:\n%s\nAdd --force to clear it and start again, or %s",
		f.Dir, f.plan.Kind, f.plan.changes(stored), elsewhere)
}

// entries lists the folder, but for what svfit and file systems keep there while they work.
func (f *Folder) entries() (names []string, err error) {
	entries, err := os.ReadDir(f.Dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot use %s as a folder: %w; %s", f.Dir, errors.Unwrap(err), elsewhere)
	}
	for _, entry := range entries {
		if name := entry.Name(); !strings.HasPrefix(name, ".svfit-") && !strings.HasPrefix(name, ".nfs") && name != ".DS_Store" {
			names = append(names, name)
		}
	}
	return names, nil
}

// stored returns the plan in the folder, or nil if the folder is empty or absent.
func (f *Folder) stored() (*Plan, error) {
	names, err := f.entries()
	if err != nil || len(names) == 0 {
		return nil, err
	}
	text, err := os.ReadFile(filepath.Join(f.Dir, planFile))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot use %s: %w; %s", f.Dir, err, elsewhere)
	}
	var stored storedPlan
	_ = json.Unmarshal(text, &stored) // what is not a plan has no format
	switch {
	case stored.Format == 0:
		return nil, fmt.Errorf("%s exists, and has no intact %s from \"svfit %s\", so even --force does not clear it: %s", f.Dir, planFile, f.plan.Kind, elsewhere)
	case stored.Format != format:
		return nil, fmt.Errorf("%s is in format %d, and this svfit knows format %d: use the svfit that wrote it, or %s", f.Dir, stored.Format, format, elsewhere)
	case stored.Kind != f.plan.Kind:
		return nil, fmt.Errorf("%s holds the output of %q, so even --force does not replace it with a %s: %s", f.Dir, "svfit "+stored.Kind, f.plan.Kind, elsewhere)
	}
	return &stored.Plan, nil
}

func (f *Folder) writePlan(replace bool) error {
	text, err := ordered.Indented(storedPlan{format, f.plan})
	if err != nil {
		return err
	}
	// Under the run's context the plan would count as an output that was kept.
	return result.Single{Path: filepath.Join(f.Dir, planFile), Force: replace}.Write(context.Background(), result.Bytes(planFile, text).Write)
}

// clear replaces an earlier plan. That goes last, so that the folder is known as svfit's
// wherever this is stopped, and the records go first, so that none outlives its outputs. Those
// with keys go after, as Work.Intact looks for their outputs and they tell whose those are.
func (f *Folder) clear(ctx context.Context) error {
	// Shards that start together clear once. Without locks, they may lose a record to redo.
	lock := flock.New(filepath.Join(f.Dir, lockFile), flock.SetPermissions(0o666))
	_, _ = lock.TryLockContext(ctx, 20*time.Millisecond)
	defer func() { _ = lock.Unlock() }()
	if err := ctx.Err(); err != nil {
		return err
	}
	stored, err := f.stored()
	if err != nil {
		return err
	}
	if stored == nil || stored.id() == f.id {
		return f.writePlan(true)
	}
	names, err := f.entries()
	if err != nil {
		return err
	}
	names = slices.DeleteFunc(names, func(name string) bool { return name == planFile || name == recordsDir })
	for _, name := range names {
		if err := f.removable(name, *stored); err != nil {
			return err
		}
	}
	if stored.Keyed {
		names = append(names, recordsDir)
	} else {
		names = append([]string{recordsDir}, names...)
	}
	for _, name := range names {
		if err := os.RemoveAll(filepath.Join(f.Dir, name)); err != nil {
			return fmt.Errorf("cannot clear %s: %w; %s", f.Dir, err, elsewhere)
		}
	}
	return f.writePlan(true)
}

// removable reports why an entry may be the user's. A folder of results is svfit's as far
// as each of them is, and is named after the key of a unit that was begun.
func (f *Folder) removable(name string, stored Plan) error {
	foreign := func(name string) error {
		return fmt.Errorf("%s holds %q, which svfit did not write, so even --force does not clear it: move that out, or %s", f.Dir, name, elsewhere)
	}
	if name == JobsDir {
		return nil
	}
	if !slices.Contains(stored.Outputs, name) || name == result.ReportFile && result.HasForeignReport(f.Dir) {
		return foreign(name)
	}
	path := filepath.Join(f.Dir, name)
	if info, err := os.Lstat(path); err != nil || !info.IsDir() {
		return err
	}
	inside, err := (&Folder{Dir: path}).entries()
	for _, entry := range inside {
		if info, err := os.Lstat(filepath.Join(path, entry)); err == nil && !info.IsDir() {
			return foreign(filepath.Join(name, entry))
		}
		if err := (result.Folder{Dir: filepath.Join(path, entry), Force: true}).Check(); err != nil {
			return err
		}
		if files, _ := os.ReadDir(filepath.Join(path, entry)); len(files) > 0 && !f.begun(stored, entry) { // Check has read it
			return fmt.Errorf("%s holds %q, of which this %s has no record, so even --force does not clear it: move that out, or %s",
				f.Dir, filepath.Join(name, entry), f.plan.Kind, elsewhere)
		}
	}
	return err
}
