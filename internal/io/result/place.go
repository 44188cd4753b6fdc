package result

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/svfit/svfit/internal/io/config"
)

// ErrStandardOutput refuses "-" as the name of a folder.
var ErrStandardOutput = errors.New("the output is a folder and cannot go to standard output: give --out a name, and add --json to print the summary")

// Place returns the folder dir, or without one the default that svfit.WriteOptions describes.
func Place(c *config.Config, kind Kind, dir string, force bool) Folder {
	stem, own := words(cut(bareName(c.Data.File), 40)), c.Output.Dir
	if c.Data.File == config.StandardInput {
		stem = []string{"stdin"}
	}
	if kind == Fit {
		stem = append(stem, strings.ToLower(c.Model.Name))
	} else if stem = slices.Insert(stem, 0, string(kind)); own != "" {
		own = filepath.Clean(own) + "-" + string(kind)
	}
	return Folder{Dir: cmp.Or(dir, own), Stem: strings.Join(slices.Insert(stem, 0, "svfit"), "-"), Force: force, Kind: kind}
}

// Resumable names the default folder of a command that resumes, and so is the same every time:
// "svfit-study-bos" for the input "papers/bos.toml".
func Resumable(kind Kind, input string) string {
	return cut(strings.Join(append([]string{"svfit", string(kind)}, words(bareName(input))...), "-"), 60)
}

func bareName(file string) string { return strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)) }

// words need no quoting in any shell.
func words(name string) []string {
	return strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' })
}

func cut(name string, longest int) string {
	letters := []rune(name)
	return string(letters[:min(len(letters), longest)])
}
