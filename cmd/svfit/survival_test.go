//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/internal/text/lists"
)

// quickFit returns the arguments of a fit that takes a few milliseconds.
func quickFit(t *testing.T, more ...string) []string {
	return append([]string{"fit", prices(t), "--set=data.from=2019-01-01", "--set=sampler.warmup=20", "--set=sampler.draws=50"}, more...)
}

// manyPaths makes such a fit spend most of its time in writing.
const manyPaths = "--set=output.state_draws=200"

// A running command has been started, and keeps what has been read of its standard error.
type running struct {
	*exec.Cmd
	stderr *bufio.Reader
	said   *strings.Builder
}

func launch(t *testing.T, command *exec.Cmd) running {
	t.Helper()
	pipe, said := testenv.Must(command.StderrPipe())(t), &strings.Builder{}
	testenv.Check(t, command.Start())
	return running{command, bufio.NewReader(io.TeeReader(pipe, said)), said}
}

// end returns the exit status and standard error.
func (r running) end(t *testing.T) (int, string) {
	t.Helper()
	testenv.Must(io.Copy(io.Discard, r.stderr))(t)
	_ = r.Wait() // the status is returned
	return r.ProcessState.ExitCode(), r.said.String()
}

func (r running) expect(t *testing.T, status int, message string) string {
	t.Helper()
	got, said := r.end(t)
	if got != status || !strings.Contains(said, message) {
		t.Fatalf("got status %d, want %d and %q:\n%s", got, status, message, said)
	}
	return said
}

// await returns once the command has said the text. A fit says "read as" once it has the data.
func (r running) await(t *testing.T, text string) running {
	t.Helper()
	for !strings.Contains(r.said.String(), text) {
		if _, err := r.stderr.ReadString('\n'); err != nil {
			t.Fatalf("svfit ended without saying %q:\n%s", text, r.said)
		}
	}
	return r
}

func matches(t *testing.T, elem ...string) []string {
	return testenv.Must(filepath.Glob(filepath.Join(elem...)))(t)
}

// frozenAt starts a fit that replaces dir/fit, and stops the process while the
// named file is in its scratch folder. A run that gets past that is tried again.
func frozenAt(t *testing.T, dir, file string) (r running, before map[string]string) {
	t.Helper()
	for seed := 2; seed < 50; seed++ {
		before = testenv.Files(t, filepath.Join(dir, "fit"))
		earlier := len(matches(t, dir, ".svfit-*", "output", file))
		staged := func() bool { return len(matches(t, dir, ".svfit-*", "output", file)) > earlier }
		r = launch(t, svfitIn(t, dir, quickFit(t, manyPaths, "--out=fit", "--force", fmt.Sprint("--seed=", seed))...)).await(t, "read as")
		old := testenv.Must(os.Stat(filepath.Join(dir, "fit")))(t)
		replaced := func() bool {
			now, err := os.Stat(filepath.Join(dir, "fit"))
			return err != nil || !os.SameFile(old, now)
		}
		for giveUp := time.Now().Add(time.Minute); !staged() && !replaced() && time.Now().Before(giveUp); {
			time.Sleep(200 * time.Microsecond)
		}
		testenv.Check(t, r.Process.Signal(syscall.SIGSTOP))
		var state syscall.WaitStatus
		testenv.Must(syscall.Wait4(r.Process.Pid, &state, syscall.WUNTRACED, nil))(t)
		if staged() && !replaced() {
			return r, before
		}
		_ = r.Process.Signal(syscall.SIGCONT) // it may have ended
		r.end(t)
	}
	t.Fatal("no run was caught writing", file)
	return r, nil
}

