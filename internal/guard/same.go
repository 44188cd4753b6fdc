package guard

import "unsafe"

// Same reports whether a and b, of a function type, are copies of one value or are
// both nil, and so whether a third party has left a function of a description alone. Two
// closures of the same code over different variables are not the same, though package
// reflect gives them one pointer.
func Same[F any](a, b F) bool {
	// A function value is a pointer to its code's address and its variables.
	return *(*unsafe.Pointer)(unsafe.Pointer(&a)) == *(*unsafe.Pointer)(unsafe.Pointer(&b))
}
