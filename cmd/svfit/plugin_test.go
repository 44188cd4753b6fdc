package main

import (
	"encoding/json"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/plugins"
)

const plantedVariable = "SVFIT_TEST_PLANTED"

// When svfit starts this test binary as a plugin, it serves a model with a planted bug.
func init() {
	if bug := os.Getenv(plantedVariable); bug != "" && os.Getenv("SVFIT_PLUGIN") != "" {
		model := sv.New(sv.Spec{Name: "planted"})
		right := model.Equations
		model.Equations = func() framework.Equations {
			e := right()
			if bug == "sign" {
				return wrongSign{e, e.(framework.PathDensity)}
			}
			return &planted{Equations: e, bug: bug}
		}
		model.Extra = nil
		plugins.Serve(plugins.Offer{Models: []framework.Model{model}})
	}
}

type planted struct {
	framework.Equations
	bug   string
	calls float64
}

func (p *planted) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	p.Equations.Evaluate(theta, at, out)
	p.calls++
	for i, y := range at.Series[0] {
		switch {
		case math.IsNaN(y):
		case p.bug == "constant":
			out.LogDensity[i] += math.Log(2*math.Pi) / 2
		case p.bug == "state":
			out.LogDensity[i] += p.calls / 1000
		case p.bug == "hang":
			select {}
		case p.bug == "exit":
			os.Exit(7)
		}
	}
}

func (p *planted) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	p.Equations.Draw(theta, at, rng)
	if p.bug == "simulator" {
		for i := range at.Series[0] {
			at.Series[0][i] *= 1.2
		}
	}
}

type wrongSign struct {
	framework.Equations
	framework.PathDensity
}

func (w wrongSign) PathLogDensity(theta, path, gradient []float64, metric *framework.Metric, kind framework.MetricKind) float64 {
	logDensity := w.PathDensity.PathLogDensity(theta, path, gradient, metric, kind)
	for i := range gradient {
		gradient[i] = -gradient[i]
	}
	return logDensity
}

func checkPlanted(t *testing.T, bug string, flags ...string) (stdout, stderr string, status int) {
	t.Helper()
	command := svfitIn(t, "", append([]string{"plugin", "check", testenv.Must(os.Executable())(t), "--cycles=2000"}, flags...)...)
	command.Env = append(command.Environ(), plantedVariable+"="+bug)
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
		got := lists.Of(report.Checks, func(r conformance.Result) string { return string(r.Status) })
		if right := bug == "none"; report.Passed != right || (status == 0) != right || !slices.Equal(got, lists.Of(want, func(s conformance.Status) string { return string(s) })) {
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