// wholeSeed returns the seed of the result in dir, all of whose files must be
// there, complete, and of that one run.
func wholeSeed(t *testing.T, dir string) int {
	t.Helper()
	files := testenv.Files(t, dir)
	var summary struct {
		Seed  int
		Files []string
	}
	testenv.Check(t, json.Unmarshal([]byte(files["summary.json"]), &summary))
	slices.Sort(summary.Files)
	if names := slices.Sorted(maps.Keys(files)); !slices.Equal(names, summary.Files) {
		t.Fatalf("%s holds %v, not %v", dir, names, summary.Files)
	}
	again := filepath.Join(t.TempDir(), "again")
	expect(t, svfitIn(t, dir, "fit", "config.toml", "--out", again), 0, "Wrote")
	for name, text := range testenv.Files(t, again) {
		if strings.HasSuffix(name, ".csv") && withoutComments(text) != withoutComments(files[name]) {
			t.Errorf("%s of %s is not what its config gives", name, dir)
		}
	}
	return summary.Seed
}

func holdsOnly(t *testing.T, dir string, names ...string) {
	t.Helper()
	if got := lists.Of(matches(t, dir, "*"), filepath.Base); !slices.Equal(got, names) {
		t.Errorf("the folder holds %v, want %v", got, names)
	}
}

func withOldResult(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	expect(t, svfitIn(t, dir, quickFit(t, "--out=fit")...), 0, "Wrote fit")
	return dir
}

const nothingKept = "interrupted; no file was written or changed"

func TestConcurrentInterruptOfReadingAndOfSampling(t *testing.T) {
	for _, sampling := range []bool{false, true} {
		dir := t.TempDir()
		command := svfitIn(t, dir, "fit", "-", "--out", "a/fit", "--set", "sampler.thin=1000")
		stdin, r := testenv.Must(command.StdinPipe())(t), launch(t, command)
		if sampling {
			testenv.Must(io.WriteString(stdin, read(t, prices(t))))(t)
			testenv.Check(t, stdin.Close())
			r.await(t, "read as")
		} else {
			testenv.Must(stdin.Write(make([]byte, 4<<20)))(t) // more than a pipe holds
		}
		testenv.Check(t, r.Process.Signal(os.Interrupt))
		r.expect(t, statusInterrupted, "interrupted")
		holdsOnly(t, dir)
	}
}

func TestLongEveryMethodIsInterrupted(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	long := filepath.Join(t.TempDir(), "long.csv")
	expect(t, svfitIn(t, "", "simulate", "--n=20000", "--set=model.fixed={mu = 0, phi = 0.95, sigma = 0.2}", "--out", long), 0, "Wrote")
	registry := testenv.Must(svfit.NewRegistry())(t)
	var methods [][]string
	for _, s := range registry.Samplers() {
		model := "sv"
		if s.Name == "metropolis" {
			model = "garch"
		}
		methods = append(methods, []string{"--sampler", s.Name, "--model", model})
	}
	for _, e := range registry.Estimators() {
		methods = append(methods, []string{"--estimator", e.Name})
	}
	for i, method := range methods {
		t.Run(method[1], func(t *testing.T) {
			dir := t.TempDir()
			command := svfitIn(t, dir, append([]string{"fit", long, "--out=fit"}, method...)...)
			command.Stdout = stalledPager(t)
			r := launch(t, command).await(t, "read as")
			testenv.Check(t, r.Process.Signal([]os.Signal{syscall.SIGINT, syscall.SIGTERM}[i%2]))
			// The fastest estimators may have written their result by now.
			if strings.Contains(r.expect(t, statusInterrupted, "interrupted; "), nothingKept) {
				holdsOnly(t, dir)
			} else {
				holdsOnly(t, dir, "fit")
			}
		})
	}
}

func TestAnInterruptWhileWritingSaysWhichResultIsThere(t *testing.T) {
	t.Parallel()
	dir := withOldResult(t)
	r, before := frozenAt(t, dir, "paths.csv")
	testenv.Check(t, r.Process.Signal(syscall.SIGINT))
	testenv.Check(t, r.Process.Signal(syscall.SIGCONT))
	// The write may yet outrun the signal.
	status, said := r.end(t)
	unchanged := maps.Equal(before, testenv.Files(t, filepath.Join(dir, "fit")))
	if unchanged != strings.Contains(said, nothingKept) || unchanged && status != statusInterrupted {
		t.Errorf("status %d, with the old result there %v: %s", status, unchanged, said)
	}
	wholeSeed(t, filepath.Join(dir, "fit"))
	holdsOnly(t, dir, "fit")
}

