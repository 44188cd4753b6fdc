package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
)

// A build is an svfit, and the source of the plugins and examples that go with it.
type build struct {
	source
	binary, version string
	environment     []string // is added to that of a fit
}

// svfit returns the given program, or for "" the tree's own.
func (s source) svfit(ctx context.Context, binary string) (b build, err error) {
	if b.source = s; binary == "" {
		b.binary, err = s.compile(ctx, "cmd/svfit")
	} else if b.binary, err = exec.LookPath(binary); err == nil {
		b.binary, err = filepath.Abs(b.binary)
	}
	if err != nil {
		return b, err
	}
	version, err := run(ctx, b.binary, "--version")
	b.version = version.output
	return b, err
}

// svfitAt returns the svfit of a commit, which is built once.
func (s source) svfitAt(ctx context.Context, commit string) (build, error) {
	old, err := s.at(ctx, commit)
	if err != nil {
		return build{}, err
	}
	return old.svfit(ctx, "")
}

// A listing is what svfit list says of its models and methods.
type listing struct {
	Models     []listedModel
	Estimators []struct {
		Name    string
		Options []struct{ Name string }
	}
}

type listedModel struct {
	Name                                 string
	Series, States, Samplers, Estimators []string
}

func (b build) list(ctx context.Context, args ...string) (l listing, err error) {
	answer, err := run(ctx, append([]string{b.binary, "list", "--json"}, args...)...)
	if err != nil {
		return l, err
	}
	if err := json.Unmarshal([]byte(answer.output), &l); err != nil || len(l.Models) == 0 {
		return l, fmt.Errorf("%s list --json gave no model, but %.80q", b.binary, answer.output)
	}
	return l, nil
}
