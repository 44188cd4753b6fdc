package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
)

// A twin is the signature of a kernel's plain Go version.
type twin struct {
	signature  string            // from the opening bracket on
	parameters []string          // in order
	elements   map[string]string // the element type of each slice
	first      string            // the slice that sets the length
	results    int
}

// readTwins finds the functions in folder whose names end in Go, and returns
// them by the rest of the name.
func readTwins(folder string) (map[string]twin, error) {
	paths, err := filepath.Glob(filepath.Join(folder, "*.go"))
	if err != nil {
		return nil, err
	}
	twins := map[string]twin{}
	for _, path := range paths {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		for _, declaration := range file.Decls {
			if f, ok := declaration.(*ast.FuncDecl); ok && f.Recv == nil {
				if name, ok := strings.CutSuffix(f.Name.Name, "Go"); ok {
					twins[name] = newTwin(f.Type)
				}
			}
		}
	}
	return twins, nil
}

func newTwin(f *ast.FuncType) twin {
	t := twin{
		signature: strings.TrimPrefix(types.ExprString(f), "func"),
		elements:  map[string]string{},
		results:   f.Results.NumFields(),
	}
	for _, field := range f.Params.List {
		for _, name := range field.Names {
			t.parameters = append(t.parameters, name.Name)
			if element, ok := strings.CutPrefix(types.ExprString(field.Type), "[]"); ok {
				t.elements[name.Name] = element
				if t.first == "" {
					t.first = name.Name
				}
			}
		}
	}
	return t
}

// signature declares the assembly function. It takes pointers and one length,
// since its arguments travel on the stack and slices would triple them.
func (r *routine) signature() string {
	parameters := []string{"n int"}
	for _, s := range r.slices {
		parameters = append(parameters, argumentName(s.name)+" *"+r.twin.elements[s.name])
	}
	for _, s := range r.scalars {
		parameters = append(parameters, argumentName(s)+" float64")
	}
	results := strings.Repeat("float64,", len(r.accumulators))
	return fmt.Sprintf("func(%s) (%s)", strings.Join(parameters, ", "), results)
}

// argumentName gives a parameter, or a field of one, a name that the assembler
// cannot take for a register, as it would g.
func argumentName(expression string) string {
	return strings.ReplaceAll(expression, ".", "") + "Arg"
}

// dispatcher returns the Go function that checks the lengths, then calls the
// assembly for the level in use, or else the twin.
func (r *routine) dispatcher() string {
	var b strings.Builder
	fmt.Fprintf(&b, "\nfunc %s%s {\n", r.name, r.twin.signature)
	n := "len(" + r.twin.first + ")"
	arguments := []string{n}
	for _, s := range r.slices {
		arguments = append(arguments, "unsafe.SliceData("+s.name+")")
		if s.name == r.twin.first {
			continue
		}
		length := n
		if s.stride > 1 {
			length = fmt.Sprintf("%d*%s", s.stride, n)
		}
		if s.extra > 0 {
			length += fmt.Sprintf("+%d", s.extra)
		}
		// The third index makes this a check of the length, not of the capacity.
		fmt.Fprintf(&b, "%s = %[1]s[:%s:len(%[1]s)]\n", s.name, length)
	}
	arguments = append(arguments, r.scalars...)

	call := func(suffix string, arguments []string) {
		if r.twin.results > 0 {
			b.WriteString("return ")
		}
		fmt.Fprintf(&b, "%s%s(%s)\n", r.name, suffix, strings.Join(arguments, ", "))
	}
	// The compiler drops an if on a false constant, though not a case, before it
	// inlines and looks for escapes. So a build with no assembly pays nothing.
	for _, w := range widths {
		fmt.Fprintf(&b, "if assembled && active == level%s {\n", w.name)
		call(w.name, arguments)
		b.WriteString("} else ")
	}
	b.WriteString("{\n")
	call("Go", r.twin.parameters)
	return b.String() + "}\n}\n"
}
