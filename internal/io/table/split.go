package table

import "strings"

// Split cuts decoded text into rows, quoted as in RFC 4180. An empty line gives
// a row of one empty cell.
//
// encoding/csv would drop empty lines, which are missing values in a file of
// one column, and has no runs of spaces. Here cells also share the text's memory.
func Split(text string, d Delimiter) ([]Row, error) {
	s := splitter{text: text, line: 1, delimiter: '\n'}
	lines := strings.Count(text, "\n") + 1
	capacity := lines
	if d != "" {
		s.delimiter = d[0]
		if d != " " {
			capacity += strings.Count(text, string(d))
		}
	}
	if err := checkSize(lines-1, capacity); err != nil {
		return nil, err
	}
	rows := make([]Row, 0, lines)
	cells := make([]string, 0, capacity)
	for s.at < len(text) {
		line, start, first := s.line, s.at, len(cells)
		for more := true; more; {
			cell, err := s.cell()
			if err != nil {
				return nil, err
			}
			cells = append(cells, cell)
			more = s.advance()
			switch {
			case s.at-start > maxLine:
				return nil, pastLimit(line, "this line", maxLine, "bytes")
			case len(cells)-first > maxColumns:
				return nil, pastLimit(line, "this row", maxColumns, "columns")
			case len(cells) > maxCells:
				return nil, checkSize(len(rows), len(cells))
			}
		}
		rows = append(rows, Row{Line: line, Cells: cells[first:len(cells):len(cells)]})
	}
	return rows, nil
}

type splitter struct {
	text      string
	at, line  int
	delimiter byte
}

// cell reads up to the next delimiter or line end.
func (s *splitter) cell() (string, error) {
	s.skipPadding()
	if s.at < len(s.text) && s.text[s.at] == '"' {
		return s.quotedCell()
	}
	return s.plainCell(s.at), nil
}

// plainCell returns the text from start to the next end of a cell.
func (s *splitter) plainCell(start int) string {
	end := s.at
	for !s.endsCell(end) {
		end++
	}
	s.at = end
	return strings.TrimSpace(s.text[start:end])
}

func (s *splitter) quotedCell() (string, error) {
	start := s.at + 1
	end := start
	for {
		i := strings.IndexByte(s.text[end:], '"')
		if i < 0 {
			return "", &Error{Line: s.line, Message: "a quote opens here and never closes: close it or remove it"}
		}
		end += i
		if !strings.HasPrefix(s.text[end:], `""`) {
			break
		}
		end += 2
	}
	s.at = end + 1
	if !s.endsCell(s.at) {
		s.skipPadding()
		if !s.endsCell(s.at) {
			// A title may start with a quotation. With its quotes, it passes for no value.
			if !strings.Contains(s.text[start:end], "\n") {
				return s.plainCell(start - 1), nil
			}
			return "", &Error{Line: s.line, Key: "data.delimiter", Message: "a quote opens here and does not close with its cell: mend the quotes"}
		}
	}
	cell := s.text[start:end]
	s.line += strings.Count(cell, "\n")
	return strings.TrimSpace(strings.ReplaceAll(cell, `""`, `"`)), nil
}

// advance steps over the end of a cell, and reports whether the row goes on.
func (s *splitter) advance() bool {
	if s.delimiter == ' ' {
		s.skipPadding()
	}
	switch {
	case s.at == len(s.text):
		return false
	case s.text[s.at] == '\n':
		s.at++
		s.line++
		return false
	case s.delimiter != ' ':
		s.at++
	}
	return true
}

func (s *splitter) endsCell(i int) bool {
	if i == len(s.text) {
		return true
	}
	c := s.text[i]
	return c == s.delimiter || c == '\n' || c == '\t' && s.delimiter == ' '
}

func (s *splitter) skipPadding() {
	for s.at < len(s.text) && (s.text[s.at] == ' ' || s.text[s.at] == '\t' && s.delimiter != '\t') {
		s.at++
	}
}
