package architecture

import (
	"fmt"
	"go/ast"
	"go/doc"
	"path"
	"slices"
)

// publicBreaches holds a public package to what `go doc` should show. The linter asks for its
// comments, and `bench api` holds its names to the release's.
func (p *pkg) publicBreaches() (breaches []string) {
	if !p.isPublic() {
		return nil
	}
	if !slices.ContainsFunc(doc.Examples(p.tests...), func(e *doc.Example) bool { return e.Output != "" }) {
		breaches = append(breaches, "a public package has an Example whose output is checked: "+p.name)
	}
	for _, file := range p.files {
		for _, e := range exports(file) {
			for _, leak := range leaks(file, e.shows) {
				breaches = append(breaches, fmt.Sprintf("an exported name shows no internal type: %s in %s has %s", e.name, p.name, leak))
			}
		}
	}
	return breaches
}

type export struct {
	name string
	// shows is its type, or nil if none is written.
	shows ast.Expr
}

func exports(file *ast.File) (all []export) {
	for _, declaration := range file.Decls {
		switch d := declaration.(type) {
		case *ast.FuncDecl:
			if d.Recv == nil || isExportedType(d.Recv.List[0].Type) {
				all = append(all, export{d.Name.Name, d.Type})
			}
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				switch s := spec.(type) {
				case *ast.TypeSpec:
					all = append(all, export{s.Name.Name, s.Type})
				case *ast.ValueSpec:
					for _, name := range s.Names {
						all = append(all, export{name.Name, s.Type})
					}
				}
			}
		}
	}
	return slices.DeleteFunc(all, func(e export) bool { return !ast.IsExported(e.name) })
}

// isExportedType takes a receiver's, whose first identifier is its name.
func isExportedType(receiver ast.Expr) bool {
	for node := range ast.Preorder(receiver) {
		if name, ok := node.(*ast.Ident); ok {
			return name.IsExported()
		}
	}
	return false
}

// leaks returns the names of internal packages' types in a type, but for those in
// unexported fields and methods.
func leaks(file *ast.File, shown ast.Expr) (names []string) {
	if shown == nil {
		return nil
	}
	ast.Inspect(shown, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.StructType:
			names = append(names, leaksOfMembers(file, n.Fields)...)
			return false
		case *ast.InterfaceType:
			names = append(names, leaksOfMembers(file, n.Methods)...)
			return false
		case *ast.SelectorExpr:
			for _, spec := range file.Imports {
				local := path.Base(imported(spec))
				if spec.Name != nil {
					local = spec.Name.Name
				}
				if x, ok := n.X.(*ast.Ident); ok && x.Name == local && isInternal(imported(spec)) {
					names = append(names, local+"."+n.Sel.Name)
				}
			}
		}
		return true
	})
	return names
}

func leaksOfMembers(file *ast.File, members *ast.FieldList) (names []string) {
	for _, member := range members.List {
		if member.Names == nil || slices.ContainsFunc(member.Names, (*ast.Ident).IsExported) {
			names = append(names, leaks(file, member.Type)...)
		}
	}
	return names
}
