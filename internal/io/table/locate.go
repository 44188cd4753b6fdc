package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/text/align"
)

// A block is a table among the rows of a file. What lies in [top, first) is
// above it, and its records lie in [first, end).
type block struct{ top, first, end, records int }

// Locate finds the table among rows that were split at d, and takes over their
// memory. Of several tables it returns the longest, and the first of equals.
//
// A row between two records belongs to the body whatever it holds, unless it
// repeats the header or is a comment. A blank one stays if it has a cell for
// every column, as it may be a missing observation.
func Locate(rows []Row, d Delimiter, kind func(cell string) Kind) (*Table, error) {
	first := slices.IndexFunc(rows, func(row Row) bool { return !row.Blank() })
	if first < 0 {
		return nil, &Error{Message: "the file is empty"}
	}
	p, ok := newProfile(rows, kind)
	var blocks []block
	var repeats map[int]bool
	if ok {
		blocks, repeats = p.findBlocks(rows)
	}
	if len(blocks) == 0 {
		return nil, &Error{Line: rows[first].Line, Key: "data.delimiter", Message: fmt.Sprintf(
			"there is a header but no rows of numbers; the file starts with %.60q: check that it holds the data, and set data.delimiter if it does",
			strings.Join(rows[first].Cells, " | "))}
	}
	b := slices.MaxFunc(blocks, func(a, b block) int { return a.records - b.records })
	t := &Table{}
	for _, other := range blocks {
		if numbers, _ := p.tally(rows[other.end-1]); other != b && (other.records > 1 || numbers > 0) {
			t.Others = append(t.Others, Span{rows[other.first].Line, rows[other.end-1].Line})
		}
	}
	b = p.widen(rows, b)
	body := rows[b.first:b.end]
	header, err := p.name(t, rows[b.top:b.first], body, d)
	if err != nil {
		return nil, err
	}
	open := false
	for i, row := range rows {
		switch inBody := i >= b.first && i < b.end; {
		case row.Blank():
		case row.Line == header.Line || inBody && !repeats[row.Line]:
			open = false
		case open:
			t.Skipped[len(t.Skipped)-1].Last = row.Line
		default:
			t.Skipped, open = append(t.Skipped, Span{row.Line, row.Line}), true
		}
	}
	if len(repeats) > 0 {
		body = slices.DeleteFunc(body, func(row Row) bool { return repeats[row.Line] })
	}
	return t, p.fill(t, body, header, d)
}

// findBlocks parts the records where a new header follows a blank row or a
// title. It also returns the lines within a block that are comments, or repeat
// what stands above it, as at a page break or where two files were joined.
func (p profile) findBlocks(rows []Row) (blocks []block, repeats map[int]bool) {
	repeats = map[int]bool{}
	var above map[string]bool
	text := func(row Row) string { return strings.Join(row.Cells[:row.filled()], "\x00") }
	end := 0
	for i, row := range rows {
		if follows := end == i && i > 0 && p.continues(row, rows[i-1]); !follows && !p.isRecord(row) {
			continue
		}
		gap := rows[end:i]
		isNew := len(blocks) == 0
		if !isNew && len(gap) > 0 {
			known := func(row Row) bool { return row.Blank() || isComment(row) || above[text(row)] }
			if slices.ContainsFunc(gap, func(row Row) bool { return !known(row) }) {
				isNew = p.startsTable(gap, blocks[len(blocks)-1], rows)
			} else {
				for _, row := range gap {
					if !row.Blank() {
						repeats[row.Line] = true
					}
				}
			}
		}
		if isNew {
			blocks, above = append(blocks, block{top: end, first: i}), map[string]bool{}
			for _, row := range gap {
				above[text(row)] = true
			}
		}
		end = i + 1
		b := &blocks[len(blocks)-1]
		b.end, b.records = end, b.records+1
	}
	return blocks, repeats
}

func isComment(row Row) bool { return strings.HasPrefix(row.cell(0), "# ") }

// startsTable reports whether the rows that follow a block head a new table.
func (p profile) startsTable(gap []Row, previous block, rows []Row) bool {
	header := slices.IndexFunc(gap, func(row Row) bool {
		numbers, _ := p.tally(row)
		return p.isHeader(row) && numbers == 0 && !p.startsLikeRecord(row)
	})
	if header < 0 {
		return false
	}
	// A title may hold a date or a number, and so pass for a record or two.
	stray := previous.records <= 2 && !slices.ContainsFunc(rows[previous.top:previous.first], p.isHeader)
	if !p.dated && len(p.numeric) == 1 {
		// Among bare numbers, a word is a bad cell unless it is plainly a name.
		return p.kind(gap[header].cell(p.key)) == ValueName && (stray || header > 0)
	}
	return stray || header > 0
}

