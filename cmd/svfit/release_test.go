//go:build unix

package main

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// The builds themselves are too slow for a test: the cross step of .ci/run makes them.
func TestTheReleaseScriptRefusesBeforeItBuilds(t *testing.T) {
	d := newDesk(t)
	d.put("earlier", "")
	for args, want := range map[string]string{
		"linux/386":     "'linux/386' is neither a target nor a flag",
		"--out":         "--out needs a folder",
		"--out .":       "is not an empty folder",
		"--out=earlier": "is not an empty folder",
	} {
		command := exec.CommandContext(t.Context(), filepath.Join(testenv.Root(t), "scripts", "release"), strings.Fields(args)...)
		command.Dir = d.dir
		if _, said, status := finish(t, command); status == 0 || !strings.Contains(said, want) {
			t.Errorf("%s: status %d: %s", args, status, said)
		}
	}
}
