// Package browsertest checks HTML pages in headless Chromium, through the program in
// the folder inspector.
package browsertest

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// Check opens the files in one browser, at desktop and phone widths and as for print.
// It fails the test for a console error, an exception, a request for anything but the
// page, content wider than the window, and text in a chart that is cut off, tiny or on
// top of other text. Without Chromium it skips the test, or fails it in CI.
// It also skips under -short, as no kernel or goroutine of ours is at work in a browser.
//
// If SVFIT_SCREENSHOTS is the full path of a folder, Check saves a picture of each view there.
func Check(t testing.TB, paths ...string) {
	t.Helper()
	for i, faults := range inspect(t, paths) {
		for _, fault := range faults {
			t.Errorf("%s: %s", paths[i], fault)
		}
	}
}

// inspect returns the faults of each page.
func inspect(t testing.TB, paths []string) (faults [][]string) {
	t.Helper()
	command := exec.CommandContext(t.Context(), "go", "run", ".", chromium(t), t.Name())
	for _, path := range paths {
		path := testenv.Must(filepath.Abs(path))(t)
		command.Args = append(command.Args, path)
	}
	var errors strings.Builder
	command.Dir, command.Stderr = filepath.Join(testenv.Root(t), "internal", "testkit", "browsertest", "inspector"), &errors
	output, err := command.Output()
	if err == nil {
		err = json.Unmarshal(output, &faults)
	}
	if err != nil || len(faults) != len(paths) {
		t.Fatalf("inspecting %q: %v\n%s", paths, err, &errors)
	}
	return faults
}

func chromium(t testing.TB) string {
	t.Helper()
	if testing.Short() {
		t.Skip("a test in a browser: leave out -short to run it")
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	testenv.Missing(t, "needs Chromium")
	return ""
}
