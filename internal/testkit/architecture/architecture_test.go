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
	all, err := read(source)
	if err != nil {
		t.Fatal(err)
	}
	var breaches []string
	for _, p := range all.sorted() {
		breaches = slices.Concat(breaches, all.importBreaches(p), all.nameBreaches(p), p.apiBreaches())
	}
	return all, breaches
}

func TestTheModuleKeepsItsRules(t *testing.T) {
	all, breaches := breachesIn(t, os.DirFS(testenv.Root(t)))
	for _, breach := range breaches {
		t.Error(breach)
	}
	// A rule about a package that has moved would hold nothing.
	for _, r := range importRules {
		for _, pattern := range slices.Concat(r.from, r.to) {
			if pattern[0] == '.' && !slices.ContainsFunc(all.sorted(), func(p *pkg) bool { return matches(p.name, pattern) }) {
				t.Errorf("the rule that %s names %s, which is no package", r.says, pattern)
			}
		}
	}
}

func TestPlantedBreachesAreFound(t *testing.T) {
	// Each file is given without its package clause, and with @ for the module's path.
	type files = map[string]string
	for want, planted := range map[string]files{
		"the framework imports no model or method: ./framework → ./models/sv": {"framework/a.go": `import "@/models/sv"`},
		"a forecast imports no model or method":                               {"forecast/a.go": `import "@/estimators/ml"`},
		"a sampler imports no model: ./samplers/a → ./internal/b → ./models/sv": {
			"samplers/a/a.go": `import "@/internal/b"`, "internal/b/b_windows.go": `import "@/models/sv"`,
		},
		"an estimator imports no program or reader":        {"estimators/a/a.go": `import "@/internal/series"`},
		"a model imports no method":                        {"models/a/a.go": `import "@/samplers/gibbs"`},
		"diagnostics is numbers only":                      {"diagnostics/a.go": `import "os"`},
		"the command imports no model or method":           {"cmd/svfit/a.go": `import "@/models/sv"`},
		"a plugin links no report, reader or command line": {"plugins/a.go": `import "@/internal/b"`, "internal/b/b.go": `import "@/internal/report"`},
		"an example imports only what a user can":          {"examples/a/a.go": `import "@/internal/vec"`},
		"no test kit: ./internal/a → testing":              {"internal/a/a.go": `import "testing"`},
		"no test kit: . → ./internal/testkit/samplertest":  {"a.go": `import "@/internal/samplertest"`},
		"named for its one job":                            {"internal/utils/a.go": ``},
		`by name: ./samplers/a has "sv-t"`:                 {"samplers/a/a.go": `var special = name == "sv-t"`},
		`by name: ./samplers/a → ./internal/b has "phi"`:   {"samplers/a/a.go": `import "@/internal/b"`, "internal/b/b.go": `var i = index["phi"]`},
		"a public package has a comment":                   {"a/a.go": ``},
		"an Example whose output is checked":               {"a/a.go": ``, "a/a_test.go": `func Example() {}`},
		"has a comment: Len":                               {"a/a.go": `func (*List[T]) Len() int`},
		"has a comment: Most":                              {"a/a.go": `const Most = 1`},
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
