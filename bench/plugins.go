package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit/internal/text/align"
)

// A route is one way for svfit to reach the basic model.
type route struct {
	label string
	line  []string
	runs  []speed
	// draws holds each run's chain.
	draws []string
}

type pluginsTable struct {
	draws  int
	python string
	alone  bool
}

func pluginsCommand() *cobra.Command {
	var t pluginsTable
	command := &cobra.Command{
		Use:   "plugins",
		Short: "The speed of the basic model when built in, in scalar Go, as a Go plugin and in Python",
		Long: `Effective draws per second on the pound series, measured as in the speed table.
The scalar model has no derivatives, and is one value that is registered in the
process for one row and served as a plugin for the next. The command fails unless
those two give identical draws. It must run inside svfit's checkout.`,
		PreRunE: func(*cobra.Command, []string) error { return atLeast(100, "draws", t.draws) },
	}
	flags := command.Flags()
	flags.IntVar(&t.draws, "draws", protocolDraws, "the length `N` of each chain")
	flags.StringVar(&t.python, "python", "", "the Python `PROGRAM` (default: the first with NumPy, grpcio and protobuf)")
	flags.BoolVar(&t.alone, "alone", false, "leave stochvol out")
	return table(command, t.measure)
}

func (t *pluginsTable) measure(ctx context.Context, b *bench, p *page) error {
	c := speedCases[0]
	path, err := b.material("data", "series", c.file)
	if err != nil {
		return err
	}
	peer, err := findStochvol(ctx, b, p, t.alone, []speedCase{c})
	if err != nil {
		return err
	}
	routes, err := t.routes(ctx, b, p, "--column", c.column, path)
	if err != nil {
		return err
	}
	var theirs []speed
	for seed := 1; seed <= b.repeats; seed++ {
		for _, r := range routes {
			if err := t.run(ctx, b, p, r, seed); err != nil {
				return fmt.Errorf("%s: %w", r.label, err)
			}
		}
		if !slices.Equal(routes[inProcess].draws, routes[goPlugin].draws) {
			return fmt.Errorf("with seed %d the Go plugin's draws differ from those of the same model in the process", seed)
		}
		if peer != nil {
			each, err := peer.secondsPerIteration(ctx, b, c, path, t.draws)
			if err != nil {
				return err
			}
			theirs = append(theirs, stochvolSpeed(each, peer.inefficiency[c.name], t.draws))
		}
	}
	t.write(p, routes, theirs)
	noteProtocol(p, t.draws, peer)
	return nil
}

// The places, among the routes, of the two that must agree.
const inProcess, goPlugin = 1, 2

func (t *pluginsTable) routes(ctx context.Context, b *bench, p *page, input ...string) ([]*route, error) {
	scalar, err := b.compile(ctx, "bench/scalar")
	if err != nil {
		return nil, err
	}
	line := func(b *bench, args ...string) []string { return b.oneChain(t.draws, append(args, input...)...) }
	own := *b
	own.binary = scalar
	routes := []*route{
		{label: "Built-in `sv`", line: line(b, "--model", "sv")},
		inProcess: {label: "Scalar Go, in the process", line: line(&own, "--model", "sv-scalar")},
		goPlugin:  {label: "Scalar Go, as a plugin", line: line(b, "--model", "sv-scalar", "--plugin", scalar)},
	}
	python, versions, err := t.findPython(ctx)
	if err != nil {
		if t.python != "" {
			return nil, fmt.Errorf("--python: %w", err)
		}
		p.note("Python was not measured: none was found with NumPy, grpcio and protobuf.")
		return routes, nil
	}
	p.note("%s. It shares the core with svfit.", versions)
	checkout, err := run(ctx, "go", "list", "-m", "-f", "{{.Dir}}", module)
	if err != nil {
		return nil, err
	}
	// The example's own first line may lead to another Python.
	launcher := filepath.Join(b.scratch, "launcher.py")
	script := fmt.Sprintf("#!%s\nimport runpy\nrunpy.run_path(%q, run_name='__main__')\n",
		python, filepath.Join(checkout.output, "examples", "plugins", "python", "basic_sv.py"))
	if err := os.WriteFile(launcher, []byte(script), 0o700); err != nil {
		return nil, err
	}
	return append(routes, &route{label: "Python, as a plugin", line: line(b, "--model", "sv-python", "--plugin", launcher)}), nil
}

func (t *pluginsTable) findPython(ctx context.Context) (path, versions string, err error) {
	const probe = `import platform, numpy, grpc, google.protobuf as p; ` +
		`print(f"Python {platform.python_version()}, NumPy {numpy.__version__}, grpcio {grpc.__version__}, protobuf {p.__version__}")`
	for _, name := range []string{"python3", "/usr/bin/python3"} {
		var answer process
		if path, err = exec.LookPath(cmp.Or(t.python, name)); err == nil {
			if answer, err = run(ctx, path, "-c", probe); err == nil {
				return path, answer.output, nil
			}
		}
	}
	return "", "", err
}

var commentLine = regexp.MustCompile(`(?m)^#.*\n`)

func (t *pluginsTable) run(ctx context.Context, b *bench, p *page, r *route, seed int) error {
	f, err := b.fit(ctx, seed, r.line)
	if err != nil {
		return err
	}
	ess, err := f.smallestESS()
	if err != nil {
		return err
	}
	if !f.Converged {
		p.note("**Not converged**: %s, with seed %d.", r.label, seed)
	}
	b.say("%s, seed %d: %.2f s, smallest bulk ESS %.0f", r.label, seed, f.seconds, ess)
	draws := commentLine.ReplaceAllString(f.chain, "")
	if strings.Count(draws, "\n") <= t.draws {
		return errors.New("its result lacks draws")
	}
	r.runs, r.draws = append(r.runs, newSpeed(f.seconds, ess, t.draws)), append(r.draws, draws)
	return nil
}

func (t *pluginsTable) write(p *page, routes []*route, theirs []speed) {
	cells := [][]string{{"Model", "Seconds", "Inefficiency", "Effective draws/s"}}
	if len(theirs) > 0 {
		cells[0] = append(cells[0], "Ratio to stochvol")
		routes = append(routes, &route{label: "stochvol", runs: theirs})
	}
	for _, r := range routes {
		s := medianSpeed(r.runs)
		line := append([]string{r.label}, s.cells()...)
		if len(theirs) > 0 {
			line = append(line, align.Significant(s.perSecond/medianSpeed(theirs).perSecond))
		}
		cells = append(cells, line)
	}
	p.table("l"+strings.Repeat("r", len(cells[0])-1), cells)
	p.note("The Go plugin ran at %.2f of the speed of the same model in the process, and their draws files hold identical draws.",
		medianSpeed(routes[goPlugin].runs).perSecond/medianSpeed(routes[inProcess].runs).perSecond)
}
