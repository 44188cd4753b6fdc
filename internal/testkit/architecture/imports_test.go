package architecture

import (
	"fmt"
	"go/ast"
	"path"
	"slices"

	"github.com/svfit/svfit/internal/builtin"
)

// rows is the order of the module. A package imports only from its own row or from rows above.
// It belongs to the row with the longest pattern that matches it.
var rows = [][]string{
	{"./internal/text/..."},
	{"./internal/num/..."},
	{"./internal/guard", "./internal/..."},
	{"./diagnostics/..."},
	{"./framework/..."},
	{"./internal/infer/..."},
	{"./models/..."},
	{"./samplers/..."},
	{"./estimators/..."},
	{"./forecast/..."},
	{"./internal/builtin/..."},
	{"./plugins/..."},
	{"./internal/io/..."},
	{"./internal/app/..."},
	{"."},
	{"./cmd/..."},
	{"./examples/...", "./internal/testkit/..."},
}

// rowOf is -1 for a package that has no row, such as one of another module.
func rowOf(name string) int {
	found, longest := -1, 0
	for i, row := range rows {
		for _, pattern := range row {
			if matches(name, pattern) && len(pattern) > longest {
				found, longest = i, len(pattern)
			}
		}
	}
	return found
}

// An importRule forbids some packages to link others, by any route unless it is direct.
type importRule struct {
	says     string
	from, to []string
	direct   bool
}

// importRules forbid what the rows alone would allow.
var importRules = []importRule{
	{says: "a sampler imports no model", from: []string{"./samplers/..."}, to: []string{"./models/..."}},
	{says: "a forecast imports no model or method", from: []string{"./forecast/..."}, to: builtIns},
	{says: "the command imports no model or method", from: []string{"./cmd/..."}, direct: true, to: builtIns},
	{says: "diagnostics is numbers only", from: []string{"./diagnostics/..."}, to: []string{"os/...", "io/...", "net/..."}},
	{says: "a plugin links no report, reader or command line", from: []string{"./plugins/...", "./examples/plugins/..."},
		to: []string{".", "github.com/spf13/...", "gonum.org/v1/plot/..."}},
	{says: "an example imports only what a user can", from: []string{"./examples/..."}, direct: true, to: []string{"./internal/..."}},
}

var builtIns = []string{"./models/...", "./samplers/...", "./estimators/...", "./internal/builtin"}

func (all tree) importBreaches(p *pkg) (breaches []string) {
	for name, route := range all.links(p) {
		direct := slices.Contains(p.imports, name)
		for _, r := range importRules {
			if matches(p.name, r.from...) && matches(name, r.to...) && (direct || !r.direct) {
				breaches = append(breaches, r.says+": "+route)
			}
		}
		if direct && rowOf(name) > rowOf(p.name) {
			breaches = append(breaches, "a package imports only from its own row or rows above: "+route)
		}
		if direct && isTestKit(name) && !isTestKit(p.name) {
			breaches = append(breaches, "production code imports no test kit: "+route)
		}
	}
	if rowOf(p.name) < 0 {
		breaches = append(breaches, "a package has a row: "+p.name)
	}
	if slices.Contains([]string{"util", "utils", "common", "helper", "helpers", "misc"}, path.Base(p.name)) {
		breaches = append(breaches, "a package is named for its one job: "+p.name)
	}
	return breaches
}

// isTestKit lists the packages that only tests, and other such kits, may import.
func isTestKit(name string) bool {
	return matches(name, "testing/...", "net/http/httptest", "pgregory.net/rapid", "github.com/rogpeppe/go-internal/testscript",
		"./internal/testkit/...", "./examples/plugins/internal/recovery")
}

// nameBreaches looks for the name of a built-in model or parameter as a string in a
// sampler, and in the internal packages that it links.
func (all tree) nameBreaches(p *pkg) (breaches []string) {
	if !matches(p.name, "./samplers/...") {
		return nil
	}
	names := map[string]bool{}
	for _, m := range builtin.Models() {
		names[m.Name] = true
		for _, parameter := range m.Parameters {
			names[parameter.Name] = true
		}
	}
	routes := all.links(p)
	routes[p.name] = p.name
	for name, route := range routes {
		if all[name] == nil || name != p.name && !isInternal(name) {
			continue
		}
		for _, file := range all[name].files {
			for node := range ast.Preorder(file) {
				if literal, ok := node.(*ast.BasicLit); ok && names[unquoted(literal)] {
					breaches = append(breaches, fmt.Sprintf("a sampler knows no model or parameter by name: %s has %s", route, literal.Value))
				}
			}
		}
	}
	return breaches
}
