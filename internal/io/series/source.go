package series

import (
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/internal/io/table"
)

// readTable finds the table in a file of any form. serial is the format of the
// file's day numbers.
func (s *Set) readTable(content []byte) (t *table.Table, serial string, err error) {
	content, isWorkbook, err := table.Unpack(content)
	if err != nil {
		return nil, "", err
	}
	serial = excelFormat
	if isWorkbook {
		var w *table.Workbook
		if w, err = table.OpenWorkbook(content); err != nil {
			return nil, "", err
		}
		if w.From1904 {
			serial = excel1904Format
		}
		t, err = readSheet(w, &s.resolved)
	} else {
		t, err = readText(content, &s.resolved)
	}
	if err != nil {
		return nil, "", err
	}
	s.skipped = t.Skipped
	if len(t.Others) > 0 {
		s.Warnings.Add("other_table", "the file holds more than one table: the longest, on lines %v, is read, and not %s; "+
			"to use another, or to join them, save those rows as one table",
			table.Span{First: t.Rows[0].Line, Last: t.Rows[len(t.Rows)-1].Line}, listLines(t.Others))
	}
	return t, serial, nil
}

func readText(content []byte, o *Options) (*table.Table, error) {
	text, encoding, err := table.Decode(content, o.Encoding)
	if err != nil {
		return nil, err
	}
	if o.Sheet != "" {
		return nil, fault(0, "data.sheet", "the file is text, such as CSV, and has no sheet %s: remove data.sheet", quote(o.Sheet))
	}
	delimiter, text := table.Declared(text)
	if o.Delimiter != "" {
		if delimiter, err = table.ParseDelimiter(o.Delimiter); err != nil {
			return nil, err
		}
	} else if delimiter == "" {
		delimiter = table.DetectDelimiter(text, o.Decimal == ",")
	}
	o.Encoding, o.Delimiter = encoding, string(delimiter)
	rows, err := table.Split(text, delimiter)
	if err != nil {
		return nil, err
	}
	return table.Locate(rows, delimiter, kindOf)
}

// readSheet reads the sheet that o names, or else the only one with a series.
func readSheet(w *table.Workbook, o *Options) (*table.Table, error) {
	if o.Sheet != "" {
		i := slices.IndexFunc(w.Sheets, func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), strings.TrimSpace(o.Sheet)) })
		if n, _ := strconv.Atoi(o.Sheet); i < 0 && n <= len(w.Sheets) && o.Sheet == strconv.Itoa(n) {
			i = n - 1
		}
		if i < 0 {
			return nil, fault(0, "data.sheet", "there is no sheet %s: %s(the workbook has %s)", quote(o.Sheet), didYouMean(o.Sheet, w.Sheets), quoteAll(w.Sheets))
		}
		o.Sheet = w.Sheets[i]
		rows, err := w.Rows(o.Sheet)
		if err != nil {
			return nil, err
		}
		return table.Locate(rows, "", kindOf)
	}
	var names, short []string
	var longest *table.Table
	for _, name := range w.Sheets {
		rows, err := w.Rows(name)
		if err != nil {
			return nil, err
		}
		t, err := table.Locate(rows, "", kindOf)
		if err != nil || len(numericColumns(t, nil)) == 0 {
			continue
		}
		// A few figures on a sheet of notes are no series.
		if len(t.Rows) < FewestToFit {
			short = append(short, name)
		} else {
			names = append(names, name)
		}
		if longest == nil || len(t.Rows) > len(longest.Rows) {
			longest = t
		}
	}
	if len(names) == 0 {
		names = short
	}
	switch len(names) {
	case 0:
		return nil, fault(0, "data.sheet", "no sheet holds a series of numbers (the workbook has %s): check the file, "+
			"and if its cells are formulas, open it and save it so that their values are stored", quoteAll(w.Sheets))
	case 1:
		o.Sheet = names[0]
		return longest, nil
	}
	return nil, fault(0, "data.sheet", "several sheets hold a series: choose from %s with data.sheet", quoteAll(names))
}
