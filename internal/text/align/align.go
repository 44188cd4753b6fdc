// Package align sets tables, numbers and counts for a terminal. Unlike text/tabwriter it
// can set words to the left and numbers to the right in one table.
package align

import (
	"fmt"
	"math"
	"strings"
	"unicode/utf8"
)

// Table returns the rows as lines. sides has a letter for each column: l to set
// it to the left, r to the right. A row may stop short.
func Table(sides string, rows [][]string) string {
	widths := make([]int, len(sides))
	for _, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
	}
	var table strings.Builder
	for _, row := range rows {
		line := ""
		for j, cell := range row {
			width := widths[j]
			if sides[j] == 'l' {
				width = -width
			}
			line += fmt.Sprintf("%*s  ", width, cell)
		}
		table.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return table.String()
}

// Decimal returns x with that many decimals, or with an exponent if it is huge or
// that would leave it one digit. What is undefined is a dash.
func Decimal(x float64, decimals int) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return "-"
	case size >= 1e7 || size > 0 && size < math.Pow10(1-decimals) && decimals > 0:
		return fmt.Sprintf("%.2e", x)
	}
	return fmt.Sprintf("%.*f", decimals, x)
}

// Significant returns x to three significant digits, or to the unit if it has more.
func Significant(x float64) string {
	if size := math.Abs(x); size >= 1e-4 && size < 100 {
		return Decimal(x, 2-int(math.Floor(math.Log10(size))))
	} else if size < 100 {
		return Decimal(x, 2)
	}
	return Decimal(x, 0)
}

// Fixed is Decimal with no exponent, for a column whose figures are read against each other.
func Fixed(x float64, decimals int) string {
	if math.IsNaN(x) {
		return "-"
	}
	return fmt.Sprintf("%.*f", decimals, x)
}

// PValue returns a p-value to three decimals, or as "<0.001".
func PValue(p float64) string {
	if p < 0.001 {
		return "<0.001"
	}
	return Fixed(p, 3)
}

// Count returns n with a noun whose plural takes an s, as in "2 chains".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
