package result

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

// A Stored is what other commands take from a result folder. It comes from the summary
// and the data, and not from the config, which users edit to fit again.
type Stored struct {
	summary.Fit
	// Columns holds the data as it was modelled, and Dates is nil if it had none.
	Columns [][]float64
	Dates   []string
}

// Open reads a result folder. It refuses one that is damaged, or of a newer format.
func Open(dir string) (*Stored, error) {
	const give = "give a folder that 'svfit fit' wrote"
	switch info, err := os.Stat(dir); {
	case err != nil:
		return nil, fmt.Errorf("cannot open the result %s: %w; %s", dir, cause(err), give)
	case !info.IsDir():
		return nil, fmt.Errorf("%s is a file, and a result is a folder: %s", dir, give)
	}
	text, err := readRegular(dir, SummaryFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no %s, so it is not a result: %s", dir, SummaryFile, give)
	}
	// Only the format's number is known to keep its place and type.
	var head struct{ Format int }
	if err == nil && json.Unmarshal(text, &head) == nil && head.Format > Format {
		return nil, fmt.Errorf("the result %s has format %d, and this svfit reads up to format %d: use the newer svfit that wrote it, or fit again", dir, head.Format, Format)
	}
	if kind, _ := manifest(dir); kind != Fit {
		return nil, fmt.Errorf("%s holds %s, and not a fit: %s", dir, kind.phrase(), give)
	}
	s, file := new(Stored), SummaryFile
	if err == nil {
		s.Fit, err = summary.Read(text)
	}
	if err == nil {
		file, err = DataFile, s.readData(dir)
	}
	if err == nil {
		file, err = s.verify(dir)
	}
	if err != nil {
		return nil, damaged(dir, file, err)
	}
	return s, nil
}

func damaged(dir, file string, fault error) error {
	return fmt.Errorf("the result %s is damaged: %s: %w; restore the folder, or fit again", dir, file, fault)
}

// readRegular does not open a pipe or a device, which could block for ever.
func readRegular(dir, name string) ([]byte, error) {
	path := filepath.Join(dir, name)
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is not a plain file")
	}
	content, err := os.ReadFile(path)
	return content, cause(err)
}

// eachRow visits the rows of one of the folder's tables, with its header and the row's line.
func eachRow(dir, name string, visit func(header, row []string, line int) error) error {
	content, err := readRegular(dir, filepath.FromSlash(name))
	if err != nil {
		return err
	}
	reader := csv.NewReader(bytes.NewReader(content))
	reader.Comment = '#'
	header, err := reader.Read()
	for reader.ReuseRecord = true; err == nil; {
		var row []string
		if row, err = reader.Read(); errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			line, _ := reader.FieldPos(0)
			err = visit(header, row, line)
		}
	}
	return err
}

// readDated reads a table that has a row for each date. Dates is nil if its rows are numbered.
func (s *Stored) readDated(dir, name string) (dates []string, columns ordered.Map[[]float64], err error) {
	n := 0
	err = eachRow(dir, name, func(header, row []string, line int) error {
		if n++; header[0] == "date" {
			dates = append(dates, row[0])
		}
		for j, cell := range row[1:] {
			x, err := strconv.ParseFloat(cell, 64)
			if cell == "NA" {
				x = math.NaN()
			} else if err != nil {
				return fmt.Errorf("line %d has %q in place of a number", line, cell)
			}
			if n == 1 {
				columns = columns.With(header[j+1], nil)
			}
			columns[j].Value = append(columns[j].Value, x)
		}
		return nil
	})
	if err == nil && n != s.N {
		err = fmt.Errorf("it has %d rows, where the fit had %d", n, s.N)
	}
	return dates, columns, err
}

func (s *Stored) readData(dir string) error {
	dates, columns, err := s.readDated(dir, DataFile)
	s.Columns = lists.Of(columns, func(c ordered.Member[[]float64]) []float64 { return c.Value })
	if s.Dates = dates; err == nil && len(columns) != len(s.Data.Series) {
		return fmt.Errorf("it has %d columns of data, where the fit had %d", len(columns), len(s.Data.Series))
	}
	return err
}

// An Annex is the part of a fit's folder that only its page needs.
type Annex struct {
	// States holds the columns of numbers in states.csv, if there is that file.
	States ordered.Map[[]float64]
	Config string
}

// ReadAnnex reads it from the folder that Open gave s for.
func (s *Stored) ReadAnnex(dir string) (a Annex, err error) {
	if _, a.States, err = s.readDated(dir, statesFile); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return a, damaged(dir, statesFile, err)
	}
	text, err := readRegular(dir, ConfigFile)
	if err != nil {
		return a, damaged(dir, ConfigFile, err)
	}
	a.Config = strings.ReplaceAll(string(text), "\r\n", "\n")
	return a, nil
}
