package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func readJSON(path string, into any) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(content, into); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

var commentLine = regexp.MustCompile(`(?m)^#.*\n?`)

func withoutComments(content []byte) string { return string(commentLine.ReplaceAll(content, nil)) }

// readCSV returns a header and rows, and passes over comments.
func readCSV(content string) ([][]string, error) {
	reader := csv.NewReader(strings.NewReader(content))
	reader.Comment = '#'
	rows, err := reader.ReadAll()
	if err == nil && len(rows) == 0 {
		err = fmt.Errorf("no header in %.80q", content)
	}
	return rows, err
}

// readColumn returns a column of a CSV file, or nil if it has none. A cell that is no number is 0.
func readColumn(path, name string) (values []float64, err error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	rows, err := readCSV(string(content))
	if err != nil || !slices.Contains(rows[0], name) {
		return nil, err
	}
	for _, row := range rows[1:] {
		value, _ := strconv.ParseFloat(row[slices.Index(rows[0], name)], 64)
		values = append(values, value)
	}
	return values, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
