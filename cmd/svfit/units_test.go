//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/internal/text/lists"
)

const smallStudy = `[sampler]
chains = 2
warmup = 50
draws = 100

[study]
n = 150
replications = 5
truth = { mu = -1, phi = 0.9, sigma = 0.3 }
methods = ["transport", "qml"]
`

// smallBatch writes a wide file into dir, and returns the command that fits it.
func smallBatch(t *testing.T, dir string) []string {
	random, text := rand.New(rand.NewPCG(1, 2)), []byte("a,b,c,d,e\n")
	for day := range 150 {
		for column := range 5 {
			text = fmt.Appendf(text, "%.5f%c", random.NormFloat64()*math.Exp(math.Sin(float64(day+9*column)/15)), ",,,,\n"[column])
		}
	}
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "wide.csv"), text, 0o666))
	return []string{"batch", "wide.csv", "--set=sampler.chains=2", "--set=sampler.warmup=50", "--set=sampler.draws=100"}
}

func succeed(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	stdout, _ := expect(t, command, 0)
	return stdout
}

// untimed removes what depends on the clock from a summary.
func untimed(value any) any {
	switch value := value.(type) {
	case map[string]any:
		maps.DeleteFunc(value, func(key string, member any) bool {
			untimed(member)
			return strings.Contains(key, "second") || key == "folder"
		})
	case []any:
		lists.Of(value, untimed)
	}
	return value
}

// sameNumbers compares the summaries of two folders in dir, and the draws of any fits in them.
func sameNumbers(t *testing.T, dir, a, b string) {
	t.Helper()
	numbers := func(folder string) map[string]any {
		var summary any
		folder = filepath.Join(dir, folder)
		testenv.Check(t, json.Unmarshal([]byte(read(t, filepath.Join(folder, "summary.json"))), &summary))
		found := map[string]any{"summary": untimed(summary)}
		chains := testenv.Must(fs.Glob(os.DirFS(folder), "*/*/draws/*.csv"))(t)
		for _, name := range chains {
			found[name] = withoutComments(read(t, filepath.Join(folder, name)))
		}
		return found
	}
	if want, got := numbers(a), numbers(b); !reflect.DeepEqual(want, got) {
		t.Errorf("%s differs from %s:\n%v\n%v", b, a, got["summary"], want["summary"])
	}
}

// stopMidway signals a run on one core once it has kept two units. It returns the records
// that are then in the folder, and what the run said.
func stopMidway(t *testing.T, command *exec.Cmd, folder string, signal os.Signal) (map[string]os.FileInfo, string) {
	t.Helper()
	records := func() map[string]os.FileInfo {
		found := map[string]os.FileInfo{}
		for _, path := range matches(t, folder, "units", "*", "[^.]*") {
			info := testenv.Must(os.Stat(path))(t)
			if info.Size() > 0 { // an empty one marks a unit that was only begun
				found[path] = info
			}
		}
		return found
	}
	r := launch(t, command)
	// The run goes in short steps, so that it cannot finish while this test is kept waiting.
	for deadline := time.Now().Add(time.Minute); len(records()) < 2 && time.Now().Before(deadline); {
		testenv.Check(t, command.Process.Signal(syscall.SIGCONT))
		time.Sleep(time.Millisecond)
		testenv.Check(t, command.Process.Signal(syscall.SIGSTOP))
	}
	testenv.Check(t, command.Process.Signal(signal))
	_ = command.Process.Signal(syscall.SIGCONT) // it may be gone
	status, said := r.end(t)
	if status == 0 || len(records()) < 2 {
		t.Fatalf("the run was not stopped midway: status %d: %s", status, said)
	}
	return records(), said
}

// identicalHoweverRun takes a command through every way to run it on one machine.
func identicalHoweverRun(t *testing.T, dir string, args ...string) {
	to := func(out string, more ...string) *exec.Cmd {
		return svfitIn(t, dir, slices.Concat(args, []string{"--out", out}, more)...)
	}
	succeed(t, to("one", "--jobs", "1"))
	two := to("two")
	two.Env = append(os.Environ(), "GOMAXPROCS=2")
	succeed(t, two)
	sameNumbers(t, dir, "one", "two")

	// Shard 3 runs on a machine with a disk of its own, and shard 2 as the merge says to.
	const shards = "Ann's shards"
	succeed(t, to(shards, "--shard", "1/3"))
	expect(t, to(shards, "--merge"), statusFailed, "shards 2/3, 3/3 are missing")
	succeed(t, to("far", "--shard", "3/3"))
	shell := func(script string) {
		command := exec.CommandContext(t.Context(), "sh", "-c", script)
		command.Dir = dir
		succeed(t, command)
	}
	shell(`cp -R far/. "Ann's shards"`)
	_, advice := expect(t, to(shards, "--merge"), statusFailed, "shard 2/3 is missing")
	_, advice, _ = strings.Cut(advice, "Run\n")
	advice, _, _ = strings.Cut(advice, "\n")
	shell(advice)
	succeed(t, to(shards, "--merge"))
	sameNumbers(t, dir, "one", shards)

	expect(t, to("one", "--seed", "2"), statusUsage, "seed was 1, and is now 2", "--force")
	for name, signal := range map[string]os.Signal{"killed": os.Kill, "interrupted": os.Interrupt} {
		kept, said := stopMidway(t, to(name, "--jobs", "1"), filepath.Join(dir, name), signal)
		if signal == os.Interrupt && (!strings.Contains(said, fmt.Sprintf("kept %d of", len(kept))) || !strings.Contains(said, "same command")) {
			t.Errorf("after Ctrl-C it said: %s", said)
		}
		succeed(t, to(name))
		sameNumbers(t, dir, "one", name)
		for path, before := range kept {
			if after, err := os.Stat(path); err != nil || !os.SameFile(before, after) {
				t.Errorf("%s was done again", path)
			}
		}
	}
}

func TestAStudyIsIdenticalHoweverRun(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "study.toml"), []byte(smallStudy), 0o666))
	identicalHoweverRun(t, dir, "study", "study.toml")
}

func TestLongABatchIsIdenticalHoweverRun(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	dir := t.TempDir()
	identicalHoweverRun(t, dir, smallBatch(t, dir)...)
}
