package main

import (
	"encoding/json"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/internal/text/lists"
)

func checkPlanted(t *testing.T, bug string, flags ...string) (stdout, stderr string, status int) {
	t.Helper()
	plugin := testenv.Must(exec.LookPath("faulty-plugin"))(t)
	command := svfitIn(t, "", append([]string{"plugin", "check", plugin, "--cycles=2000"}, flags...)...)
	command.Env = append(command.Environ(), "NAME=planted", "NO_SAMPLER=1", "FAULT="+bug)
	return finish(t, command)
}

func TestPluginCheckCatchesPlantedBugs(t *testing.T) {
	for bug, c := range map[string]struct{ check, message string }{
		"sign":      {"derivatives against differences", `the gradient of PathLogDensity is \S+ in h at date 1 \(h = `},
		"constant":  {"density against simulator", `integrates to 2\.50.* given h = .* off by 0\.91.* missing constant`},
		"simulator": {"density against simulator", `disagrees with Draw, given h = .* below return = `},
		"state":     {"batches against single calls", `Evaluate gives LogDensity = \S+ at date \d \(h = .* arguments alone`},
	} {
		t.Run(bug, func(t *testing.T) {
			stdout, stderr, status := checkPlanted(t, bug)
			if status != statusFailed || !strings.Contains(stdout, "FAILED   model planted: "+c.check+"\n") {
				t.Errorf("exit status %d, and output:\n%s", status, stdout)
			}
			if !regexp.MustCompile(`(?s)at mu = \S+, phi = \S+, sigma = .*` + c.message).MatchString(stderr) {
				t.Errorf("the message does not name the term and the point:\n%s", stderr)
			}
		})
	}
}

func TestPluginCheckPrintsJSON(t *testing.T) {
	for bug, want := range map[string][]conformance.Status{
		"none":  slices.Repeat([]conformance.Status{conformance.Passed}, 5),
		"state": append([]conformance.Status{conformance.Failed}, slices.Repeat([]conformance.Status{conformance.Skipped}, 4)...),
	} {
		stdout, stderr, status := checkPlanted(t, bug, "--json")
		var report checkReport
		testenv.Check(t, json.Unmarshal([]byte(stdout), &report))
		got := lists.Of(report.Checks, func(r conformance.Result) conformance.Status { return r.Status })
		if right := bug == "none"; report.Passed != right || (status == 0) != right || !slices.Equal(got, want) {
			t.Errorf("with the bug %q: exit status %d\n%s%s", bug, status, stdout, stderr)
		}
	}
}

func TestPluginCheckOutlivesThePlugin(t *testing.T) {
	for bug, want := range map[string]string{"hang": "made no progress", "exit": "ended unexpectedly"} {
		if stdout, stderr, status := checkPlanted(t, bug, "--timeout=2s", "--json"); status != statusFailed || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("with the bug %q: exit status %d\n%s%s", bug, status, stdout, stderr)
		}
	}
}
