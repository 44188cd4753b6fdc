package result

import (
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/svfit/svfit/internal/text/ordered"
)

// A Kind says which command wrote a folder.
type Kind string

// The kinds of folder. A fit's summary names none.
const (
	Fit        Kind = ""
	Backtest   Kind = "backtest"
	Comparison Kind = "compare"
	Batch      Kind = "batch"
	Study      Kind = "study"
)

func (k Kind) phrase() string {
	if k == Fit {
		return "a fit"
	}
	return fmt.Sprintf("the output of %q", "svfit "+string(k))
}

// A Manifest is the part of a summary by which svfit knows a folder as its own. The
// summary of any kind embeds it.
type Manifest struct {
	Format  int      `json:"format"`
	Version string   `json:"svfit_version"`
	Kind    Kind     `json:"kind,omitempty"`
	Files   []string `json:"files"`
}

// NewManifest lists the named files and the summary itself.
func NewManifest(kind Kind, names ...string) Manifest {
	return Manifest{Format, Version(), kind, slices.Sorted(slices.Values(append([]string{SummaryFile}, names...)))}
}

// Head returns the members with which a summary starts. Files is for its end.
func (m Manifest) Head() ordered.Object {
	return ordered.Object{}.With("format", m.Format).With("svfit_version", m.Version).With("kind", m.Kind)
}

// Version is svfit.Version.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append(info.Deps, &info.Main) {
			if module.Path == "github.com/svfit/svfit" && module.Version != "" {
				return module.Version
			}
		}
	}
	return "(devel)"
}

// Footer ends a page.
func Footer() string { return "Written by svfit " + Version() + "." }
