package main

import (
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func runBench(t *testing.T, args ...string) (string, error) {
	var output strings.Builder
	command := rootCommand()
	command.SetArgs(args)
	command.SetOut(&output)
	command.SetErr(io.Discard)
	err := command.ExecuteContext(t.Context())
	return output.String(), err
}

func TestEverySubcommandRuns(t *testing.T) {
	const short = " --rows 101 --set sampler.warmup=30"
	// In a pattern, # is a cell with a number. Stan is left out, since it takes a minute to compile.
	tiny := map[string]struct{ args, want string }{
		"speed":      {"--case ftse --draws 100 --kernels" + short, "`sv` \\| 100 \\|#{8,9}\n.*stochvol's ESS is from its own run"},
		"profile":    {"--case ftse --draws 5000 --seconds 1", `An iteration\*\* \|#\n`},
		"scaling":    {"--n 100 --draws 100 --set sampler.draws=100" + short, `\| 100 \|#{3}.*\| 100 \|#`},
		"dcsv":       {"--alone --set sampler.chains=1 --set sampler.draws=100" + short, `svfit \|#{3}\n\| Stan \| - .*rstan is absent`},
		"samplers":   {"--limit 1ns" + short, "`mala` \\| 200 \\|#[^\n]*†"},
		"plugins":    {"--draws 100" + short, `(\| [^|]+ \|#{4}\n){5}`},
		"estimators": {"--rows 501", `(#{3} [^|]+ \|#{3}\n.*){2}`},
		"backtest":   {"--rows 101 --last 2 --stochvol-fits 1 --stochvol-draws 100", `backtest \| 2 \|#{5}.*stochvol \|#{4}`},
		"batch":      {"--series 3 --returns 300 --wide --set model.name=garch", `\| 3 \| 1 \|#{5}\n\| 3 \| 2 \|#{5}\n\| 2 \| 2 \|#{5}`},
		"parity":     {"--case ^fit/sv/transport/gaps", `: 1 identical`},
		"api":        {"", "keep their exported names"},
	}
	tree, err := checkout(t.Context(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	svfit, err := tree.svfit(t.Context(), "")
	if err != nil {
		t.Fatal(err)
	}
	for _, command := range rootCommand().Commands() {
		t.Run(command.Name(), func(t *testing.T) {
			c, listed := tiny[command.Name()]
			if !listed {
				t.Fatal("give it a tiny run in this test")
			}
			args := strings.Fields(command.Name() + " " + c.args)
			if command.Flag("binary") != nil && command.Name() != "profile" {
				args = append(args, "--binary", svfit.binary)
			}
			output, err := runBench(t, args...)
			switch absent := regexp.MustCompile(`.* is absent\*\*: found no.*`).FindString(output); {
			case errors.Is(err, errOneCore):
				t.Skip(err)
			case errors.Is(err, errNoCommit):
				testenv.Missing(t, "%v", err)
			case err != nil:
				t.Fatal(err)
			case absent != "":
				testenv.Missing(t, "%s", absent)
			case !regexp.MustCompile("(?s)" + strings.ReplaceAll(c.want, "#", `(?: [0-9][0-9.,e+-]* \|)`)).MatchString(output):
				t.Errorf("no match for %q", c.want)
			}
			t.Log(output)
		})
	}
}
