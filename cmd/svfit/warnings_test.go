package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestDocsHaveEachWarningOnce(t *testing.T) {
	_, table, _ := strings.Cut(prose(t, "docs/commands.md"), "\n## Warnings\n")
	unlisted := warningCodes(t)
	for _, cell := range regexp.MustCompile(`(?m)^\|[^|]*`).FindAllString(table, -1) {
		for _, span := range codeSpan.FindAllString(cell, -1) {
			code := strings.Trim(span, "`")
			if unlisted[code] == "" {
				t.Errorf("the table of warnings has %s twice, or no source file gives it", code)
			}
			delete(unlisted, code)
		}
	}
	for _, code := range slices.Sorted(maps.Keys(unlisted)) {
		t.Errorf("%s gives the warning %s: add it to the table in docs/commands.md", unlisted[code], code)
	}
}

// warningCodes returns each code with a file that gives it. A code is a string, or a constant
// for one, that sets a field named Code or is passed to a parameter named code.
func warningCodes(t *testing.T) map[string]string {
	type call struct {
		function string
		argument int
	}
	files, takesCode, constants := map[string]*ast.File{}, map[call]bool{}, map[string]ast.Expr{}
	declare := func(function ast.Expr, signature *ast.FuncType) {
		i := 0
		for _, field := range signature.Params.List {
			for _, parameter := range field.Names {
				if parameter.Name == "code" {
					takesCode[call{lastName(function), i}] = true
				}
				i++
			}
		}
	}
	for _, name := range checkoutFiles(t, ".go") {
		if strings.HasSuffix(name, "_test.go") || regexp.MustCompile(`^(bench|examples|internal/testkit)/`).MatchString(name) {
			continue
		}
		file := testenv.Must(parser.ParseFile(token.NewFileSet(), filepath.Join(testenv.Root(t), name), nil, parser.SkipObjectResolution))(t)
		files[name] = file
		for node := range ast.Preorder(file) {
			switch n := node.(type) {
			case *ast.FuncDecl:
				declare(n.Name, n.Type)
			case *ast.AssignStmt:
				if closure, ok := n.Rhs[0].(*ast.FuncLit); ok {
					declare(n.Lhs[0], closure.Type)
				}
			case *ast.ValueSpec:
				for i, value := range n.Values {
					constants[file.Name.Name+"."+n.Names[i].Name] = value
				}
			}
		}
	}
	codes, isCode := map[string]string{}, regexp.MustCompile(`^"\w+"$`)
	for name, file := range files {
		add := func(e ast.Expr) {
			if value, ok := constants[file.Name.Name+"."+lastName(e)]; ok {
				e = value
			}
			if literal, ok := e.(*ast.BasicLit); ok && isCode.MatchString(literal.Value) {
				codes[strings.Trim(literal.Value, `"`)] = name
			}
		}
		for node := range ast.Preorder(file) {
			switch n := node.(type) {
			case *ast.KeyValueExpr:
				if lastName(n.Key) == "Code" {
					add(n.Value)
				}
			case *ast.CallExpr:
				for i, argument := range n.Args {
					if takesCode[call{lastName(n.Fun), i}] {
						add(argument)
					}
				}
			}
		}
	}
	return codes
}

// lastName returns b for the expression b or a.b, and otherwise "".
func lastName(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return e.Sel.Name
	}
	return ""
}
