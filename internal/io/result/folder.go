// Package result writes a command's folder: what its files hold, and how it comes to
// appear whole or not at all. docs/outputs.md describes the format, which later
// releases may add to but must not change.
package result

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/svfit/svfit/internal/text/ordered"
)

// A File is one file of a folder.
type File struct {
	// Name is the path within the folder, with slashes.
	Name string
	// Write gives the content. It need not look at the writer's errors, which
	// stick, except to stop early.
	Write func(w *bufio.Writer) error
}

// Bytes returns a file with the given content.
func Bytes(name string, content []byte) File {
	return File{name, func(w *bufio.Writer) error { _, err := w.Write(content); return err }}
}

// A Folder says where a result goes.
type Folder struct {
	// Dir is the folder. If it is empty, a fresh name is made from Stem.
	Dir string
	// Stem is a name in the working directory, to which a number is added if it
	// is taken.
	Stem string
	// Force allows an earlier result in Dir to be replaced.
	Force bool
	// Kind is that of the output, which replaces only one of its own kind.
	Kind Kind
	// Report, if set, makes the folder's page from its other files, which are in dir.
	Report func(ctx context.Context, dir string) ([]byte, error)
}

// A Refusal is the error of a Folder that may not be used or replaced.
type Refusal struct {
	// Dir is the folder, with any link followed.
	Dir string
	error
}

// Check reports why Write would fail, as far as that can be known. It leaves
// nothing behind, and clears away what killed runs left in that place.
func (f Folder) Check() error {
	target, _, err := f.inspect()
	if err != nil {
		return err
	}
	return probe(target)
}

// Write assembles the files beside the folder and then moves them into place in
// one step. It returns the folder's name. If it fails or ctx ends, what was
// there before is still there.
func (f Folder) Write(ctx context.Context, files []File) (string, error) {
	target, _, err := f.inspect()
	if err != nil {
		return "", err
	}
	build := func(staged string) error {
		if err := writeFiles(ctx, staged, files); err != nil || f.Report == nil {
			return err
		}
		html, err := f.Report(ctx, staged)
		if err != nil {
			return err
		}
		return writeFiles(ctx, staged, []File{Bytes(ReportFile, html)})
	}
	return stage(ctx, target, build, func(staged string) (string, error) {
		if f.Dir == "" {
			return claim(staged, f.Stem)
		}
		return f.Dir, f.place(staged)
	})
}

// Save is Write, with the summary as one more file. What names the folder in an error.
func (f Folder) Save(ctx context.Context, what string, summary any, files []File) (string, error) {
	text, err := ordered.Indented(summary)
	if err != nil {
		return "", err
	}
	dir, err := f.Write(ctx, append(files, Bytes(SummaryFile, text)))
	if err != nil {
		return "", fmt.Errorf("cannot write the %s: %w", what, err)
	}
	return dir, nil
}

// Remove takes away, in one step, the result that Write would replace. It is no error if
// there is none.
func (f Folder) Remove() error {
	target, holdsResult, err := f.inspect()
	if err != nil || !holdsResult {
		return err
	}
	s, err := newScratch(filepath.Dir(target))
	if err != nil {
		return err
	}
	defer s.discard()
	return os.Rename(target, s.output())
}

// Beside saves a result whose place was taken during the run under the next free name. Its
// error says where, or is the cause if there is no such place.
func (r Refusal) Beside(cause error, write func(dir string) (string, error)) (string, error) {
	const attempts = 1000
	for i := 2; i < attempts; i++ {
		spare, err := write(fmt.Sprintf("%s-%d", r.Dir, i))
		if err == nil {
			return spare, fmt.Errorf("%s changed during the run and was left alone, so this run's result is in %s", r.Dir, spare)
		}
		if _, refused := errors.AsType[Refusal](err); !refused {
			break
		}
	}
	return "", cause
}

// place moves staged to Dir. It looks again at what is there, as another run or
// the user may have been at work meanwhile, and once more if the move then fails.
func (f Folder) place(staged string) (err error) {
	for range 3 {
		target, holdsResult, refusal := f.inspect()
		if refusal != nil {
			return refusal
		}
		if holdsResult {
			if err = swap(staged, target); err != nil {
				err = exchangeInSteps(staged, target)
			}
		} else if err = os.MkdirAll(filepath.Dir(target), 0o777); err == nil {
			// Neither step can remove a folder that another run has just filled.
			_ = syscall.Rmdir(target)
			err = os.Rename(staged, target)
		}
		if err == nil {
			return nil
		}
	}
	return fmt.Errorf("cannot move it to %s: %w", f.Dir, cause(err))
}

// inspect returns Dir with any link followed, and whether a result that may be
// replaced is there.
func (f Folder) inspect() (target string, holdsResult bool, err error) {
	if f.Dir == "" {
		sweep(f.Stem)
		return f.Stem, false, nil
	}
	target = followed(f.Dir)
	sweep(target)
	for {
		before, absent := os.Lstat(target)
		if errors.Is(absent, fs.ErrNotExist) {
			return target, false, nil
		}
		if holdsResult, err = f.replaceable(target); err == nil {
			return target, holdsResult, nil
		}
		// If another run replaced the folder meanwhile, parts of two were seen.
		if after, _ := os.Lstat(target); absent != nil || after != nil && os.SameFile(before, after) && after.ModTime().Equal(before.ModTime()) {
			return target, false, Refusal{target, err}
		}
	}
}

// claim moves staged to the first free name of stem, stem-2, stem-3, … The move
// itself takes the name, so two runs cannot both have it.
func claim(staged, stem string) (string, error) {
	for i, name := 2, stem; ; i, name = i+1, fmt.Sprintf("%s-%d", stem, i) {
		if _, err := os.Lstat(name); err == nil {
			continue
		}
		err := os.Rename(staged, name)
		if err == nil {
			return name, nil
		}
		if _, absent := os.Lstat(name); absent != nil {
			return "", err
		}
	}
}
