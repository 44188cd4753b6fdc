// Package vec holds the loops that the samplers spend their time in.
//
// The first slice argument sets the length, and the others must be at least as
// long, or the call panics before it writes anything. An output may be the same
// slice as an input, but must not overlap it otherwise.
//
// Each loop exists in AVX-512, in AVX2 with FMA, and as a twin in plain Go, which
// serves other processors and the build tag purego. [Level] names the one in use.
// Levels agree to rounding, not to the bit. At any one level a result depends
// only on the values given, not on their alignment, and an elementwise result
// does not depend on the element's position.
//
// The assembly and the functions that choose a level are generated. The comment
// in gen/main.go says how to add a kernel.
package vec

//go:generate go run -C gen .
