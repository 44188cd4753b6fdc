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

	"github.com/svfit/svfit/internal/num/columns"
)

// A Stored is what other commands take from a result folder. It comes from the summary
// and the data, and not from the config, which users edit to fit again.
type Stored struct {
	Format       int
	Version      string `json:"svfit_version"`
	Model        string
	ModelOptions map[string]any `json:"model_options"`
	Method       string
	N            int
	Converged    bool
	// Parameters has a nil Estimate where that is undefined.
	Parameters map[string]struct {
		Estimate *float64
		Fixed    bool
	}
	Plugins []struct{ Path, SHA256 string }
	Files   []string
	Sampler struct{ Draws int }
	Data    struct {
		PeriodsPerYear float64 `json:"periods_per_year"`
		PeriodsSource  string  `json:"periods_per_year_source"`
		Series         []struct {
			Kind string
			Mean *float64 `json:"removed_mean"`
		}
		Settings struct {
			Columns, Kind                []string
			Demean                       bool
			Zeros, From, Sheet           string
			DateColumn                   string `json:"date_column"`
			DateFormat                   string `json:"date_format"`
			Delimiter, Decimal, Encoding string
		}
	}

	// Columns holds the data as it was modelled, and Dates is nil if it had none.
	Columns [][]float64 `json:"-"`
	Dates   []string    `json:"-"`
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
		err = s.readSummary(text)
	}
	if err == nil {
		file, err = DataFile, s.readData(dir)
	}
	if err == nil {
		file, err = verify(dir, text)
	}
	if err != nil {
		return nil, fmt.Errorf("the result %s is damaged: %s: %w; restore the folder, or fit again", dir, file, err)
	}
	return s, nil
}

// InMemory is Open for a fit that has no folder, given what its summary and data would hold.
func InMemory(summary []byte, columns [][]float64, dates []string) (*Stored, error) {
	s := &Stored{Columns: columns, Dates: dates}
	return s, s.readSummary(summary)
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

func (s *Stored) readSummary(text []byte) error {
	if err := json.Unmarshal(text, s); err != nil {
		if fault, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && fault.Field != "" {
			return fmt.Errorf("%s has a value of the wrong type", fault.Field)
		}
		return fmt.Errorf("it is not a JSON object (%w)", err)
	}
	series, settings := s.Data.Series, s.Data.Settings
	means := len(series) > 0
	for _, column := range series {
		means = means && column.Mean != nil
	}
	for _, member := range []struct {
		name  string
		sound bool
	}{
		{"format", s.Format >= 1}, {"svfit_version", s.Version != ""}, {"model", s.Model != ""}, {"n", s.N > 0},
		{"parameters", s.Parameters != nil}, {"data.series", means},
		{"data.settings", len(settings.Columns) == len(series) && len(settings.Kind) == len(series)},
	} {
		if !member.sound {
			return fmt.Errorf("%s is missing or incomplete", member.name)
		}
	}
	return nil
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
