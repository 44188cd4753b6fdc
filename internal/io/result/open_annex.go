package result

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strconv"
	"strings"
)

// An Annex is the part of a fit's folder that only its page needs.
type Annex struct {
	// States holds the columns of numbers in states.csv by name, if there is that file.
	States map[string][]float64
	Config string
}

// ReadAnnex reads it from the folder that Open gave s for.
func (s *Stored) ReadAnnex(dir string) (a Annex, err error) {
	text, err := readRegular(dir, statesFile)
	if err == nil {
		a.States, err = numberColumns(text, s.N)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return a, damaged(dir, statesFile, err)
	}
	if text, err = readRegular(dir, ConfigFile); err != nil {
		return a, damaged(dir, ConfigFile, err)
	}
	a.Config = strings.ReplaceAll(string(text), "\r\n", "\n")
	return a, nil
}

// numberColumns returns all but the first column of a table of n rows. NA is NaN.
func numberColumns(text []byte, n int) (map[string][]float64, error) {
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comment = '#'
	header, err := reader.Read()
	if err != nil {
		return nil, err
	}
	reader.ReuseRecord = true
	columns := make([][]float64, len(header))
	for {
		row, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		for j := 1; j < len(row); j++ {
			x, err := strconv.ParseFloat(row[j], 64)
			if err != nil {
				x = math.NaN()
			}
			columns[j] = append(columns[j], x)
		}
	}
	byName := map[string][]float64{}
	for j := 1; j < len(header); j++ {
		if len(columns[j]) != n {
			return nil, fmt.Errorf("it has %d rows, where the fit had %d", len(columns[j]), n)
		}
		byName[header[j]] = columns[j]
	}
	return byName, nil
}
