package table

import (
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/text/lists"
)

// name gives t its names from the rows above the body, and returns the row that
// they came from, which is zero if there is no header.
func (p profile) name(t *Table, above, body []Row, d Delimiter) (Row, error) {
	usual := usualRow(body)
	group := p.headerRows(above)
	var header Row
	for _, row := range group {
		if p.isHeader(row) && (header.Line == 0 || p.merit(row) > p.merit(header)) {
			header = row
		}
	}
	// A sentence that stands apart and does not fit the table is a title.
	apart := len(above) > 0 && above[len(above)-1].Blank()
	isTitle := apart && len(header.Cells) != len(usual.Cells) && p.usualNames(header) == 0 && (d == " " || strings.Contains(header.cell(0), " "))
	if header.Line == 0 || isTitle {
		t.Names = make([]string, len(usual.Cells))
		return Row{}, nil
	}
	t.Names = p.align(header.Cells, usual, d)
	if err := checkSize(len(group), len(group)*len(t.Names)); err != nil {
		return header, err
	}
	for _, row := range group {
		if p.isHeader(row) {
			cells := make([]string, len(t.Names))
			copy(cells, p.align(row.Cells, usual, d))
			t.Headers = append(t.Headers, cells)
		}
		// pandas puts the name of the dates in a row of its own.
		if name := row.cell(p.key); p.dated && p.key < len(t.Names) && p.kind(name) == DateName && p.kind(t.Names[p.key]) != DateName {
			t.Names[p.key] = name
		}
	}
	t.completeNames(p.key)
	return header, nil
}

// headerRows returns the lowest run of rows without a blank one that has a
// header. A row of units may stand apart from the names, so it goes on to a
// higher run for a header that has usual names and the width of the lowest.
func (p profile) headerRows(above []Row) []Row {
	var lowest []Row
	for end := len(above); end > 0; end-- {
		start := end
		for start > 0 && !above[start-1].Blank() {
			start--
		}
		run := above[start:end]
		isPlain := func(row Row) bool { return p.isHeader(row) && p.usualNames(row) > 0 }
		switch i := slices.IndexFunc(run, isPlain); {
		case i >= 0 && (lowest == nil || p.usualNames(run[i]) > 1 && len(run[i].Cells) == len(lowest[len(lowest)-1].Cells)):
			return slices.Concat(run, lowest)
		case lowest == nil && slices.ContainsFunc(run, p.isHeader):
			lowest = run
		}
		end = start
	}
	return lowest
}

func (p profile) usualNames(row Row) int {
	return lists.Count(row.Cells, func(cell string) bool { k := p.kind(cell); return k == DateName || k == ValueName })
}

// merit ranks the rows of a header. Names are usual words, fill the row, and are
// no sentences.
func (p profile) merit(row Row) int {
	merit := 8 * p.usualNames(row)
	for _, cell := range row.Cells {
		switch {
		case strings.ContainsAny(cell, " :"):
			merit++
		case cell != "":
			merit += 2
		}
	}
	return merit
}

// align mends the ways in which a sound header differs from its records in length.
func (p profile) align(header []string, record Row, d Delimiter) []string {
	names := slices.Clone(header)
	if d == " " {
		for i := 0; i+1 < len(names) && len(names) > len(record.Cells); i++ {
			if word := strings.ToLower(names[i]); word == "adj" || word == "adj." || word == "adjusted" {
				names = slices.Replace(names, i, i+2, names[i]+" "+names[i+1])
			}
		}
	}
	if len(names)+1 != record.filled() {
		return names
	}
	switch first := p.kind(names[0]); {
	case d == " " && p.dated && p.key < len(names) && p.kind(record.cell(p.key+1)) == Date: // a date, then its time
		return slices.Insert(names, p.key+1, "")
	case record.Cells[0] == "1" && (p.dated || d == " "), p.dated && p.key == 0 && first == ValueName: // R's row names
		return slices.Insert(names, 0, "")
	}
	return names
}

// completeNames uses the other rows of the header for names that are empty or
// shared: "Close" above "AAPL" and above "MSFT" becomes "Close AAPL" and "Close MSFT".
// Above the dates, in the column key, the other rows hold only their own labels.
func (t *Table) completeNames(key int) {
	if len(t.Headers) == 1 {
		return
	}
	for _, header := range t.Headers {
		under := map[string]map[string]bool{}
		spread := slices.Clone(header)
		for i, name := range t.Names {
			if spread[i] == "" && i > 0 { // a merged cell has its text on the left
				spread[i] = spread[i-1]
			}
			if under[name] == nil {
				under[name] = map[string]bool{}
			}
			under[name][spread[i]] = true
		}
		for i, name := range t.Names {
			switch {
			case name == "" && i > key:
				t.Names[i] = header[i]
			case name != "" && len(under[name]) > 1:
				t.Names[i] = strings.TrimSpace(name + " " + spread[i])
			}
		}
	}
}
