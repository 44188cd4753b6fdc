// Package columns lays out and slices sets of columns of one length, the form in which
// points pass between models and methods.
package columns

import (
	"math"

	"github.com/svfit/svfit/internal/num/vec"
)

// New returns k columns of length n.
func New(k, n int) [][]float64 { return Of(k, make([]float64, k*n)) }

// Of returns flat as k columns, which share its memory.
func Of(k int, flat []float64) [][]float64 { return Split(make([][]float64, k), flat) }

// Undefined returns k columns of n NaNs, in which what is left unwritten will show.
func Undefined(k, n int) [][]float64 {
	flat := make([]float64, k*n)
	vec.Fill(flat, math.NaN())
	return Of(k, flat)
}

// Resize gives the columns a length of n, and arbitrary contents. One that must grow gets
// room to spare.
func Resize(n int, columns ...*[]float64) {
	for _, column := range columns {
		if cap(*column) < n {
			*column = make([]float64, 2*n)
		}
		*column = (*column)[:n]
	}
}

// ResizeAll is Resize for every column of some sets.
func ResizeAll(n int, sets ...[][]float64) {
	for _, columns := range sets {
		for j := range columns {
			Resize(n, &columns[j])
		}
	}
}

// Clear sets every entry to 0.
func Clear(columns [][]float64) {
	for _, column := range columns {
		clear(column)
	}
}

// Copy copies each column to its own in dst.
func Copy(dst, columns [][]float64) {
	for j, column := range columns {
		copy(dst[j], column)
	}
}

// Split points columns at equal consecutive parts of flat, and returns them.
func Split(columns [][]float64, flat []float64) [][]float64 {
	for j := range columns {
		n := len(flat) / len(columns)
		columns[j] = flat[j*n : (j+1)*n : (j+1)*n]
	}
	return columns
}

// View points dst at positions [from, to) of each column, and returns it.
func View(dst, columns [][]float64, from, to int) [][]float64 {
	dst = dst[:len(columns)]
	for j, c := range columns {
		dst[j] = c[from:to:to]
	}
	return dst
}

// Part is View with new headers.
func Part(columns [][]float64, from, to int) [][]float64 {
	return View(make([][]float64, len(columns)), columns, from, to)
}

// AppendRow appends position i of each column to row.
func AppendRow(row []float64, columns [][]float64, i int) []float64 {
	for _, column := range columns {
		row = append(row, column[i])
	}
	return row
}

// SetRow writes a value at position i of each column.
func SetRow(dst [][]float64, i int, values []float64) {
	for j, column := range dst {
		column[i] = values[j]
	}
}

// FillRow sets all of each of dst to position i of its column.
func FillRow(dst, columns [][]float64, i int) {
	for j, column := range dst {
		vec.Fill(column, columns[j][i])
	}
}

// Fill sets all of each column to its entry of values.
func Fill(dst [][]float64, values []float64) {
	for j, column := range dst {
		vec.Fill(column, values[j])
	}
}

// Repeat fills each of dst with its column's values from position first on, each
// size times over.
func Repeat(dst, columns [][]float64, first, size int) {
	for j, column := range dst {
		for k := range len(column) / size {
			vec.Fill(column[k*size:][:size], columns[j][first+k])
		}
	}
}

// Gather copies the given positions of each column to the start of its own in dst.
func Gather(dst, columns [][]float64, positions []int) {
	for j, column := range dst {
		from := columns[j]
		for k, i := range positions {
			column[k] = from[i]
		}
	}
}

// Pick is Gather into new columns.
func Pick(columns [][]float64, positions []int) [][]float64 {
	picked := New(len(columns), len(positions))
	Gather(picked, columns, positions)
	return picked
}
