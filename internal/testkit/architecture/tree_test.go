// Package architecture holds the module's source to the rules of docs/architecture.md.
// It has tests only.
package architecture

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
)

const module = "github.com/svfit/svfit"

// A pkg is the Go files of one folder, for every system and build tag.
type pkg struct {
	// name is its import path, with "." for the module's, as in "./models/sv".
	name         string
	files, tests []*ast.File
	// imports holds those of files, named likewise.
	imports []string
}

type tree map[string]*pkg

// read parses all but nested modules and the folders that the go command ignores.
func read(source fs.FS) (tree, error) {
	all, positions := tree{}, token.NewFileSet()
	return all, fs.WalkDir(source, ".", func(file string, entry fs.DirEntry, err error) error {
		if err != nil || file == "." {
			return err
		}
		if entry.IsDir() {
			if _, err := fs.Stat(source, file+"/go.mod"); err == nil || entry.Name() == "testdata" || strings.ContainsAny(entry.Name()[:1], "._") {
				return fs.SkipDir
			}
		}
		if path.Ext(file) != ".go" {
			return nil
		}
		text, err := fs.ReadFile(source, file)
		if err != nil {
			return err
		}
		parsed, err := parser.ParseFile(positions, file, text, parser.ParseComments|parser.SkipObjectResolution)
		if err == nil {
			all.add(file, parsed)
		}
		return err
	})
}

func (all tree) add(file string, parsed *ast.File) {
	name := short(path.Join(module, path.Dir(file)))
	if all[name] == nil {
		all[name] = &pkg{name: name}
	}
	p := all[name]
	if strings.HasSuffix(file, "_test.go") {
		p.tests = append(p.tests, parsed)
		return
	}
	p.files = append(p.files, parsed)
	for _, spec := range parsed.Imports {
		if name := imported(spec); !slices.Contains(p.imports, name) {
			p.imports = append(p.imports, name)
		}
	}
}

func short(importPath string) string { return strings.Replace(importPath, module, ".", 1) }

func imported(spec *ast.ImportSpec) string { return short(unquoted(spec.Path)) }

func unquoted(literal *ast.BasicLit) string {
	text, _ := strconv.Unquote(literal.Value) // a number gives ""
	return text
}

// matches takes patterns as the go command does: "./models/..." is a folder and all below it.
func matches(name string, patterns ...string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		folder, below := strings.CutSuffix(pattern, "/...")
		return name == folder || below && strings.HasPrefix(name, folder+"/")
	})
}

func isInternal(name string) bool {
	return matches(name, "./...") && slices.Contains(strings.Split(name, "/"), "internal")
}

func (p *pkg) isPublic() bool {
	return len(p.files) > 0 && p.files[0].Name.Name != "main" && !isInternal(p.name)
}

func (all tree) sorted() []*pkg {
	return slices.SortedFunc(maps.Values(all), func(a, b *pkg) int { return strings.Compare(a.name, b.name) })
}

// links returns all that p imports, itself or through the module's other packages, each
// with a shortest route to it.
func (all tree) links(p *pkg) map[string]string {
	routes := map[string]string{p.name: p.name}
	for queue := []*pkg{p}; len(queue) > 0; queue = queue[1:] {
		for _, name := range queue[0].imports {
			if routes[name] != "" {
				continue
			}
			if routes[name] = routes[queue[0].name] + " → " + name; all[name] != nil {
				queue = append(queue, all[name])
			}
		}
	}
	delete(routes, p.name)
	return routes
}
