package page

import "strings"

// A Table has a header and rows, whose first cells name them. A column that holds a
// numeric cell is aligned to the right. A table too wide for the screen scrolls in its
// own box, with its first column in view. On a phone, a last column of sentences moves
// below each row.
type Table struct {
	Title   string
	Header  []string
	Rows    [][]Cell
	Caption string // below the table
}

// A Cell is one entry of a table. Make it with [Text], [Num], [Int] or [Numeric].
type Cell struct {
	Text    string
	Numeric bool
	Strong  bool   // in bold, as for the best of a column
	Status  Status // adds a mark before the text
	Link    string // a relative path to which the text leads
}

// Text returns a cell of words.
func Text(s string) Cell { return Cell{Text: s} }

// Numeric returns a cell for a number already formatted, as by [Fixed] or [Percent].
// A hyphen for a sign becomes a minus sign.
func Numeric(s string) Cell {
	if rest, signed := strings.CutPrefix(s, "-"); signed {
		s = dash
		if rest != "" {
			s = minus + rest
		}
	}
	return Cell{Text: s, Numeric: true}
}

// Num returns a cell that shows x as [Number] does.
func Num(x float64) Cell { return Numeric(Number(x)) }

// Int returns a cell that shows n as [Count] does.
func Int(n int) Cell { return Numeric(Count(n)) }

// Marked returns the cell with the mark of a status.
func (c Cell) Marked(s Status) Cell { c.Status = s; return c }

type tableView struct {
	Table
	Right  []bool // for each column
	Remark int    // the last column if it holds sentences, and otherwise −1
}

func (t Table) view() (string, any) {
	right := make([]bool, len(t.Header))
	for _, row := range t.Rows {
		for j, cell := range row {
			if j == len(right) {
				right = append(right, false)
			}
			right[j] = right[j] || cell.Numeric
		}
	}
	v := tableView{t, right, -1}
	if last := len(right) - 1; last >= 3 && !right[last] {
		for _, row := range t.Rows {
			if last < len(row) && long(row[last].Text) {
				v.Remark = last
			}
		}
	}
	return "table", v
}

// long reports whether a cell's text should wrap.
func long(text string) bool { return len([]rune(text)) > 22 }
