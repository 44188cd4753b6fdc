//go:build unix

package python_test

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// shortDir returns a folder whose path leaves room for a socket's name.
func shortDir(t *testing.T) string {
	dir, err := os.MkdirTemp("/tmp", "svfit-test-") //nolint:usetesting // the path of t.TempDir is too long
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, os.RemoveAll(dir)) })
	return dir
}

// killAndOutlast starts a command, kills it once it has written a line that holds
// ready, and returns when all the processes that it started have ended.
func killAndOutlast(t *testing.T, command *exec.Cmd, ready string) {
	said, says, err := os.Pipe()
	testenv.Check(t, err)
	// Every descendant inherits this pipe, so it closes only with the last of them.
	life, lives, err := os.Pipe()
	testenv.Check(t, err)
	command.Stdout, command.Stderr, command.ExtraFiles = says, says, []*os.File{lives}
	testenv.Check(t, command.Start())
	testenv.Check(t, says.Close())
	testenv.Check(t, lives.Close())
	var text string
	for lines := bufio.NewReader(said); !strings.Contains(text, ready); {
		line, err := lines.ReadString('\n')
		if text += line; err != nil {
			t.Fatalf("it ended early, after:\n%s", text)
		}
	}
	testenv.Check(t, command.Process.Signal(syscall.SIGKILL))
	_ = command.Wait() // it was killed
	_, err = io.Copy(io.Discard, life)
	testenv.Check(t, err)
	testenv.Check(t, life.Close())
	testenv.Check(t, said.Close())
}

func wantEmpty(t *testing.T, dir string) {
	t.Helper()
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

// Under svfit, the host's guard would clear up first.
func TestAnOrphanClearsUp(t *testing.T) {
	dir := shortDir(t)
	sockets := filepath.Join(dir, "a 100%41 σ?")
	testenv.Check(t, os.Mkdir(sockets, 0o700))
	command := exec.CommandContext(t.Context(), "sh", "-c", `"$@" & wait`, "sh", usePython(t), example)
	command.Env = append(os.Environ(), "SVFIT_PLUGIN=svfit-plugin", "PLUGIN_UNIX_SOCKET_DIR="+sockets)
	killAndOutlast(t, command, "1|1|unix|"+sockets)
	wantEmpty(t, dir)
}

func TestLongCommand(t *testing.T) {
	testenv.Long(t)
	program, root := filepath.Join(t.TempDir(), "svfit"), testenv.Root(t)
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-o", program, root+"/cmd/svfit").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	usePython(t)
	temporary := shortDir(t)
	fit := func(args ...string) *exec.Cmd {
		command := exec.CommandContext(t.Context(), program, append([]string{
			"fit", root + "/examples/sp500.csv", "--set", "data.from=2018-01-01", "--set", "sampler.chains=2",
			"--set", "sampler.warmup=100", "--set", "sampler.draws=200", "--out", filepath.Join(t.TempDir(), "fit"),
		}, args...)...)
		command.Env = append(os.Environ(), "TMPDIR="+temporary, "PYTHONPATH=")
		return command
	}
	t.Run("fits as the built-in model does", func(t *testing.T) {
		var python, builtIn struct {
			Parameters map[string]struct{ Estimate, MCSE float64 }
		}
		for into, args := range map[any][]string{&python: {"--plugin", example, "--model", "sv-python"}, &builtIn: nil} {
			var complaints strings.Builder
			command := fit(append(args, "--json")...)
			command.Stderr = &complaints
			output, err := command.Output()
			if err != nil {
				t.Fatalf("%v\n%s", err, &complaints)
			}
			testenv.Check(t, json.Unmarshal(output, into))
		}
		for _, name := range []string{"mu", "phi", "sigma"} {
			got, want := python.Parameters[name], builtIn.Parameters[name]
			if gap := got.Estimate - want.Estimate; !(gap*gap < 16*(got.MCSE*got.MCSE+want.MCSE*want.MCSE)) {
				t.Errorf("%s is %+v, want %+v", name, got, want)
			}
		}
		wantEmpty(t, temporary)
	})
	t.Run("leaves nothing when killed", func(t *testing.T) {
		// The data is described when the model is known, and sampling begins.
		killAndOutlast(t, fit("--plugin", example, "--model", "sv-python", "--set", "sampler.thin=1000"), "returns")
		wantEmpty(t, temporary)
	})
}
