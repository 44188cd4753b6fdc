package result

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"

	"golang.org/x/sync/errgroup"
)

// stage has build make an output at an unused path on target's file system, from
// which a rename is one step, and then has move put it in place and name it.
func stage(ctx context.Context, target string, build func(staged string) error, move func(staged string) (string, error)) (string, error) {
	parent := nearestExisting(filepath.Dir(target))
	// The scratch folder is private; what is made inside has the usual permissions.
	s, err := newScratch(parent)
	if err != nil {
		return "", unwritten(target, err)
	}
	defer s.discard()
	ledger := ledgerOf(ctx)
	ledger.begin(s)
	if err := build(s.output()); err != nil {
		return "", unwritten(target, err)
	}
	name, err := ledger.commit(ctx, func() (string, error) { return move(s.output()) })
	if err != nil {
		return "", err
	}
	for dir := filepath.Dir(target); ; dir = filepath.Dir(dir) {
		if syncFolder(dir); dir == parent {
			return name, nil
		}
	}
}

// unwritten words a failure of the file system by the output's name, since the
// scratch folder's means nothing to the user.
func unwritten(target string, err error) error {
	if _, ok := errors.AsType[*fs.PathError](err); !ok {
		return err
	}
	return fmt.Errorf("%s: %w; nothing there was changed: make room or choose another place with --out", target, cause(err))
}

// probe reports whether target could be created, by trying its name and a byte.
func probe(target string) error {
	parent := nearestExisting(filepath.Dir(target))
	s, err := newScratch(parent)
	if err == nil {
		defer s.discard()
		below, _ := filepath.Rel(parent, target) // parent is a prefix of target
		trial := filepath.Join(s.output(), below)
		if err = os.MkdirAll(filepath.Dir(trial), 0o777); err == nil {
			err = os.WriteFile(trial, []byte{0}, 0o666)
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write in the folder %s: %w; choose another place with --out", parent, cause(err))
	}
	return nil
}

// exchangeInSteps puts staged at target where the system cannot swap the two at
// once. The old folder waits beside staged under its own name, from where
// scratch.restore puts it back if the run ends between the steps.
func exchangeInSteps(staged, target string) error {
	old := filepath.Join(filepath.Dir(staged), replacedName, filepath.Base(target))
	if err := os.MkdirAll(filepath.Dir(old), 0o777); err != nil {
		return err
	}
	if err := os.Rename(target, old); err != nil {
		return err
	}
	if err := os.Rename(staged, target); err != nil {
		return errors.Join(err, os.Rename(old, target))
	}
	return nil
}

// writeFiles returns once the files are on the disk, so that a power cut after
// the rename cannot leave them empty.
func writeFiles(ctx context.Context, dir string, files []File) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	folders := map[string]bool{dir: true}
	for _, file := range files {
		path := filepath.Join(dir, filepath.FromSlash(file.Name))
		folders[filepath.Dir(path)] = true
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
				return err
			}
			return create(ctx, path, file.Write)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for folder := range folders {
		syncFolder(folder)
	}
	return nil
}

func create(ctx context.Context, path string, write func(*bufio.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	if err = Stream(ctx, file, write); err == nil {
		// Pipes, devices and a few file systems have nothing to sync.
		if err = file.Sync(); errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
			err = nil
		}
	}
	return errors.Join(err, file.Close())
}

// syncFolder puts a folder's list of names on the disk, on systems that can.
func syncFolder(dir string) {
	if folder, err := os.Open(dir); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
}

// Stream runs write on a buffer in front of w, which fails once ctx has ended.
func Stream(ctx context.Context, w io.Writer, write func(*bufio.Writer) error) error {
	buffered := bufio.NewWriterSize(interruptible{ctx, w}, 1<<16)
	if err := write(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

type interruptible struct {
	ctx context.Context
	w   io.Writer
}

func (i interruptible) Write(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	return i.w.Write(p)
}

// followed returns path with any link followed.
func followed(path string) string {
	if linked, err := filepath.EvalSymlinks(path); err == nil {
		return linked
	}
	return filepath.Clean(path)
}

// nearestExisting returns dir, or its closest ancestor that exists.
func nearestExisting(dir string) string {
	for {
		_, err := os.Lstat(dir)
		if !errors.Is(err, fs.ErrNotExist) || filepath.Dir(dir) == dir {
			return dir
		}
		dir = filepath.Dir(dir)
	}
}

// cause strips the operation and path from an error whose message gives its own.
func cause(err error) error {
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		return fault.Err
	}
	if fault, ok := errors.AsType[*os.LinkError](err); ok {
		return fault.Err
	}
	return err
}
