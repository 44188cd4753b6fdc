package series

import (
	"math"
	"strings"

	"github.com/svfit/svfit/internal/io/table"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/text/lists"
)

// largest bounds a value, so that sums of squares cannot overflow.
const largest = 1e100

// readNumbers gives each column its values on the given rows of t.
func (s *Set) readNumbers(t *table.Table, dates dateColumn, rows []int) error {
	if s.resolved.Decimal == "" {
		decimal, err := detectDecimal(t, dates, s.Columns)
		if err != nil {
			return err
		}
		s.resolved.Decimal = decimal
	}
	for j := range s.Columns {
		if err := s.Columns[j].read(t, rows, s.resolved.Decimal); err != nil {
			return err
		}
	}
	return nil
}

func (c *Column) read(t *table.Table, rows []int, decimal string) error {
	c.Values = make([]float64, len(rows))
	observed := 0
	var withUnit, without table.Row // the first of each; 0 needs no unit
	for i, r := range rows {
		row := t.Rows[r]
		cell := row.Cells[c.Position-1]
		x, unit, ok := parseNumber(cell, decimal[0])
		switch {
		case ok && math.Abs(x) <= largest:
			observed++
		case ok:
			return fault(row.Line, "", "%s in %s is too large to compute with: correct it", quote(cell), c.label)
		case isMissing(cell):
			c.Values[i] = math.NaN()
			continue
		case isNumber(cell):
			return wrongMark(row.Line, cell, c.label, decimal)
		default:
			return fault(row.Line, "", "%s in %s is not a number: write it plainly, as in -1234%s5, "+
				"or leave the cell empty if the value is missing", quote(cell), c.label, decimal)
		}
		c.Values[i] = x
		if unit != "" && c.unit == "" {
			c.unit, withUnit = unit, row
		} else if unit == "" && x != 0 && without.Line == 0 {
			without = row
		}
		// A currency sign is often on some rows only, but 0.5 beside 0.5% may be 50%.
		other := withUnit
		if unit != "" && unit == c.unit {
			other = without
		}
		if unit != "" && unit != c.unit || c.unit == "%" && without.Line > 0 {
			return fault(row.Line, "", "%s in %s is not in the unit of %s on line %d: use one unit throughout",
				quote(cell), c.label, quote(other.Cells[c.Position-1]), other.Line)
		}
	}
	if observed == 0 {
		return fault(0, "data.columns", "%s has no values in the selected rows: choose another with data.columns", c.label)
	}
	return c.checkThousands(t, rows, decimal)
}

func wrongMark(line int, cell, label, decimal string) error {
	return fault(line, "data.decimal", "%s in %s does not have the decimal mark %q of the other numbers, or has a stray mark for thousands: "+
		"correct it, or set data.decimal", quote(cell), label, decimal)
}

// checkThousands refuses a 1,234 among values such as 1.25. It was read as a
// thousand, but is a decimal with the other mark.
func (c *Column) checkThousands(t *table.Table, rows []int, decimal string) error {
	const farAbove, window = 30, 5 // 30 is about √1000
	for i, x := range c.Values {
		if !(math.Abs(x) >= 1000) {
			continue
		}
		row := t.Rows[rows[i]]
		cell := row.Cells[c.Position-1]
		if strings.Contains(cell, decimal) {
			continue
		}
		if _, doubtful := markOf(cell); !doubtful {
			continue
		}
		around := c.Values[max(0, i-window):min(len(rows), i+window+1)]
		small := lists.Count(around, func(near float64) bool { return farAbove*math.Abs(near) < math.Abs(x) })
		seen := lists.Count(around, numeric.Finite) - 1 // x is among them
		if small > 0 && 2*small >= seen {
			return wrongMark(row.Line, cell, c.label, decimal)
		}
	}
	return nil
}

// markOf returns the decimal mark that a cell must have. It is doubtful for 1,234.
func markOf(cell string) (mark string, doubtful bool) {
	if !strings.ContainsAny(cell, ".,") {
		return "", false
	}
	x, _, point := parseNumber(cell, '.')
	y, _, comma := parseNumber(cell, ',')
	switch {
	case point && comma:
		return "", x != y
	case point:
		return ".", false
	case comma:
		return ",", false
	}
	return "", false
}

// voteOnMark returns the decimal mark that most cells of the columns show, if
// any does, and whether none shows the other. A clear lead ends the count.
func voteOnMark(t *table.Table, columns []int) (mark string, unanimous bool) {
	const clear = 20
	points, commas := 0, 0
	for i := 0; i < len(t.Rows) && max(points-commas, commas-points) < clear; i++ {
		for _, column := range columns {
			shown, _ := markOf(t.Rows[i].Cells[column])
			switch shown {
			case ".":
				points++
			case ",":
				commas++
			default:
				continue
			}
			if points != commas && (points > commas) == (shown == ".") {
				mark = shown
			}
		}
	}
	return mark, min(points, commas) == 0
}

// detectDecimal goes by the whole of the chosen columns, and then by the others.
// Where no cell settles it, 1,234 is ambiguous. So is 1.234, but only beside a
// whole number such as 998, which it would follow as 1234.
func detectDecimal(t *table.Table, dates dateColumn, columns []Column) (string, error) {
	chosen := lists.Of(columns, func(c Column) int { return c.Position - 1 })
	if mark, _ := voteOnMark(t, chosen); mark != "" {
		return mark, nil
	}
	var doubtful string
	var line int
	hundreds, units := false, false
	for _, row := range t.Rows {
		for _, column := range chosen {
			cell := row.Cells[column]
			x, _, ok := parseNumber(cell, '.')
			if _, doubt := markOf(cell); !doubt {
				hundreds = hundreds || ok && math.Abs(x) >= 100
				continue
			}
			if units = units || math.Abs(x) < 10; doubtful == "" || strings.Contains(cell, ",") && !strings.Contains(doubtful, ",") {
				doubtful, line = cell, row.Line
			}
		}
	}
	if !strings.Contains(doubtful, ",") && !(hundreds && units) {
		return ".", nil
	}
	if mark, unanimous := voteOnMark(t, numericColumns(t, dates.parts)); mark != "" && unanimous {
		return mark, nil
	}
	return "", fault(line, "data.decimal", `the mark in %s may be for decimals or for thousands, and no cell settles it: `+
		`set data.decimal to the decimal mark, "." or ","`, quote(doubtful))
}
