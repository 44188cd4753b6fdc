package main

import (
	"archive/zip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

const module = "github.com/svfit/svfit"

// release is the commit whose numbers, files and exported names the checkout keeps.
const release = "6d922af"

// A source is a tree of svfit's code, and a folder for the programs that are built from it.
type source struct{ name, dir, bin string }

// checkout returns the tree that holds this module.
func checkout(ctx context.Context, bin string) (source, error) {
	dir, err := run(ctx, "go", "list", "-m", "-f", "{{.Dir}}", module)
	if err != nil {
		return source{}, fmt.Errorf("run this inside svfit's checkout, as in 'go run -C bench . speed': %w", err)
	}
	return source{"svfit", dir.output, bin}, nil
}

var errNoCommit = errors.New("the checkout has no commit")

// at returns a commit of the checkout's history, which is unpacked once, in the user's cache.
func (s source) at(ctx context.Context, commit string) (source, error) {
	hash, err := run(ctx, "git", "-C", s.dir, "rev-parse", "--verify", "--end-of-options", commit+"^{commit}")
	if err != nil {
		return s, fmt.Errorf("%w %q; if it is a shallow clone, run 'git fetch --unshallow': %w", errNoCommit, commit, err)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return s, err
	}
	home := filepath.Join(cache, "svfit", "commits", hash.output)
	old := source{commit, filepath.Join(home, "source"), filepath.Join(home, runtime.Version())}
	return old, once(old.dir, func(path string) error {
		if _, err := run(ctx, "git", "-C", s.dir, "archive", "--format=zip", "-o", path+".zip", hash.output); err != nil {
			return err
		}
		archive, err := zip.OpenReader(path + ".zip")
		if err != nil {
			return err
		}
		return errors.Join(os.CopyFS(path, archive), archive.Close())
	})
}

// compile returns the program of one of the tree's folders, with the given build tags.
func (s source) compile(ctx context.Context, folder string, tags ...string) (string, error) {
	program := filepath.Join(s.bin, strings.Join(append([]string{filepath.Base(folder)}, tags...), "-"))
	if runtime.GOOS == "windows" {
		program += ".exe"
	}
	return program, once(program, func(path string) error {
		_, err := run(ctx, "go", "build", "-C", filepath.Join(s.dir, folder), "-buildvcs=false", "-ldflags=-s -w", "-tags="+strings.Join(tags, ","), "-o", path)
		return err
	})
}

// once makes a file or folder unless it is there. It appears whole or not at all, so that
// runs at the same time can share it.
func once(path string, create func(path string) error) error {
	if exists(path) {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	aside, err := os.MkdirTemp(filepath.Dir(path), "unfinished-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(aside) //nolint:errcheck // what was made stands without it
	made := filepath.Join(aside, filepath.Base(path))
	if err := create(made); err != nil {
		return err
	}
	if err := os.Rename(made, path); err != nil && !exists(path) {
		return err
	}
	return nil
}

// A build is an svfit, and the source of the plugins and examples that go with it.
type build struct {
	source
	binary, version string
	environment     []string // is added to that of a fit
}

// svfit returns the given program, or for "" the tree's own.
func (s source) svfit(ctx context.Context, binary string) (b build, err error) {
	if b.source = s; binary == "" {
		b.binary, err = s.compile(ctx, "cmd/svfit")
	} else if b.binary, err = exec.LookPath(binary); err == nil {
		b.binary, err = filepath.Abs(b.binary)
	}
	if err != nil {
		return b, err
	}
	version, err := run(ctx, b.binary, "--version")
	b.version = version.output
	return b, err
}

// svfitAt returns the svfit of a commit, which is built once.
func (s source) svfitAt(ctx context.Context, commit string) (build, error) {
	old, err := s.at(ctx, commit)
	if err != nil {
		return build{}, err
	}
	return old.svfit(ctx, "")
}

// A listing is what svfit list says of its models and methods.
type listing struct {
	Models     []listedModel
	Estimators []struct {
		Name    string
		Options []struct{ Name string }
	}
}

type listedModel struct {
	Name                                 string
	Series, States, Samplers, Estimators []string
}

func (b build) list(ctx context.Context, args ...string) (l listing, err error) {
	answer, err := run(ctx, append([]string{b.binary, "list", "--json"}, args...)...)
	if err != nil {
		return l, err
	}
	if err := json.Unmarshal([]byte(answer.output), &l); err != nil || len(l.Models) == 0 {
		return l, fmt.Errorf("%s list --json gave no model, but %.80q", b.binary, answer.output)
	}
	return l, nil
}