// stalledPager returns a pipe that is full. A fit that prints to it cannot end,
// as its table follows its folder.
func stalledPager(t *testing.T) *os.File {
	t.Helper()
	pager, stdout, err := os.Pipe()
	testenv.Check(t, err)
	t.Cleanup(func() { _, _ = pager.Close(), stdout.Close() })
	fd := int(stdout.Fd())
	testenv.Check(t, syscall.SetNonblock(fd, true))
	for _, size := range []int{4096, 1} {
		for chunk, full := make([]byte, size), error(nil); !errors.Is(full, syscall.EAGAIN); {
			_, full = syscall.Write(fd, chunk)
		}
	}
	testenv.Check(t, syscall.SetNonblock(fd, false))
	return stdout
}

func TestAnInterruptAfterWritingKeepsTheResult(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	command := svfitIn(t, dir, quickFit(t, "--out=fit")...)
	command.Stdout = stalledPager(t)
	r := launch(t, command).await(t, "read as")
	for giveUp := time.Now().Add(time.Minute); matches(t, dir, "fit") == nil && time.Now().Before(giveUp); {
		time.Sleep(time.Millisecond)
	}
	testenv.Check(t, r.Process.Signal(syscall.SIGINT))
	r.expect(t, statusInterrupted, "interrupted; kept fit, written in full")
	wholeSeed(t, filepath.Join(dir, "fit"))
	holdsOnly(t, dir, "fit")
}

func TestLongAKilledRunIsSweptUpAndALiveOneIsNot(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	dir := withOldResult(t)
	for _, file := range []string{"config.toml", "draws/chain_4.csv", "paths.csv"} {
		r, before := frozenAt(t, dir, file)
		testenv.Check(t, r.Process.Kill())
		r.end(t)
		if !maps.Equal(before, testenv.Files(t, filepath.Join(dir, "fit"))) || len(matches(t, dir, ".svfit-*")) != 1 {
			t.Fatalf("a kill at %s left %v", file, matches(t, dir, "*"))
		}
		expect(t, svfitIn(t, dir, quickFit(t, "--out=other", "--force")...), 0, "Wrote other")
		holdsOnly(t, dir, "fit", "other")
	}
	live, _ := frozenAt(t, dir, "paths.csv")
	expect(t, svfitIn(t, dir, quickFit(t, "--out=fit", "--force")...), 0, "Wrote fit")
	testenv.Check(t, live.Process.Signal(syscall.SIGCONT))
	live.expect(t, 0, "Wrote fit")
	if wholeSeed(t, filepath.Join(dir, "fit")) == 1 {
		t.Error("the run that ended last was lost")
	}
	holdsOnly(t, dir, "fit", "other")
}

func TestConcurrentRunsNeverShareAFolder(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		flags, folders []string
		failures       int
	}{
		"no name":  {nil, []string{"svfit-stdin-sv", "svfit-stdin-sv-2", "svfit-stdin-sv-3"}, 0},
		"one name": {[]string{"--out=fit"}, []string{"fit", "fit-2", "fit-3"}, 2},
		"forced":   {[]string{"--out=fit", "--force"}, []string{"fit"}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			var runs []running
			var inputs []io.Closer
			for seed := range 3 {
				args := quickFit(t, append(c.flags, fmt.Sprint("--seed=", seed))...)
				args[1] = "-"
				command := svfitIn(t, dir, args...)
				stdin := testenv.Must(command.StdinPipe())(t)
				runs, inputs = append(runs, launch(t, command)), append(inputs, stdin)
				// This is more than a pipe holds, so the run has checked --out and is reading.
				testenv.Must(io.WriteString(stdin, read(t, prices(t))+strings.Repeat("\n", 1<<17)))(t)
			}
			for _, stdin := range inputs {
				testenv.Check(t, stdin.Close())
			}
			failures, seeds := 0, map[int]bool{}
			for _, r := range runs {
				if status, said := r.end(t); status == statusFailed && strings.Contains(said, "this run's result is in fit-") {
					failures++
				} else if status != 0 {
					t.Errorf("status %d: %s", status, said)
				}
			}
			holdsOnly(t, dir, c.folders...)
			for _, folder := range c.folders {
				seeds[wholeSeed(t, filepath.Join(dir, folder))] = true
			}
			if failures != c.failures || len(seeds) != len(c.folders) {
				t.Errorf("%d runs failed, leaving the seeds %v", failures, seeds)
			}
		})
	}
}

