package result

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/num/columns"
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
	if err != nil {
		return nil, cause(err)
	}
	return content, nil
}

func (s *Stored) readData(dir string) error {
	content, err := readRegular(dir, DataFile)
	if err != nil {
		return err
	}
	reader := csv.NewReader(bytes.NewReader(content))
	reader.FieldsPerRecord = 1 + len(s.Data.Series)
	rows, err := reader.ReadAll()
	if err != nil {
		return err
	}
	if len(rows) != s.N+1 {
		return fmt.Errorf("it has %d rows, where the fit had %d", max(len(rows)-1, 0), s.N)
	}
	s.Columns = columns.New(len(s.Data.Series), s.N)
	for t, row := range rows[1:] {
		if rows[0][0] == "date" {
			s.Dates = append(s.Dates, row[0])
		}
		for j, cell := range row[1:] {
			if cell == "NA" {
				s.Columns[j][t] = math.NaN()
			} else if s.Columns[j][t], err = strconv.ParseFloat(cell, 64); err != nil {
				return fmt.Errorf("line %d has %q in place of a number", t+2, cell)
			}
		}
	}
	return nil
}
