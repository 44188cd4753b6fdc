package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// longPages build programs or repeat papers.
var longPages = []string{
	"README.md", "docs/commands.md", "docs/outputs.md", "docs/new-model.md", "docs/plugins.md", "examples/README.md", "examples/papers/README.md",
}

func TestDocs(t *testing.T) { runDocs(t, false) }

func TestLongDocs(t *testing.T) {
	testenv.Long(t)
	runDocs(t, true)
}

// runDocs runs every fenced block of longPages, or of the checkout's other Markdown files.
// The blocks of one page run in order, in a temporary folder that holds a copy of
// examples/, with svfit on PATH. The words after the opening fence say what happens:
//
//	sh          Runs in a new bash, and fails if any command does. "go run ./X"
//	            and "go install ./X" build package X of this checkout, which
//	            is $CHECKOUT. In a folder with a go.mod, go is the plain command.
//	sh ci       Cannot run inside a test, as "go test ./..." cannot. Each line,
//	            less its comment, must be in .ci/run, which runs it.
//	sh paper    Takes long, or needs a series that the user supplies. It runs at
//	            a tiny size, on the example data: see shrunk.
//	r, python   Runs, if the language and the packages that it loads are there.
//	            Python that is saved is a plugin, left for a later block to run.
//	go          With "package main", is built and run. Any other must be in one
//	            of the checkout's .go files word for word, indentation apart.
//	            One saved beside a go.mod is left for a later block to build.
//	toml        Must load as a config.
//	text, json, csv, math, mermaid
//	            Is output or a picture, and does not run.
//
// Adding file=NAME to any of them also saves the block under that name, for later
// blocks to use. Any other fence, or one with no language, fails the test.
func runDocs(t *testing.T, long bool) {
	root := testenv.Root(t)
	for _, name := range checkoutFiles(t, ".md") {
		if slices.Contains(longPages, name) != long {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := page{root: root, dir: t.TempDir(), bin: t.TempDir()}
			testenv.Check(t, os.CopyFS(filepath.Join(p.dir, "examples"), os.DirFS(filepath.Join(root, "examples"))))
			for _, b := range fencedBlocks(t, read(t, filepath.Join(root, name))) {
				skipped := true
				if !t.Run("line_"+strconv.Itoa(b.line), func(t *testing.T) { p.run(t, b); skipped = false }) || skipped && b.file != "" {
					break // later blocks may need this one's files
				}
			}
		})
	}
}

type block struct {
	line       int
	kind, file string
	text       string
}

func fencedBlocks(t *testing.T, markdown string) (blocks []block) {
	var open *block
	indent := ""
	for i, line := range strings.Split(markdown, "\n") {
		before, info, fence := strings.Cut(line, "```")
		switch fence = fence && strings.TrimSpace(before) == ""; {
		case fence && open == nil:
			kind, file, _ := strings.Cut(strings.TrimSpace(info), " file=")
			open, indent = &block{line: i + 1, kind: kind, file: file}, before
		case fence:
			blocks, open = append(blocks, *open), nil
		case open != nil:
			open.text += strings.TrimPrefix(line, indent) + "\n"
		}
	}
	if open != nil {
		t.Fatalf("the block at line %d is not closed", open.line)
	}
	return blocks
}

// A page holds the checkout, the folder in which its blocks run, and one for the
// programs that they build.
type page struct{ root, dir, bin string }

// shellPrelude lets a page's commands name packages as they would in a checkout.
const shellPrelude = `set -euo pipefail
go() {
	if [ -f go.mod ]; then command go "$@"; return; fi
	case "$1" in
	run) command go -C "$CHECKOUT" build -buildvcs=false -o "$GOBIN/program" "$2" && "$GOBIN/program" "${@:3}" ;;
	*) command go -C "$CHECKOUT" "$@" ;;
	esac
}
`

func (p page) run(t *testing.T, b block) {
	path := filepath.Join(t.TempDir(), "block."+b.kind)
	if b.file != "" {
		path = filepath.Join(p.dir, b.file)
	}
	testenv.Check(t, os.WriteFile(path, []byte(b.text), 0o666))
	switch b.kind {
	case "sh":
		p.shell(t, b.text)
	case "sh paper":
		p.shell(t, standIns+shrunk+b.text)
	case "sh ci":
		script := read(t, filepath.Join(p.root, ".ci", "run"))
		for line := range strings.Lines(b.text) {
			command, _, _ := strings.Cut(line, "#")
			if command = strings.TrimSpace(command); !strings.Contains(withoutComments(script), command) {
				t.Errorf(".ci/run does not run %q", command)
			}
		}
	case "r":
		p.exec(t, testenv.Rscript(t, loaded(b.text, "library(", ")")...), path)
	case "python":
		if b.file != "" {
			testenv.Python(t, "numpy", "grpc", "google.protobuf")
			return
		}
		p.exec(t, testenv.Python(t, loaded(b.text, "import ", " ")...), path)
	case "go":
		if _, err := os.Stat(filepath.Join(filepath.Dir(path), "go.mod")); err == nil {
			return
		}
		if slices.Contains(strings.Split(b.text, "\n"), "package main") {
			p.shell(t, `go run "$1"`, path)
		} else if !inSource(t, p.root, b.text) {
			t.Errorf("no .go file holds this snippet:\n%s", b.text)
		}
	case "toml":
		testenv.Must(svfit.Load(path))(t)
	case "text", "json", "csv", "math", "mermaid":
	default:
		t.Errorf("no rule for a block marked %q: see the comment on runDocs", b.kind)
	}
}

func (p page) shell(t *testing.T, script string, args ...string) {
	bash, err := exec.LookPath("bash")
	if err != nil {
		testenv.Missing(t, "needs bash: %v", err)
	}
	p.exec(t, bash, append([]string{"-c", shellPrelude + script, "bash"}, args...)...)
}

func (p page) exec(t *testing.T, program string, args ...string) {
	command := exec.CommandContext(t.Context(), program, args...)
	command.Dir = p.dir
	command.Env = append(command.Environ(), "CHECKOUT="+p.root, "GOBIN="+p.bin)
	if output, err := command.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

// loaded returns what lies between start and end on the lines that begin with start.
func loaded(script, start, end string) (names []string) {
	for line := range strings.Lines(script) {
		if rest, ok := strings.CutPrefix(strings.TrimSpace(line), start); ok {
			name, _, _ := strings.Cut(rest, end)
			names = append(names, name)
		}
	}
	return names
}

func withoutComments(script string) string {
	lines := slices.Collect(strings.Lines(script))
	return strings.Join(slices.DeleteFunc(lines, func(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "#") }), "")
}

func inSource(t *testing.T, root, snippet string) bool {
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	return slices.ContainsFunc(checkoutFiles(t, ".go"), func(name string) bool {
		return strings.Contains(squeeze(read(t, filepath.Join(root, name))), squeeze(snippet))
	})
}

// checkoutFiles returns the paths from the root that end in one of the suffixes, outside
// hidden folders.
func checkoutFiles(t *testing.T, suffixes ...string) (names []string) {
	testenv.Check(t, fs.WalkDir(os.DirFS(testenv.Root(t)), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		case slices.ContainsFunc(suffixes, func(suffix string) bool { return strings.HasSuffix(name, suffix) }):
			names = append(names, name)
		}
		return nil
	}))
	return names
}

func read(t *testing.T, path string) string {
	t.Helper()
	return strings.ReplaceAll(testenv.Read(t, path), "\r\n", "\n")
}
