package batch

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// A Source is what a folder is named after.
type Source struct {
	File string
	// Column is empty for a file that is one series. Reference tells apart those of one name.
	Column, Reference string
}

// devices are the names that Windows keeps for itself.
var devices = regexp.MustCompile(`(?i)^(con|prn|aux|nul|(com|lpt)[0-9¹²³])$`)

// Names returns a folder name for each of some distinct sources. It is the file's name and the
// column's, in letters, digits, hyphens and underscores. Names that a file system could
// confuse each gain their file's folder or, if that is not enough, a hash of their source.
// So the order of the sources does not matter, and a name changes only if a rival appears.
func Names(sources []Source) []string {
	names, plain := make([]string, len(sources)), make([]string, len(sources))
	for i, s := range sources {
		base := strings.TrimSuffix(filepath.Base(s.File), ".gz")
		plain[i] = cmp.Or(join(slug(strings.TrimSuffix(base, filepath.Ext(base))), slug(s.Column)), "series")
		if devices.MatchString(plain[i]) {
			plain[i] += "_"
		}
	}
	copy(names, plain)
	for _, i := range clashes(names) {
		names[i] = join(slug(filepath.Base(filepath.Dir(Absolute(sources[i].File)))), plain[i])
	}
	for size := 3; size <= sha256.Size; size += 3 {
		for _, i := range clashes(names) {
			sum := sha256.Sum256(fmt.Appendf(nil, "%q %q", filepath.ToSlash(filepath.Clean(sources[i].File)), sources[i].Reference))
			names[i] = fmt.Sprintf("%s-%x", plain[i], sum[:size])
		}
	}
	return names
}

func join(a, b string) string { return strings.Trim(a+"-"+b, "-") }

// slug keeps three of its results within any system's limit on a name.
func slug(text string) string {
	const longest = 60 // bytes
	name := strings.Join(strings.FieldsFunc(norm.NFC.String(text), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.Is(unicode.Mc, r) && r != '_'
	}), "-")
	return strings.TrimRight(strings.ToValidUTF8(name[:min(len(name), longest)], ""), "-")
}

// clashes returns the indices of the names that equal another but for case.
func clashes(names []string) (indices []int) {
	keys, uses, fold := make([]string, len(names)), map[string]int{}, cases.Fold()
	for i, name := range names {
		keys[i] = fold.String(strings.ToUpper(norm.NFKC.String(name)))
		uses[keys[i]]++
	}
	for i, key := range keys {
		if uses[key] > 1 {
			indices = append(indices, i)
		}
	}
	return indices
}
