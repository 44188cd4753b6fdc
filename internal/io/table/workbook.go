package table

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/svfit/svfit/internal/text/lists"
)

// A Workbook is an open .xlsx file, held in memory.
type Workbook struct {
	Sheets   []string // their names
	From1904 bool     // day numbers count from 1904, not from 1900

	file *excelize.File
}

// OpenWorkbook opens content that Unpack found to be a workbook.
func OpenWorkbook(content []byte) (w *Workbook, err error) {
	defer recoverDamage(&err)
	// With the two limits equal, nothing is written to a temporary file.
	file, err := excelize.OpenReader(bytes.NewReader(content),
		excelize.Options{RawCellValue: true, UnzipSizeLimit: MaxBytes, UnzipXMLSizeLimit: MaxBytes})
	if err != nil {
		return nil, damaged(err)
	}
	properties, err := file.GetWorkbookProps()
	if err != nil {
		return nil, damaged(err)
	}
	if err := checkSheets(file); err != nil {
		return nil, damaged(err)
	}
	return &Workbook{Sheets: file.GetSheetList(), From1904: properties.Date1904 != nil && *properties.Date1904, file: file}, nil
}

// checkSheets finds broken XML, which excelize takes for the end of a sheet.
func checkSheets(file *excelize.File) (err error) {
	file.Pkg.Range(func(name, part any) bool {
		content, ok := part.([]byte)
		if !ok || !strings.HasPrefix(name.(string), "xl/worksheets/") || !strings.HasSuffix(name.(string), ".xml") {
			return true
		}
		decoder := xml.NewDecoder(bytes.NewReader(content))
		decoder.CharsetReader = file.CharsetReader
		for err == nil {
			_, err = decoder.Token()
		}
		if errors.Is(err, io.EOF) {
			err = nil
		}
		return err == nil
	})
	return err
}

// Rows returns a sheet's rows, all of one width. Cells hold their stored values
// and not the displayed ones, which are rounded: a date is its day number.
func (w *Workbook) Rows(sheet string) (rows []Row, err error) {
	defer recoverDamage(&err)
	source, err := w.file.Rows(sheet)
	if err != nil {
		return nil, damaged(err)
	}
	width := 1
	for source.Next() {
		cells, err := source.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, damaged(err)
		}
		cells = lists.Of(cells, strings.TrimSpace)
		rows, width = append(rows, Row{Line: len(rows) + 1, Cells: cells}), max(width, len(cells))
		if err := checkSize(len(rows), len(rows)*width); err != nil {
			return nil, err
		}
	}
	if err := source.Error(); err != nil {
		return nil, damaged(err)
	}
	for i, row := range rows {
		if len(row.Cells) < width {
			rows[i].Cells = slices.Concat(row.Cells, make([]string, width-len(row.Cells)))
		}
	}
	return rows, nil
}

// recoverDamage is for excelize, which can panic on a malformed part.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(cause)
	}
}
