package vec

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"

	"github.com/svfit/svfit/internal/text/suggest"
)

// A level is a set of kernels. A processor that runs one runs those below it.
type level int

const (
	levelGo level = iota
	levelAVX2
	levelAVX512
)

const levelVariable = "SVFIT_KERNELS"

var levelNames = []string{levelGo: "go", levelAVX2: "avx2", levelAVX512: "avx512"}

var active, errLevel = capLevel(bestLevel(), os.Getenv(levelVariable))

// Level names the kernels in use: "go", "avx2" or "avx512". They are the best
// that the processor and the build allow, up to the one that the environment
// variable SVFIT_KERNELS names when the program starts.
func Level() string { return levelNames[active] }

// Check returns an error if SVFIT_KERNELS is set but names no level. The level
// is then not capped.
func Check() error { return errLevel }

func bestLevel() level {
	switch x := &cpu.X86; {
	case !assembled || !x.HasAVX2 || !x.HasFMA:
		return levelGo
	case !x.HasAVX512F || !x.HasAVX512DQ || !x.HasAVX512VL:
		return levelAVX2
	}
	return levelAVX512
}

func capLevel(best level, setting string) (level, error) {
	name := strings.ToLower(strings.TrimSpace(setting))
	if name == "" {
		return best, nil
	}
	limit := slices.Index(levelNames, name)
	if limit < 0 {
		return best, fmt.Errorf("environment variable %s: unknown kernels %q; %s", levelVariable, setting, suggest.Hint(name, levelNames))
	}
	return min(best, level(limit)), nil
}
