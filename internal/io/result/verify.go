package result

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// verify returns the first file of the folder that is missing or is not what the
// summary says, and the fault. It goes by shape and not by checksum, so a folder
// survives a change of line ends. The config, which users edit, and files that a
// later release has added need only be there, and the page need not.
func (s *Stored) verify(dir string) (file string, err error) {
	if !slices.Contains(s.Files, DataFile) {
		return SummaryFile, errors.New("its list of files is missing or incomplete")
	}
	for _, name := range s.Files {
		if !filepath.IsLocal(name) {
			return SummaryFile, fmt.Errorf("it lists %q, which is outside the folder", name)
		}
		var want *shape
		switch chain, _ := path.Match("draws/chain_*.csv", name); {
		case name == ReportFile:
			continue
		case name == DataFile:
			want = &shape{rows: s.N}
		case name == statesFile:
			want = &shape{rows: s.N, column: "_mean"}
		case name == pathsFile:
			want = &shape{rows: s.N, column: "draw", repeated: true}
		case chain:
			want = &shape{rows: s.Draws(), column: "lp__"}
		}
		if err := verifyFile(filepath.Join(dir, filepath.FromSlash(name)), want); err != nil {
			// The name goes into a message, and may be anyone's text.
			return strings.Trim(strconv.Quote(name), `"`), cause(err)
		}
	}
	return "", nil
}

// A shape is what is known of a table.
type shape struct {
	// column ends the name of one of its columns.
	column string
	rows   int
	// repeated allows any multiple of rows.
	repeated bool
}

func verifyFile(name string, want *shape) error {
	switch info, err := os.Stat(name); {
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return errors.New("it is not a plain file")
	case want == nil:
		return nil
	}
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it was only read
	return want.match(file)
}

func (s shape) match(table io.Reader) error {
	const longestLine = 1 << 20
	reader := bufio.NewReaderSize(table, longestLine)
	var header []string
	rows := 0
	for number := 1; ; number++ {
		line, err := reader.ReadSlice('\n')
		if errors.Is(err, io.EOF) && len(line) == 0 {
			break
		}
		if errors.Is(err, io.EOF) || errors.Is(err, bufio.ErrBufferFull) {
			return fmt.Errorf("line %d has no end, so the file is cut short or is not a table", number)
		}
		if err != nil {
			return err
		}
		switch line = bytes.TrimRight(line, "\r\n"); {
		case bytes.HasPrefix(line, []byte("#")):
		case header == nil:
			header = strings.Split(string(line), ",")
			if !slices.ContainsFunc(header, func(name string) bool { return strings.HasSuffix(name, s.column) }) {
				return errors.New("its header is that of another table")
			}
		default:
			if rows++; !isRow(header, line) {
				return fmt.Errorf("line %d does not have a number for each of the %d columns", number, len(header))
			}
		}
	}
	if rows != s.rows && (!s.repeated || rows == 0 || rows%s.rows != 0) {
		return fmt.Errorf("it has %d rows, where the fit had %d", rows, s.rows)
	}
	return nil
}

func isRow(header []string, line []byte) bool {
	j := 0
	for cell := range bytes.SplitSeq(line, []byte(",")) {
		if j == len(header) {
			return false
		}
		if header[j] == "date" {
			if len(cell) == 0 || bytes.ContainsFunc(cell, unicode.IsControl) {
				return false
			}
		} else if string(cell) != "NA" {
			if x, err := strconv.ParseFloat(string(cell), 64); err != nil || math.IsNaN(x) {
				return false
			}
		}
		j++
	}
	return j == len(header)
}
