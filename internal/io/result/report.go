package result

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// ReportFile is a folder's page. It can be made again from the rest, so a fit's folder is
// whole without it, and may gain it later without its summary's saying so.
const ReportFile = "report.html"

// generator is in the head of each page that svfit writes.
const generator = `<meta name="generator" content="svfit">`

// hasOwnReport reports whether dir has a page, and svfit wrote it.
func hasOwnReport(dir string) bool {
	name := filepath.Join(dir, ReportFile)
	if info, err := os.Lstat(name); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(name)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // it is only read
	head, err := io.ReadAll(io.LimitReader(file, 1024))
	return err == nil && bytes.Contains(head, []byte(generator))
}

// HasForeignReport reports whether dir has something under the page's name that svfit did not
// write. A command may be told to write no page, so the name alone does not make it svfit's.
func HasForeignReport(dir string) bool {
	_, err := os.Lstat(filepath.Join(dir, ReportFile))
	return err == nil && !hasOwnReport(dir)
}

// ReportTarget says where the page of the result in dir goes: to file, or if that is empty
// into the folder. There an earlier page of svfit's is replaced without force.
func (s *Stored) ReportTarget(dir, file string, force bool) (Single, error) {
	target := Single{file, force}
	if file == "" {
		target = Single{filepath.Join(dir, ReportFile), force || slices.Contains(s.Files, ReportFile) || hasOwnReport(dir)}
		// A folder that came from elsewhere must not lead the page over another file.
		if info, err := os.Lstat(target.Path); err == nil && !info.Mode().IsRegular() {
			return target, fmt.Errorf("%s is not a plain file: remove it, or choose another place with --out", target.Path)
		}
	}
	existing, _ := os.Stat(target.Path) // nil is the same as no file
	for _, name := range s.Files {
		if own, err := os.Stat(filepath.Join(dir, name)); err == nil && name != ReportFile && os.SameFile(own, existing) {
			return target, fmt.Errorf("%s is a part of the result: choose another file with --out", target.Path)
		}
	}
	return target, target.Check()
}
