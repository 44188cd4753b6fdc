// Package columns lays out and slices sets of columns of one length, the form in which
// points pass between models and methods.
package columns

import "github.com/svfit/svfit/internal/num/vec"

// New returns k columns of length n.
func New(k, n int) [][]float64 {
	return Split(make([][]float64, k), make([]float64, k*n))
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
