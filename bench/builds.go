package main

import (
	"context"
	"strings"
)

// A build is an svfit with one level of vector kernels.
type build struct {
	name string
	bench
}

// narrowerBuilds returns svfit as other processors get it. It leaves out a level that this
// one cannot run. A program that was given cannot be rebuilt, but holds the same Go loops.
func narrowerBuilds(ctx context.Context, b *bench, p *page) (builds []build, err error) {
	for _, level := range []struct{ name, kernels string }{{"AVX2", "avx2"}, {"pure Go", "go"}} {
		other, setting := build{level.name, *b}, "SVFIT_KERNELS="+level.kernels
		other.environment = []string{setting}
		how := "run with `" + setting + "`"
		if level.kernels == "go" && b.built {
			how = "built with the `purego` tag"
			if other.binary, err = b.compile(ctx, "cmd/svfit", "purego"); err != nil {
				return nil, err
			}
		}
		version, err := runWith(ctx, other.environment, other.binary, "--version")
		if err != nil {
			return nil, err
		}
		if !strings.Contains(version.output, "kernels: "+level.kernels) {
			p.note("For %s, nothing was measured: this processor or this svfit lacks it.", level.name)
			continue
		}
		p.note("For %s, svfit is %s.", level.name, how)
		builds = append(builds, other)
	}
	return builds, nil
}
