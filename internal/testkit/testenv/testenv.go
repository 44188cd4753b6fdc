// Package testenv deals with a test's surroundings. It finds what some tests need beyond
// Go: reference material and other programs. Without it such a test skips, except in CI,
// where it fails. It also has the checks of errors and the handling of files that tests share.
package testenv

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Missing ends a test that lacks something it needs.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	reason := fmt.Sprintf(format, args...)
	if os.Getenv("CI") == "true" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// Long skips the test unless SVFIT_LONG=1 asks for the long statistical tests.
func Long(t testing.TB) {
	t.Helper()
	if os.Getenv("SVFIT_LONG") != "1" {
		t.Skip("a long test: set SVFIT_LONG=1 to run it")
	}
}

// Statistical skips the test under -short, which is for running the code again with
// other kernels or the race detector, and not for its Monte Carlo checks.
func Statistical(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("a statistical test: leave out -short to run it")
	}
}

// Check ends the test if there is an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// WantError wants an error that has each of the phrases.
func WantError(t testing.TB, err error, phrases ...string) {
	t.Helper()
	if err == nil || slices.ContainsFunc(phrases, func(p string) bool { return !strings.Contains(err.Error(), p) }) {
		t.Errorf("got error %v, want one with %q", err, phrases)
	}
}

// Must returns the value of a call that has to succeed, or ends the test with its error:
//
//	target := testenv.Must(framework.NewTarget(p))(t)
func Must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		Check(t, err)
		return value
	}
}

// Read returns the text of a file.
func Read(t testing.TB, path ...string) string {
	t.Helper()
	return string(Must(os.ReadFile(filepath.Join(path...)))(t))
}

// Write makes a file and the folders above it, and returns its path.
func Write(t testing.TB, path, text string) string {
	t.Helper()
	Check(t, os.MkdirAll(filepath.Dir(path), 0o777))
	Check(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

// Files returns the text of every file under dir, by name.
func Files(t testing.TB, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	Check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = Read(t, dir, name)
		}
		return err
	}))
	return files
}

// Fails reports whether a check calls Errorf, as it must when it is given a planted fault.
func Fails(t testing.TB, check func(testing.TB)) bool {
	v := &verdict{TB: t}
	check(v)
	return v.failed
}

type verdict struct {
	testing.TB
	failed bool
}

func (v *verdict) Errorf(string, ...any) { v.failed = true }

// started is the package's own folder, which a test may have left since.
var started, errStarted = os.Getwd()

// Root returns the folder that holds go.mod.
func Root(t testing.TB) string {
	t.Helper()
	Check(t, errStarted)
	dir := started
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			t.Fatal("no go.mod above the test's folder")
		}
		dir = parent
	}
}

// Shared returns the path of a file in the reference material, which lies in a
// folder named shared beside the checkout.
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "needs the reference material: %v", err)
	}
	return path
}

// Rscript returns the path of an Rscript that has the given packages.
func Rscript(t testing.TB, packages ...string) string {
	t.Helper()
	path, err := exec.LookPath("Rscript")
	if err != nil {
		Missing(t, "needs R: %v", err)
	}
	for _, name := range packages {
		probe := fmt.Sprintf("quit(status = !nzchar(system.file(package = %q)))", name)
		if exec.CommandContext(t.Context(), path, "-e", probe).Run() != nil {
			Missing(t, "needs the R package %s", name)
		}
	}
	return path
}

// Python returns the path of a Python 3 that can import the given modules.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	probe := "import sys"
	for _, name := range modules {
		probe += ", " + name
	}
	// A distribution's packages serve its own interpreter, which a version
	// manager may hide from PATH.
	for _, name := range []string{"python3", "/usr/bin/python3", "python"} {
		path, err := exec.LookPath(name)
		if err == nil && exec.CommandContext(t.Context(), path, "-c", probe).Run() == nil {
			return path
		}
	}
	Missing(t, "needs Python 3 with %v", modules)
	return ""
}
