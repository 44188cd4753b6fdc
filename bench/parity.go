package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// A parity check runs the same cases under two builds, and compares all that they write.
type parity struct {
	against, binary, pattern string
	tolerance                float64
	onlyList                 bool
	old, new                 build
	inputs                   map[string]string
	// environment leads the Python example to an interpreter that can run it.
	environment []string
}

// smmTolerance allows for a search and differences that magnify the rounding of the simulated
// series. It is far below the Monte Carlo error that other draws would bring.
const smmTolerance = 1e-5

func parityCommand() *cobra.Command {
	var p parity
	command := &cobra.Command{
		Use:   "parity",
		Short: "Check that every command gives the numbers of the release",
		Long: `Run every model with every method that suits it, and every command, under the release
and under the checkout, and compare what they print and write, but for times, versions
and paths. Folders and plugins that the release made are also given to the checkout.

It fails if a number differs by more than the tolerance, if any text has changed, or if a
file, JSON member, CSV column, command, flag or config key is lost. Additions pass. The
release and its outputs are kept in the user's cache, under svfit/commits.`,
		Example: "  bench parity\n  bench parity --case '^fit/sv-t/|^study'",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			return p.check(command.Context(), command.OutOrStdout())
		},
	}
	flags := command.Flags()
	flags.StringVar(&p.against, "against", release, "the `COMMIT` to compare with")
	flags.StringVar(&p.binary, "binary", "", "the svfit `PROGRAM` to check (default: build the checkout's)")
	flags.StringVar(&p.pattern, "case", "", "run only the cases whose names match this `REGEXP`")
	flags.Float64Var(&p.tolerance, "tolerance", 1e-9, "the largest relative difference `D` that counts as rounding")
	flags.BoolVar(&p.onlyList, "list", false, "print the cases and their commands, and run none")
	return command
}

func (p *parity) check(ctx context.Context, out io.Writer) error {
	scratch, err := os.MkdirTemp("", "svfit-parity-")
	if err != nil {
		return err
	}
	// The folder itself goes only if it is empty: a case that fails is left to be looked at.
	defer os.Remove(scratch)                          //nolint:errcheck // as above
	defer os.RemoveAll(filepath.Join(scratch, "bin")) //nolint:errcheck // the verdict stands without it
	cases, err := p.prepare(ctx, filepath.Join(scratch, "bin"))
	if err != nil {
		return err
	}
	if p.onlyList {
		for _, c := range cases {
			fmt.Fprintf(out, "%s\n    %s\n", c.name, strings.Join(c.steps, "\n    "))
		}
		return nil
	}
	tally := map[string]int{}
	for _, c := range cases {
		was := filepath.Join(p.old.bin, "parity", fmt.Sprintf("%.12x", sha256.Sum256(fmt.Append(nil, c, p.inputs, p.old.version))))
		is := filepath.Join(scratch, strings.ReplaceAll(c.name, "/", "_"))
		d, err := p.compare(ctx, c, was, is)
		if err != nil {
			return fmt.Errorf("case %s: %w", c.name, err)
		}
		if slices.Contains(d.refused, "step1") && c.name != "errors" && !strings.HasPrefix(c.name, "keys/") {
			d.broken = append(d.broken, "the case compares only an error: mend its command")
		}
		verdict := d.verdict(p.tolerance)
		if strings.Contains(c.name, "/smm/") {
			verdict = d.verdict(max(p.tolerance, smmTolerance))
		}
		tally[verdict]++
		fmt.Fprintf(out, "%-40s %s%s\n", c.name, verdict, d.details())
		if verdict == different {
			fmt.Fprintf(out, "    FAILED: diff -r %s %s\n", was, is)
		} else if err := os.RemoveAll(is); err != nil {
			return err
		}
	}
	fmt.Fprintf(out, "\nCases against %s: %d %s, %d %s, %d %s.\n", p.against,
		tally[identical], identical, tally[rounding], rounding, tally[different], different)
	if tally[different] > 0 {
		return errors.New("the two builds differ")
	}
	return nil
}

