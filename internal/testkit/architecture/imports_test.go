package architecture

import (
	"fmt"
	"go/ast"
	"path"
	"slices"

	"github.com/svfit/svfit/internal/builtin"
)

var (
	models  = []string{"./models/..."}
	methods = []string{"./samplers/...", "./estimators/..."}
	// above is what assembles models and methods into a program.
	above = []string{".", "./cmd/...", "./plugins/...", "./internal/builtin"}
	// outside is what deals with users' files and pages.
	outside = []string{"./internal/app/report", "./internal/io/page", "./internal/io/series", "./internal/io/table", "./internal/io/config", "./internal/io/result"}
)

// An importRule forbids some packages to link others, by any route unless it is direct.
type importRule struct {
	says     string
	from, to []string
	direct   bool
}

var importRules = []importRule{
	{says: "the framework imports no model or method", from: []string{"./framework/..."}, to: slices.Concat(models, methods, above, outside)},
	{says: "a forecast imports no model or method", from: []string{"./forecast/..."}, to: slices.Concat(models, methods, above, outside)},
	{says: "a sampler imports no model", from: []string{"./samplers/..."}, to: slices.Concat(models, above, outside)},
	{says: "an estimator imports no program or reader", from: []string{"./estimators/..."}, to: slices.Concat(above, outside)},
	{says: "a model imports no method", from: models, to: slices.Concat(methods, above, outside)},
	{says: "diagnostics is numbers only", from: []string{"./diagnostics/..."},
		to: slices.Concat([]string{"./framework/...", "os/...", "io/...", "net/..."}, outside)},
	{says: "the command imports no model or method", from: []string{"./cmd/svfit/..."}, direct: true,
		to: slices.Concat(models, methods, []string{"./internal/builtin"})},
	{says: "a plugin links no report, reader or command line", from: []string{"./plugins/...", "./examples/plugins/..."},
		to: slices.Concat([]string{".", "./cmd/...", "github.com/spf13/...", "gonum.org/v1/plot/..."}, outside)},
	{says: "an example imports only what a user can", from: []string{"./examples/..."}, direct: true, to: []string{"./internal/..."}},
}

func (all tree) importBreaches(p *pkg) (breaches []string) {
	for name, route := range all.links(p) {
		direct := slices.Contains(p.imports, name)
		for _, r := range importRules {
			if matches(p.name, r.from...) && matches(name, r.to...) && (direct || !r.direct) {
				breaches = append(breaches, r.says+": "+route)
			}
		}
		if direct && isTestKit(name) && !isTestKit(p.name) {
			breaches = append(breaches, "production code imports no test kit: "+route)
		}
	}
	if slices.Contains([]string{"util", "utils", "common", "helper", "helpers", "misc"}, path.Base(p.name)) {
		breaches = append(breaches, "a package is named for its one job: "+p.name)
	}
	return breaches
}

// isTestKit lists the packages that only tests, and other such kits, may import.
func isTestKit(name string) bool {
	return matches(name, "testing/...", "net/http/httptest", "pgregory.net/rapid", "github.com/rogpeppe/go-internal/testscript",
		"./internal/testkit/browsertest", "./internal/testkit/estimatortest", "./internal/testkit/samplertest",
		"./internal/testkit/testenv", "./internal/testkit/reference", "./examples/plugins/internal/recovery")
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
