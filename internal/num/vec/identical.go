package vec

import (
	"bytes"
	"unsafe"
)

// Identical reports whether x and y have the same length and the same bits. It
// needs no kernel, as the runtime compares memory in vectors on every processor.
func Identical(x, y []float64) bool { return bytes.Equal(memory(x), memory(y)) }

func memory(x []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x))
}
