package result

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"syscall"
)

// replaceable reports why the existing target must be left alone, or else whether
// it holds a result. An empty folder needs no force, as nothing is lost.
func (f Folder) replaceable(target string) (holdsResult bool, err error) {
	const elsewhere = "choose another folder with --out"
	info, err := os.Stat(target)
	if err == nil && !info.IsDir() {
		return false, fmt.Errorf("%s is a file, and a result is a folder: %s", f.Dir, elsewhere)
	}
	entries, err := os.ReadDir(target)
	if err != nil {
		return false, fmt.Errorf("cannot use %s: %w; %s", f.Dir, cause(err), elsewhere)
	}
	if here, err := os.Stat("."); err == nil && os.SameFile(here, info) {
		return false, fmt.Errorf("%s is the working directory, and a result needs a folder of its own: %s", f.Dir, elsewhere)
	}
	if len(entries) == 0 {
		return false, movable(target)
	}
	kind, written := manifest(target)
	if written == nil {
		return false, fmt.Errorf("%s exists and is not a result that this svfit wrote, so even --force does not replace it: %s", f.Dir, elsewhere)
	}
	if kind != f.Kind {
		return false, fmt.Errorf("%s holds %s, so even --force does not replace it with %s: %s", f.Dir, kind.phrase(), f.Kind.phrase(), elsewhere)
	}
	// A page that was added later is staged inside the folder, and is not in its list.
	sweep(filepath.Join(target, ReportFile))
	if hasOwnReport(target) {
		written[ReportFile] = 0
	}
	err = fs.WalkDir(os.DirFS(target), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if mode, ours := written[name]; !ours || mode != entry.Type() {
			return fmt.Errorf("%s holds %q, which svfit did not write, so even --force does not replace it: move that out, or %s", f.Dir, name, elsewhere)
		}
		if entry.IsDir() {
			return movable(filepath.Join(target, name))
		}
		return nil
	})
	if err == nil && !f.Force {
		return false, fmt.Errorf("%s already holds a result: add --force to replace it, or %s", f.Dir, elsewhere)
	}
	return true, err
}

// movable reports why dir could not make way for a new folder.
func movable(dir string) error {
	// A rename between two mounts fails as such before its source is looked for.
	absent := scratchPrefix + "absent"
	if err := os.Rename(filepath.Join(dir, absent), filepath.Join(filepath.Dir(dir), absent)); errors.Is(err, syscall.EXDEV) {
		return fmt.Errorf("%s is a mount point, which cannot be replaced in one step: name a folder inside it, as in --out %s", dir, filepath.Join(dir, "fit"))
	}
	if err := writable(dir); err != nil {
		return fmt.Errorf("cannot write in the folder %s: %w; choose another place with --out", dir, err)
	}
	return nil
}

// manifest returns the kind of output in dir, and the type of each file and folder that
// its summary lists, or nil if there is no summary in a format that this release knows.
func manifest(dir string) (Kind, map[string]fs.FileMode) {
	name := filepath.Join(dir, SummaryFile)
	if info, err := os.Lstat(name); err != nil || !info.Mode().IsRegular() {
		return Fit, nil
	}
	var summary Manifest
	text, err := os.ReadFile(name)
	if err != nil || json.Unmarshal(text, &summary) != nil || summary.Format != Format || summary.Version == "" {
		return Fit, nil
	}
	written := map[string]fs.FileMode{".": fs.ModeDir}
	for _, file := range summary.Files {
		written[file], written[path.Dir(file)] = 0, fs.ModeDir
	}
	return summary.Kind, written
}
