package batch

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/lists"
)

// dataExtensions are those of the files that a folder gives.
var dataExtensions = []string{".csv", ".tsv", ".txt", ".dat", ".prn", ".xlsx", ".gz", ".zip"}

// IsConfig reports whether the file is one by its name.
func IsConfig(file string) bool { return strings.EqualFold(filepath.Ext(file), ".toml") }

// Expand replaces each pattern by its matches and each folder by its files, and lists no file
// twice. What gives no file stays, to fail by name. The folder out is passed over, as a
// pattern may match it from the second run on.
func Expand(inputs []string, out string) (files, notes []string) {
	own, _ := os.Stat(out) // nil is the same as no file
	seen := map[string]bool{}
	for _, input := range inputs {
		matches := []string{input}
		if _, err := os.Lstat(input); err != nil {
			// A name that is no pattern has no matches.
			if found, _ := filepath.Glob(input); len(found) > 0 {
				matches = slices.DeleteFunc(found, func(match string) bool { return hidden(match) && !hidden(input) })
			}
		}
		for _, match := range matches {
			found := []string{match}
			if info, err := os.Stat(match); err == nil && os.SameFile(info, own) {
				notes = append(notes, fmt.Sprintf("%s: left out, as it is this batch's output", match))
				continue
			} else if err == nil && info.IsDir() {
				var others []string
				if found, others = filesIn(match); len(others) > 0 {
					notes = append(notes, fmt.Sprintf("%s: left out %s; name any that is data", match, lists.Some(others)))
				}
			}
			for _, file := range found {
				if key := Absolute(file); !seen[key] {
					files, seen[key] = append(files, file), true
				}
			}
		}
	}
	return files, notes
}

// filesIn returns a folder's data files, or else its configs, or else the folder itself.
func filesIn(dir string) (files, others []string) {
	entries, _ := os.ReadDir(dir) // reading the folder as a file will say what is wrong
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return hidden(e.Name()) })
	isData := func(e os.DirEntry) bool {
		return !e.IsDir() && slices.Contains(dataExtensions, strings.ToLower(filepath.Ext(e.Name())))
	}
	hasData := slices.ContainsFunc(entries, isData)
	for _, e := range entries {
		if isData(e) || !hasData && IsConfig(e.Name()) {
			files = append(files, filepath.Join(dir, e.Name()))
		} else {
			others = append(others, e.Name())
		}
	}
	if files == nil {
		return []string{dir}, nil
	}
	return files, others
}

// hidden includes the lock files of Excel.
func hidden(file string) bool {
	name := filepath.Base(file)
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$")
}

// Absolute returns one spelling for all the paths that differ only in where they start.
func Absolute(file string) string {
	if full, err := filepath.Abs(file); err == nil {
		return full
	}
	return filepath.Clean(file)
}

// Printable returns text on one line, with an escape for each character that could steer a terminal.
func Printable(text string) string {
	var safe strings.Builder
	for _, r := range strings.Join(strings.Fields(text), " ") {
		if strconv.IsGraphic(r) {
			safe.WriteRune(r)
		} else {
			safe.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return safe.String()
}

// A Series says how to read one series from its file.
type Series struct {
	Source Source
	// Columns and Kinds are as in series.Options.
	Columns, Kinds []string
}

// Separate returns the columns of a file that are series, and a note on any choice made.
func Separate(file *series.File, o series.Options, all bool) (found []Series, choice string) {
	add := func(c series.Choice, kinds []string) {
		found = append(found, Series{Source: Source{Column: c.Name, Reference: c.Reference}, Columns: []string{c.Reference}, Kinds: kinds})
	}
	if len(o.Columns) > 0 && !all {
		seen := map[series.Choice]bool{}
		for k, wanted := range o.Columns {
			column, kinds := file.Find(wanted), o.Kinds
			if len(kinds) > 1 {
				kinds = kinds[k : k+1]
			}
			if !seen[column] {
				add(column, kinds)
			}
			seen[column] = true
		}
		return found, ""
	}
	if len(o.Kinds) > 1 {
		o.Kinds = nil // they are those of the columns that were named
	}
	names := func(columns []series.Choice) string {
		return lists.Some(lists.Of(columns, func(c series.Choice) string { return c.Name }))
	}
	columns, others := file.Separate(all)
	if len(columns) == 0 {
		if standard, ok := file.Default(); ok && len(others) > 0 {
			choice = fmt.Sprintf("one series, the default column %s; not %s: choose others with --column or --all-columns", standard.Name, names(others))
		}
		return []Series{{Kinds: o.Kinds}}, choice
	}
	for _, column := range columns {
		add(column, o.Kinds)
	}
	choice = fmt.Sprintf("%d series, one for each of the columns %s", len(columns), names(columns))
	if len(others) > 0 {
		choice += "; not " + names(others)
	}
	return found, choice + ": choose among them with --column"
}

// A Shelf keeps the wide files that were last used, so that each is parsed once and not once a
// column. The zero value is ready, and goroutines may share it.
type Shelf struct {
	mutex sync.Mutex
	files []shelved
}

type shelved struct {
	key  int
	open func() (*series.File, error)
}

// Get returns the file of that key, and calls open if it has none. Series start in order, so
// two places are enough: one for the file that is ending, and one for the next.
func (s *Shelf) Get(key int, open func() (*series.File, error)) (*series.File, error) {
	const places = 2
	s.mutex.Lock()
	i := slices.IndexFunc(s.files, func(f shelved) bool { return f.key == key })
	if i < 0 {
		if len(s.files) == places {
			s.files = slices.Delete(s.files, 0, 1)
		}
		i, s.files = len(s.files), append(s.files, shelved{key, sync.OnceValues(open)})
	}
	open = s.files[i].open
	s.mutex.Unlock()
	return open()
}
