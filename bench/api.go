package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

func apiCommand() *cobra.Command {
	command := &cobra.Command{Use: "api", Short: "Check that no exported Go name of the release is lost, or changed incompatibly", Args: cobra.NoArgs}
	against := command.Flags().String("against", release, "the `COMMIT` to compare with")
	command.RunE = func(command *cobra.Command, _ []string) error {
		tree, err := checkout(command.Context(), "")
		if err != nil {
			return err
		}
		old, err := tree.at(command.Context(), *against)
		if err != nil {
			return err
		}
		return checkAPI(command.Context(), command.OutOrStdout(), old, tree)
	}
	return command
}

func checkAPI(ctx context.Context, out io.Writer, old, tree source) error {
	was, errOld := old.api(ctx)
	is, errNew := tree.api(ctx)
	if err := errors.Join(errOld, errNew); err != nil {
		return err
	}
	report := apidiff.ModuleChanges(was, is)
	if slices.ContainsFunc(report.Changes, func(c apidiff.Change) bool { return !c.Compatible }) {
		return errors.Join(fmt.Errorf("a program that builds with %s may not build with the checkout", old.name), report.TextIncompatible(out, true))
	}
	_, err := fmt.Fprintf(out, "The %d packages of %s keep their exported names, with %d additions.\n", len(was.Packages), old.name, len(report.Changes))
	return err
}

// api returns the packages that another module can import. It compiles no others.
func (s source) api(ctx context.Context) (*apidiff.Module, error) {
	listed, err := run(ctx, "go", "list", "-C", s.dir, "-f", `{{if and (ne .Name "main") .GoFiles}}{{.ImportPath}}{{end}}`, "./...")
	if err != nil {
		return nil, err
	}
	paths := slices.DeleteFunc(strings.Fields(listed.output), func(path string) bool { return strings.Contains(path+"/", "/internal/") })
	loaded, err := packages.Load(&packages.Config{Context: ctx, Dir: s.dir, Mode: packages.NeedName | packages.NeedTypes}, paths...)
	m := &apidiff.Module{Path: module}
	for _, p := range loaded {
		for _, fault := range p.Errors {
			err = errors.Join(err, fault)
		}
		m.Packages = append(m.Packages, p.Types)
	}
	return m, err
}
