// Package units runs many independent pieces of work, such as the fits of a study, and
// keeps each finished one in a folder. A run that is killed goes on where it stopped, and
// several processes or machines may share the work.
//
// The folder holds plan.json, and under units/ one file for each finished unit. Each file
// appears by a rename, and carries a checksum that also covers the plan and the unit's
// number. So runs need no lock between them: at worst two do the same unit, and get the
// same record.
package units

import (
	"crypto/sha256"
	"debug/buildinfo"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/svfit/svfit/internal/num/vec"
)

// format is the version of the plan's and the records' layout.
const format = 1

// A Plan says what a folder's units are. Records are used only under the plan that made them.
type Plan struct {
	// Kind is the command, such as "study".
	Kind string `json:"kind"`
	// Units is their number. They count from 0.
	Units int `json:"units"`
	// Keys, if set, has a distinct file name for each unit, under which its record is kept in
	// place of its number. Units may then come and go without changing the plan, and
	// Work.Intact has to tell whether a record is still that unit's.
	Keys []string `json:"-"`
	// Keyed is set by Open, and records that there were Keys.
	Keyed bool `json:"keyed,omitempty"`
	// Parts holds all that the records depend on, in any order and under distinct names.
	// Open adds the build of svfit and its vector kernels.
	Parts []Part `json:"parts"`
	// Outputs names the files and folders that the command puts at the top of the
	// folder. Force removes no others.
	Outputs []string `json:"outputs"`
}

// A Part is one thing that the records depend on. A message about a change gives its name,
// such as "sampler.draws" or "the data file a.csv", and its values unless they are digests.
type Part struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

const (
	digestPrefix = "sha256:"
	buildPart    = "the build of svfit"
	kernelsPart  = "the level of vector kernels"
)

// Digest returns a Part's value for content that is too long to show.
func Digest(content []byte) string {
	return fmt.Sprintf("%s%x", digestPrefix, sha256.Sum256(content))
}

// DigestFile is Digest for a file's content.
func DigestFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }() // it was only read
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return "", err
	}
	return fmt.Sprintf("%s%x", digestPrefix, hash.Sum(nil)), nil
}

// build identifies the running program. A version does so on any machine, but only if it
// names all of the source; otherwise the executable's content has to.
var build = sync.OnceValues(func() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	if info, err := buildinfo.ReadFile(path); err == nil && info.Main.Sum != "" {
		name := fmt.Sprintf("%s %s %s", info.Main.Version, info.GoVersion, runtime.GOARCH)
		for _, s := range info.Settings {
			// A higher level lets the compiler fuse multiplications and additions.
			if s.Key == "GO"+strings.ToUpper(runtime.GOARCH) {
				name += "/" + s.Value
			}
		}
		return name, nil
	}
	return DigestFile(path)
})

// completed returns the plan as it is stored: with the program's own parts, and in the valid
// UTF-8 that JSON gives back.
func (p Plan) completed() (Plan, error) {
	program, err := build()
	if err != nil {
		return p, fmt.Errorf("cannot identify this build of svfit: %w", err)
	}
	p.Keyed = p.Keys != nil
	p.Parts = append(slices.Clone(p.Parts), Part{buildPart, program}, Part{kernelsPart, vec.Level()})
	for i, part := range p.Parts {
		p.Parts[i].Name = strings.ToValidUTF8(part.Name, "?")
		if strings.ToValidUTF8(part.Value, "") != part.Value {
			p.Parts[i].Value = Digest([]byte(part.Value))
		}
	}
	slices.SortStableFunc(p.Parts, func(a, b Part) int { return strings.Compare(a.Name, b.Name) })
	return p, nil
}

// id is the same for two completed plans only if their records are.
func (p Plan) id() string {
	if p.Keyed {
		p.Units = -1
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %q %d %q", format, p.Kind, p.Units, p.Parts))
	return hex.EncodeToString(sum[:8])
}

func (p Plan) values() map[string]string {
	values := make(map[string]string, len(p.Parts))
	for _, part := range p.Parts {
		values[part.Name] += part.Value
	}
	return values
}

// changes lists how p differs from an earlier plan, a line each.
func (p Plan) changes(earlier Plan) string {
	var lines []string
	was, is := earlier.values(), p.values()
	brief := func(value string) bool {
		return value != "" && len(value) <= 70 && !strings.HasPrefix(value, digestPrefix) && !strings.Contains(value, "\n")
	}
	for _, part := range p.Parts {
		switch old, had := was[part.Name]; {
		case !had:
			lines = append(lines, part.Name+" is new")
		case old == is[part.Name], part.Name == kernelsPart:
		case brief(old) && brief(part.Value):
			lines = append(lines, fmt.Sprintf("%s was %s, and is now %s", part.Name, old, part.Value))
		default:
			lines = append(lines, part.Name+" has changed")
		}
	}
	for _, part := range earlier.Parts {
		if _, has := is[part.Name]; !has {
			lines = append(lines, part.Name+" is gone")
		}
	}
	const most = 8
	if lines = slices.Compact(lines); len(lines) > most {
		lines = append(lines[:most-1], fmt.Sprintf("and %d more", len(lines)-most+1))
	}
	if old, now := was[kernelsPart], is[kernelsPart]; old != now {
		lines = append(lines, fmt.Sprintf("%s was %s, and is %s here, which changes the last digits: "+
			"set SVFIT_KERNELS to one level that every machine has, such as avx2 or go", kernelsPart, old, now))
	}
	if len(lines) == 0 {
		lines = append(lines, fmt.Sprintf("the number of units was %d, and is now %d", earlier.Units, p.Units))
	}
	return "  " + strings.Join(lines, "\n  ")
}
