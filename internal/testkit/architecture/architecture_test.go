package architecture

import (
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func breachesIn(t *testing.T, source fs.FS) (tree, []string) {
	t.Helper()
	all := testenv.Must(read(source))(t)
	var breaches []string
	for _, p := range all.sorted() {
		breaches = slices.Concat(breaches, all.importBreaches(p), all.nameBreaches(p), p.publicBreaches())
	}
	return all, breaches
}

func TestTheModuleKeepsItsRules(t *testing.T) {
	all, breaches := breachesIn(t, os.DirFS(testenv.Root(t)))
	for _, breach := range breaches {
		t.Error(breach)
	}
	// A rule about a package that has moved would hold nothing.
	patterns := slices.Concat(rows...)
	for _, r := range importRules {
		patterns = slices.Concat(patterns, r.from, r.to)
	}
	for _, pattern := range patterns {
		if pattern[0] == '.' && !slices.ContainsFunc(all.sorted(), func(p *pkg) bool { return matches(p.name, pattern) }) {
			t.Errorf("a rule names %s, which is no package", pattern)
		}
	}
}

func TestPlantedBreachesAreFound(t *testing.T) {
	// Each file is given without its package clause, and with @ for the module's path.
	type files = map[string]string
	for want, planted := range map[string]files{
		"rows above: ./internal/io/a → ./internal/app/b": {"internal/io/a/a.go": `import "@/internal/app/b"`},
		"rows above: ./internal/app/a → .":               {"internal/app/a/a.go": `import "@"`},
		"rows above: ./internal/a → ./framework":         {"internal/a/a.go": `import "@/framework"`},
		"a package has a row: ./a":                       {"a/a.go": ``},
		"rows above: ./framework → ./models/sv":          {"framework/a.go": `import "@/models/sv"`},
		"a forecast imports no model or method":          {"forecast/a.go": `import "@/estimators/ml"`},
		"a sampler imports no model: ./samplers/a → ./internal/b → ./models/sv": {
			"samplers/a/a.go": `import "@/internal/b"`, "internal/b/b_windows.go": `import "@/models/sv"`,
		},
		"diagnostics is numbers only":                      {"diagnostics/a.go": `import "os"`},
		"the command imports no model or method":           {"cmd/svfit/a.go": `import "@/models/sv"`},
		"a plugin links no report, reader or command line": {"plugins/a.go": `import "@/internal/b"`, "internal/b/b.go": `import "gonum.org/v1/plot"`},
		"an example imports only what a user can":          {"examples/a/a.go": `import "@/internal/num/vec"`},
		"no test kit: ./internal/a → testing":              {"internal/a/a.go": `import "testing"`},
		"no test kit: . → ./internal/testkit/samplertest":  {"a.go": `import "@/internal/testkit/samplertest"`},
		"named for its one job":                            {"internal/utils/a.go": ``},
		`by name: ./samplers/a has "sv-t"`:                 {"samplers/a/a.go": `var special = name == "sv-t"`},
		`by name: ./samplers/a → ./internal/b has "phi"`:   {"samplers/a/a.go": `import "@/internal/b"`, "internal/b/b.go": `var i = index["phi"]`},
		"an Example whose output is checked":               {"a/a.go": ``, "a/a_test.go": `func Example() {}`},
		"Spec in ./a has b.T":                              {"a/a.go": `import "@/internal/b"; type Spec struct{ Parts []*b.T }`},
		"New in ./a has c.T":                               {"a/a.go": `import c "@/internal/b"; func New() c.T`},
	} {
		source := fstest.MapFS{}
		for name, text := range planted {
			source[name] = &fstest.MapFile{Data: []byte("package p\n" + strings.ReplaceAll(text, "@", module))}
		}
		if _, breaches := breachesIn(t, source); !strings.Contains(strings.Join(breaches, "\n"), want) {
			t.Errorf("got %q, want %q", breaches, want)
		}
	}
}