// inShell returns a script that ends by running svfit with args, as "$@".
func inShell(t *testing.T, dir string, shell []string, script string, args []string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), shell[0], slices.Concat(shell[1:], []string{"-ec", script, "sh", "svfit"}, args)...)
	command.Dir = dir
	return command
}

func TestAWriteThatRunsOutOfRoomKeepsTheOldResult(t *testing.T) {
	t.Parallel()
	dir := withOldResult(t)
	before := testenv.Files(t, dir)
	expect(t, inShell(t, dir, []string{"sh"}, `ulimit -f 200; exec "$@"`, quickFit(t, manyPaths, "--out=fit", "--force")), statusFailed, "fit: file too large; nothing there was changed")
	if holdsOnly(t, dir, "fit"); !maps.Equal(before, testenv.Files(t, dir)) {
		t.Error("the old result has changed")
	}
}

// Each case has mounts of its own, which end with its process.
func TestSmallAndReadOnlyDisks(t *testing.T) {
	t.Parallel()
	private := []string{"unshare", "--map-root-user", "--mount", "sh"}
	const disk = "mkdir disk; mount -t tmpfs -o size=256k none disk; "
	if said, err := inShell(t, t.TempDir(), private, disk, nil).CombinedOutput(); err != nil {
		t.Skipf("cannot mount a file system here: %v %s", err, said)
	}
	for name, c := range map[string]struct {
		script  string
		status  int
		message string
	}{
		"filling up":    {`cp -r fit disk; "$@" --out=disk/fit || s=$?; diff -r fit disk/fit >&2 && test "$(ls -A disk)" = fit && exit $s; exit 9`, statusFailed, "no space left on device; nothing there was changed"},
		"full":          {`cat /dev/zero >disk/filler 2>/dev/null || "$@" --out=disk/fit`, statusUsage, "no space left"},
		"read-only":     {`mount -o remount,ro,bind disk; "$@" --out=disk/fit`, statusUsage, "read-only file system"},
		"a mount point": {`"$@" --out=disk`, statusUsage, "is a mount point"},
	} {
		t.Run(name, func(t *testing.T) {
			_, said := expect(t, inShell(t, withOldResult(t), private, disk+c.script, quickFit(t, manyPaths, "--force")), c.status, c.message)
			if c.status == statusUsage && strings.Contains(said, "read as") {
				t.Error("the fault was found only after the run had begun")
			}
		})
	}
}

func TestFoldersWithoutPermissionAreFoundBeforeTheRun(t *testing.T) {
	t.Parallel()
	shell := []string{"sh"}
	if os.Geteuid() == 0 {
		// Permissions bind root once it has given up its capabilities.
		shell = []string{"setpriv", "--bounding-set=-all", "--inh-caps=-all", "sh"}
		if said, err := inShell(t, t.TempDir(), shell, "chmod 500 .; ! touch file", nil).CombinedOutput(); err != nil {
			t.Skipf("permissions do not bind here: %v %s", err, said)
		}
	}
	dir := withOldResult(t)
	for _, locked := range []string{".", "fit", "fit/draws"} {
		testenv.Check(t, os.Chmod(filepath.Join(dir, locked), 0o500))
		_, said, status := finish(t, inShell(t, dir, shell, `exec "$@"`, quickFit(t, "--out=fit", "--force")))
		testenv.Check(t, os.Chmod(filepath.Join(dir, locked), 0o700))
		if status != statusUsage || !strings.Contains(said, "permission denied") || strings.Contains(said, "read as") {
			t.Errorf("with %s locked, status %d: %s", locked, status, said)
		}
	}
}
