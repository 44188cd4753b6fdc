package result

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A Single says where an output that is one file goes.
type Single struct {
	Path string
	// Force allows an existing file to be replaced.
	Force bool
}

// Check reports why Write would fail, as far as that can be known. It clears away
// what killed runs left in that place.
func (s Single) Check() error {
	info, err := os.Stat(s.Path)
	_, absent := os.Lstat(s.Path)
	switch {
	case errors.Is(absent, fs.ErrNotExist):
	case err != nil:
		return fmt.Errorf("cannot use %s: %w; choose another file with --out", s.Path, cause(err))
	case info.IsDir():
		return fmt.Errorf("%s is a folder: give --out the name of a file", s.Path)
	case !info.Mode().IsRegular():
		return nil
	case !s.Force:
		return s.taken()
	}
	sweep(followed(s.Path))
	return probe(followed(s.Path))
}

func (s Single) taken() error {
	return fmt.Errorf("%s exists: add --force to replace it, or choose another file with --out", s.Path)
}

// Write makes the file appear whole or not at all. A device or pipe is written
// to directly, since renaming would remove it.
func (s Single) Write(ctx context.Context, write func(*bufio.Writer) error) error {
	if err := s.Check(); err != nil {
		return err
	}
	if info, err := os.Stat(s.Path); err == nil && !info.Mode().IsRegular() {
		return create(ctx, s.Path, write)
	}
	target := followed(s.Path)
	build := func(staged string) error { return create(ctx, staged, write) }
	_, err := stage(ctx, target, build, func(staged string) (string, error) { return s.Path, s.place(staged, target) })
	return err
}

func (s Single) place(staged, target string) error {
	if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
		return err
	}
	if !s.Force {
		// A link, unlike a rename, cannot replace what appeared meanwhile. Not
		// every file system has them.
		if os.Link(staged, target) == nil {
			return nil
		}
		if _, err := os.Lstat(target); err == nil {
			return s.taken()
		}
	}
	return os.Rename(staged, target)
}