// prepare builds the two sides, and returns the cases that were asked for.
func (p *parity) prepare(ctx context.Context, bin string) ([]parityCase, error) {
	wanted, err := regexp.Compile(p.pattern)
	if err != nil {
		return nil, fmt.Errorf("--case: %w", err)
	}
	tree, err := checkout(ctx, bin)
	if err != nil {
		return nil, err
	}
	if p.old, err = tree.svfitAt(ctx, p.against); err != nil {
		return nil, err
	}
	if p.new, err = tree.svfit(ctx, p.binary); err != nil {
		return nil, err
	}
	if p.inputs, err = parityInputs(filepath.Join(p.old.dir, "examples")); err != nil {
		return nil, err
	}
	cases, err := parityCases(ctx, p.old)
	if err != nil {
		return nil, err
	}
	if cases = slices.DeleteFunc(cases, func(c parityCase) bool { return !wanted.MatchString(c.name) }); len(cases) == 0 {
		return nil, fmt.Errorf("--case: no case matches %q; --list shows their names", p.pattern)
	}
	if slices.ContainsFunc(cases, func(c parityCase) bool { return strings.HasSuffix(c.name, "/python") }) {
		p.environment, _, err = findPython(ctx)
	}
	return cases, err
}

func (p *parity) compare(ctx context.Context, c parityCase, was, is string) (d difference, err error) {
	if err := once(was, func(dir string) error { return p.play(ctx, c, p.old, dir) }); err != nil {
		return d, err
	}
	if err := p.play(ctx, c, p.new, is); err != nil {
		return d, err
	}
	return compareFolders(os.DirFS(was), os.DirFS(is), c.timed)
}

// play runs a case's steps in a new folder, and leaves there what each printed and its exit status.
func (p *parity) play(ctx context.Context, c parityCase, s build, dir string) error {
	if err := writeFiles(filepath.Join(dir, inputFolder), p.inputs); err != nil {
		return err
	}
	for i, step := range c.steps {
		line, err := p.expand(ctx, step, s, dir)
		if err != nil {
			return err
		}
		// No result rests on the number of cores, and one costs the least.
		ran, err := call{line, append([]string{"GOMAXPROCS=1"}, p.environment...), dir}.run(ctx)
		if err != nil && ran.status == 0 {
			return err
		}
		name, format := fmt.Sprint("step", i+1), ".txt"
		if slices.Contains(line, "--json") && ran.output != "" {
			format = ".json"
		}
		if err := writeFiles(dir, map[string]string{name + format: ran.output, name + ".stderr": ran.complaints, name + ".status": strconv.Itoa(ran.status)}); err != nil {
			return err
		}
	}
	return p.anonymise(s, dir)
}

// expand returns the command line of a step, whose notation [parityCase] gives.
func (p *parity) expand(ctx context.Context, step string, s build, dir string) (line []string, err error) {
	line = strings.Fields(step)
	for i, word := range line {
		owner, plugin, _ := strings.Cut(word, ":")
		from, named := map[string]build{"svfit": s, "release": p.old}[owner]
		switch {
		case named && plugin == "":
			line[i] = from.binary
		case named && plugin == "source":
			line[i] = from.dir
		case named && plugin == "python":
			line[i] = filepath.Join(from.dir, pythonExample)
		case named && filepath.Ext(plugin) == ".csv":
			line[i] = filepath.Join(from.dir, "examples", plugin)
		case named:
			line[i], err = from.compile(ctx, "examples/plugins/"+plugin)
		case word == "ESTIMATES":
			line[i] = estimatesIn(filepath.Join(dir, "fit"), 0)
		case word == "MOST":
			line[i] = estimatesIn(filepath.Join(dir, "start"), 2)
		}
		if err != nil {
			return nil, err
		}
	}
	return line, nil
}

// estimatesIn returns the setting that fixes the parameters at a fit's estimates, but for the
// last few by name.
func estimatesIn(folder string, free int) string {
	var fit struct {
		Parameters map[string]struct{ Estimate float64 }
	}
	_ = readJSON(filepath.Join(folder, "summary.json"), &fit) // a fit that failed shows in its own step
	var values []string
	for _, name := range slices.Sorted(maps.Keys(fit.Parameters)) {
		values = append(values, fmt.Sprint(name, "=", fit.Parameters[name].Estimate))
	}
	return "model.fixed={" + strings.Join(values[:max(len(values)-free, 0)], ",") + "}"
}

// anonymise takes the paths and the versions out of what a case has left.
func (p *parity) anonymise(s build, dir string) error {
	pairs := []string{dir, "."}
	for _, from := range []build{s, p.old} {
		pairs = append(pairs, from.binary, "svfit", from.bin, "BIN", from.dir, "SOURCE")
		if words := strings.Fields(from.version); len(words) > 2 {
			pairs = append(pairs, words[2], "VERSION")
		}
	}
	files, err := outputsIn(os.DirFS(dir))
	replacer := strings.NewReplacer(pairs...)
	for name, content := range files {
		files[name] = replacer.Replace(content)
	}
	return cmp.Or(err, writeFiles(dir, files))
}

func writeFiles(dir string, files map[string]string) (err error) {
	for name, content := range files {
		path := filepath.Join(dir, name)
		err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666))
	}
	return err
}
