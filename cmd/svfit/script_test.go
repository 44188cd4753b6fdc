package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/internal/text/lists"
)

// TestMain puts the command on PATH for every test of this package.
func TestMain(m *testing.M) {
	testscript.Main(withoutInstalled{m}, map[string]func(){"svfit": main, "faulty-plugin": faultyPlugin})
}

// withoutInstalled keeps the tests from the plugins of whoever runs them. Under -short it
// runs only the tests of what happens at once, which are named TestConcurrent….
type withoutInstalled struct{ *testing.M }

func (m withoutInstalled) Run() int {
	// -short is for the race detector, which slows the rest tenfold and has nothing to find there.
	flag.Parse()
	if run := flag.Lookup("test.run").Value; testing.Short() && run.String() == "" {
		_ = run.Set("^TestConcurrent") // any string is taken
	}
	empty, err := os.MkdirTemp("", "svfit-no-plugins")
	if err = errors.Join(err, os.Setenv("SVFIT_PLUGIN_DIR", empty)); err != nil {
		panic(err)
	}
	defer func() { _ = os.Remove(empty) }()
	return m.M.Run()
}

func TestScripts(t *testing.T) { runScripts(t, "script") }

func TestLongScripts(t *testing.T) {
	testenv.Long(t)
	runScripts(t, "script/long")
}

func runScripts(t *testing.T, folder string) {
	testscript.Run(t, testscript.Params{
		Dir:                 filepath.Join("testdata", folder),
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("PRICES", filepath.Join(testenv.Root(t), "examples", "sp500.csv"))
			env.Setenv("SVFIT_PLUGIN_DIR", os.Getenv("SVFIT_PLUGIN_DIR"))
			// Two years of those prices, and a run that is over before it can converge.
			env.Setenv("RECENT", "--set=data.from=2018-04-01")
			env.Setenv("BRIEF", "--set=sampler.draws=50")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "json": jsonMember, "samedraws": sameDraws, "entries": entries,
		},
	})
}

// exits STATUS COMMAND ARG… is exec, for a command that must end with that status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

// json FILE PATH VALUE [TOLERANCE] checks the member at a path such as a.0.b.
func jsonMember(ts *testscript.TestScript, negated bool, args []string) {
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[0])), &value))
	for key := range strings.SplitSeq(args[1], ".") {
		object, _ := value.(map[string]any)
		list, _ := value.([]any)
		if member, ok := object[key]; ok {
			value = member
		} else if i, err := strconv.Atoi(key); err == nil && i < len(list) {
			value = list[i]
		} else {
			ts.Fatalf("%s has no %q", args[1], key)
		}
	}
	got := fmt.Sprint(value)
	if value == nil {
		got = "null"
	}
	matches := got == args[2]
	if len(args) > 3 {
		number := func(text string) float64 { x, err := strconv.ParseFloat(text, 64); ts.Check(err); return x }
		matches = math.Abs(number(got)-number(args[2])) <= number(args[3])
	}
	if matches == negated {
		ts.Fatalf("%s is %s", args[1], got)
	}
}

// samedraws A B compares two results' draws and states, timings apart.
func sameDraws(ts *testscript.TestScript, negated bool, args []string) {
	numbers := func(dir string) (lines []string) {
		files, err := filepath.Glob(filepath.Join(ts.MkAbs(dir), "draws", "*"))
		if err != nil || len(files) == 0 {
			ts.Fatalf("%s has no draws", dir)
		}
		for _, file := range append(files, filepath.Join(dir, "states.csv")) {
			lines = append(lines, withoutComments(ts.ReadFile(file)))
		}
		return lines
	}
	if slices.Equal(numbers(args[0]), numbers(args[1])) == negated {
		ts.Fatalf("equal draws: %v", negated)
	}
}

// entries DIR NAME… checks that a folder holds exactly these, in sorted order.
func entries(ts *testscript.TestScript, _ bool, args []string) {
	found, err := os.ReadDir(ts.MkAbs(args[0]))
	ts.Check(err)
	names := slices.DeleteFunc(lists.Of(found, os.DirEntry.Name), func(name string) bool { return name == ".tmp" }) // testscript's own
	if !slices.Equal(names, args[1:]) {
		ts.Fatalf("%s holds %v", args[0], names)
	}
}
