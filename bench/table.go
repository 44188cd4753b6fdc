package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/text/align"
)

// A page is Markdown: tables, and then a list of notes on how they were measured.
type page struct {
	tables [][][]string
	notes  []string
}

// A count prints as a whole number, with a comma between its thousands.
type count float64

func (c count) String() string {
	text := align.Fixed(float64(c), 0)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// table starts a table with this header.
func (p *page) table(header ...any) {
	p.tables = append(p.tables, nil)
	p.row(header...)
}

// row adds a row, which may stop short, to the last table.
func (p *page) row(cells ...any) {
	last := &p.tables[len(p.tables)-1]
	*last = append(*last, texts(cells))
}

// texts gives a float three digits, and spreads a list of cells.
func texts(cells []any) (row []string) {
	for _, cell := range cells {
		switch cell := cell.(type) {
		case []any:
			row = append(row, texts(cell)...)
		case float64:
			row = append(row, align.Significant(cell))
		default:
			row = append(row, fmt.Sprint(cell))
		}
	}
	return row
}

// note adds a note, unless the page has it.
func (p *page) note(format string, args ...any) {
	if text := "- " + fmt.Sprintf(format, args...) + "\n"; !slices.Contains(p.notes, text) {
		p.notes = append(p.notes, text)
	}
}

// String sets a column to the right unless it has words below its header.
func (p *page) String() string {
	var text strings.Builder
	for _, rows := range p.tables {
		rule := slices.Repeat([]string{"--:"}, len(rows[0]))
		for _, row := range rows[1:] {
			for j, cell := range row {
				if strings.Trim(cell, "0123456789.,e+- †") != "" {
					rule[j] = "---"
				}
			}
		}
		for _, row := range slices.Insert(slices.Clone(rows), 1, rule) {
			fmt.Fprintf(&text, "| %s |%s\n", strings.Join(row, " | "), strings.Repeat("  |", len(rule)-len(row)))
		}
		text.WriteString("\n")
	}
	return text.String() + strings.Join(p.notes, "")
}
