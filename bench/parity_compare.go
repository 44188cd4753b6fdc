package main

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/svfit/svfit/internal/text/lists"
)

// A difference is how the outputs of a case have changed. What is only added is no change.
type difference struct {
	largest float64 // of the relative differences between numbers
	where   string
	// broken names what was lost, or has changed in more than its numbers.
	broken []string
	// refused names the steps that the release ended with an error.
	refused []string
}

// The verdicts on a case, from best to worst.
const (
	identical = "identical"
	rounding  = "equal to rounding"
	different = "different"
)

func (d difference) verdict(tolerance float64) string {
	switch {
	case d.broken != nil || d.largest > tolerance:
		return different
	case d.largest > 0:
		return rounding
	}
	return identical
}

// details returns what follows the verdict.
func (d difference) details() (text string) {
	if d.refused != nil {
		text = " (the release refuses " + strings.Join(d.refused, ", ") + ")"
	}
	if d.largest > 0 {
		text += fmt.Sprintf("\n    largest relative difference %.2g, at %s", d.largest, d.where)
	}
	const most = 6
	for _, line := range d.broken[:min(most, len(d.broken))] {
		text += "\n    " + line
	}
	if len(d.broken) > most {
		text += fmt.Sprintf("\n    and %d more", len(d.broken)-most)
	}
	return text
}

// outputsIn returns a case's files by name. The stored fits in units are binary, and the
// tables that are merged from them show what they hold.
func outputsIn(folder fs.FS) (map[string]string, error) {
	files := map[string]string{}
	return files, fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			if name == inputFolder || path.Base(name) == "units" {
				return fs.SkipDir
			}
			return err
		}
		content, err := fs.ReadFile(folder, name)
		files[name] = string(content)
		return err
	})
}

// compareFolders compares every file. If timed, pages and printed tables show times, so that
// only their words count; their other numbers are in the JSON and the CSV files too.
func compareFolders(before, after fs.FS, timed bool) (d difference, err error) {
	was, err := outputsIn(before)
	if err != nil {
		return d, err
	}
	is, err := outputsIn(after)
	if err != nil {
		return d, err
	}
	for _, name := range slices.Sorted(maps.Keys(was)) {
		if step, ok := strings.CutSuffix(name, ".status"); ok && was[name] != "0" {
			d.refused = append(d.refused, step)
		}
		content, kept := is[name]
		if !kept {
			d.broken = append(d.broken, "lost the file "+name)
		} else if content != was[name] {
			d.compareFile(name, factsOf(name, was[name], timed), factsOf(name, content, timed))
		}
	}
	return d, nil
}

var (
	number = regexp.MustCompile(`-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?`)
	index  = regexp.MustCompile(`\[[0-9]+\]`)
	// unrepeatable matches the places of times, and of the digests of programs.
	unrepeatable = regexp.MustCompile(`(^|\.)(seconds|seconds_per_fit|sha256)(\[[0-9]+\])?$`)
	digest       = regexp.MustCompile(`sha256:[0-9a-f]{64}|\b[0-9a-f]{64}\b`)
)

func (d *difference) compareFile(name string, was, is facts) {
	for _, place := range slices.Sorted(maps.Keys(was)) {
		a := was[place]
		switch b, kept := is[place]; {
		case !kept:
			// What befalls every row or element is told once.
			d.broken = lists.Union(d.broken, fmt.Sprintf("%s: lost %.200s", name, index.ReplaceAllString(place, "[]")))
		case a == b || unrepeatable.MatchString(place):
		case number.ReplaceAllString(a, "#") == number.ReplaceAllString(b, "#"):
			d.compareNumbers(name+": "+place, a, b)
		default:
			d.broken = append(d.broken, fmt.Sprintf("%s: %s was %.80q, and is %.80q", name, place, a, b))
		}
	}
}

// compareNumbers takes two texts that differ in their numbers alone.
func (d *difference) compareNumbers(where, was, is string) {
	after := number.FindAllString(is, -1)
	for i, text := range number.FindAllString(was, -1) {
		a, _ := strconv.ParseFloat(text, 64) // the pattern admits only numbers
		b, _ := strconv.ParseFloat(after[i], 64)
		if relative := math.Abs(a-b) / max(math.Abs(a), math.Abs(b)); relative > d.largest {
			d.largest, d.where = relative, fmt.Sprintf("%.200s (%s, and now %s)", where, text, after[i])
		}
	}
}

// facts holds a file's values by their place in it, as in "parameters.mu.sd" or "column h[12]".
type facts map[string]string

var (
	keysInError = regexp.MustCompile(`unknown key; .*takes .*`)
	timing      = regexp.MustCompile(`(?m)^#.* seconds \(.*$|, [0-9.]+ s\b`)
	plot        = regexp.MustCompile(`<svg.*</svg>`)
)

func factsOf(name, content string, timed bool) facts {
	f, content := facts{}, timing.ReplaceAllString(digest.ReplaceAllString(content, "DIGEST"), "")
	var tree any
	var err error
	switch path.Ext(name) {
	case ".status":
		f["exit status"] = content
	case ".json":
		decoder := json.NewDecoder(strings.NewReader(content))
		decoder.UseNumber()
		err = decoder.Decode(&tree)
		f.addTree("", tree)
	case ".toml":
		_, err = toml.Decode(content, &tree)
		f.addTree("", tree)
		f.addLines(strings.Join(commentLine.FindAllString(content, -1), ""))
	case ".csv":
		err = f.addColumns(content)
		f.addLines(strings.Join(commentLine.FindAllString(content, -1), ""))
	default:
		if timed {
			content = number.ReplaceAllString(plot.ReplaceAllString(content, ""), "0")
		}
		// With a line for each key that an error lists, a new key is a mere addition.
		f.addLines(keysInError.ReplaceAllStringFunc(content, strings.NewReplacer("takes ", "takes\n", ", ", "\n").Replace))
	}
	if err != nil {
		return facts{"the unreadable content": content}
	}
	return f
}

func (f facts) addTree(place string, value any) {
	switch v := value.(type) {
	case map[string]any:
		f[place] = "object"
		for key, member := range v {
			f.addTree(strings.TrimPrefix(place+"."+key, "."), member)
		}
	case []map[string]any:
		for i, table := range v {
			f.addTree(fmt.Sprintf("%s[%d]", place, i), table)
		}
	case []any:
		f[place] = fmt.Sprint("a list of ", len(v))
		for i, element := range v {
			f.addTree(fmt.Sprintf("%s[%d]", place, i), element)
		}
	case string:
		f[place] = "'" + v + "'"
	default:
		f[place] = fmt.Sprint(v)
	}
}

func (f facts) addColumns(content string) error {
	rows, err := readCSV(content)
	if err != nil {
		return err
	}
	f["rows"] = strconv.Itoa(len(rows))
	// A column that is appended is a mere addition, but one that moves others is not.
	for j := range len(rows[0]) - 1 {
		f.addLines(rows[0][j] + "," + rows[0][j+1])
	}
	for i, row := range rows {
		for j, cell := range row {
			f[fmt.Sprintf("column.%s[%d]", rows[0][j], i)] = cell
		}
	}
	return nil
}

// addLines sets each line against the one with the same words, wherever that has moved.
func (f facts) addLines(text string) {
	seen := map[string]int{}
	for line := range strings.Lines(text) {
		line = strings.Join(strings.Fields(line), " ")
		words := number.ReplaceAllString(line, "#")
		f[fmt.Sprintf("the line %q[%d]", words, seen[words])] = line
		seen[words]++
	}
}
