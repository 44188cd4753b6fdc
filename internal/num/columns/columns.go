// Package columns lays out and slices sets of columns of one length, the form in which
// points pass between models and methods.
package columns

// New returns k columns of length n.
func New(k, n int) [][]float64 {
	return Split(make([][]float64, k), make([]float64, k*n))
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