// widen adds to a block the rows at its ends that may be damaged records.
func (p profile) widen(rows []Row, b block) block {
	if isNumberedHeader(rows[b.first:b.end]) && !slices.ContainsFunc(rows[b.top:b.first], p.isHeader) {
		b.first++
		return b
	}
	highest := b.top + slices.IndexFunc(rows[b.top:b.first], p.isHeader)
	for i := b.first - 1; i >= b.top; i-- {
		row := rows[i]
		if row.Blank() {
			continue
		}
		touches := i == b.first-1 && p.mayBeRecord(row) && (p.isHeader(row) || highest >= b.top && highest < i)
		if !touches && !(p.startsLikeRecord(row) && p.isHeader(row)) || i == highest && p.hasNames(row) {
			break
		}
		b.first = i
	}
	for i := b.end; i < len(rows); i++ {
		row := rows[i]
		if row.Blank() {
			continue
		}
		// With no date to go by, one word under the last number is a bad value.
		key := row.cell(p.key)
		word := !p.dated && len(row.Cells) == len(rows[b.end-1].Cells) && row.filled() >= rows[b.end-1].filled() &&
			p.kind(key) == Text && !strings.ContainsAny(key, " :") && strings.Trim(key, "-=_*") != ""
		if touches := i == b.end && (word || p.mayBeRecord(row)); !touches && !p.startsLikeRecord(row) {
			break
		}
		b.end = i + 1
	}
	return b
}

// hasNames reports whether a row with figures in it can be a header, as that of
// the ticker 7203 or the tenor 10Y is.
func (p profile) hasNames(row Row) bool {
	const longestCode = 5
	return !(p.startsLikeRecord(row) && (p.dated || len(row.cell(p.key)) > longestCode)) && !slices.ContainsFunc(row.Cells, func(cell string) bool {
		return p.kind(cell) == Number && strings.ContainsAny(cell, ".,")
	})
}

// isNumberedHeader knows the header of pandas for columns without names: nothing
// above the index, then 0, 1, 2.
func isNumberedHeader(rows []Row) bool {
	for i, cell := range rows[0].Cells {
		if i == 0 && cell != "" || i > 0 && cell != fmt.Sprint(i-1) {
			return false
		}
	}
	return len(rows) > 1 && rows[1].cell(0) != ""
}

// swallowed matches a cell in which a further line starts as a record does.
var swallowed = regexp.MustCompile(`\n"?[-\d][-\d./: ]*"?[,;|\t]`)

// fill gives t the rows of body, each cut or padded to its width. model is the
// row that set the width.
func (p profile) fill(t *Table, body []Row, model Row, d Delimiter) error {
	width, spaced := len(t.Names), doubleSpaced(body)
	// Only remarks may be left off the end of a row, and not where spaces part the cells.
	needed := p.key + 1
	if len(p.numeric) > 0 {
		needed = max(needed, p.numeric[len(p.numeric)-1]+1)
	}
	usual := usualRow(body)
	if needed = min(needed, len(usual.Cells)); d == " " {
		needed = width
	}
	if model.Line == 0 {
		model = usual
	}
	t.Rows = body[:0]
	for i, row := range body {
		switch n := len(row.Cells); {
		case (n != width || spaced) && row.Blank():
			continue
		case n < needed || row.filled() > width:
			return &Error{Line: row.Line, Key: "data.delimiter", Message: fmt.Sprintf(
				"this row has %s but line %d has %d: mend or remove the row, put quotes round any cell that holds the delimiter, or set data.delimiter",
				align.Count(n, "cell"), model.Line, len(model.Cells))}
		case n < width:
			if err := checkSize(len(body), len(body)*width); err != nil {
				return err
			}
			row.Cells = slices.Concat(row.Cells, make([]string, width-n))
		}
		if (i+1 == len(body) || body[i+1].Line > row.Line+1) && slices.ContainsFunc(row.Cells, swallowed.MatchString) {
			return &Error{Line: row.Line, Message: "a quote opens here and takes in the rows below: close it or remove it"}
		}
		row.Cells = row.Cells[:width]
		t.Rows = append(t.Rows, row)
	}
	return nil
}

// usualRow returns the first row of the commonest length.
func usualRow(body []Row) Row {
	counts, usual := map[int]int{}, len(body[0].Cells)
	for _, row := range sample(body) {
		if n := len(row.Cells); !row.Blank() {
			if counts[n]++; counts[n] > counts[usual] {
				usual = n
			}
		}
	}
	return body[slices.IndexFunc(body, func(row Row) bool { return len(row.Cells) == usual })]
}

// doubleSpaced reports whether exactly every other row is blank, in a table too
// long for that to be chance.
func doubleSpaced(rows []Row) bool {
	for i, row := range rows {
		if row.Blank() != (i%2 == 1) {
			return false
		}
	}
	return len(rows) >= 9
}
