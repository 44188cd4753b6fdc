package banded

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestInverseAgreesWithDenseAlgebra(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for d := 1; d <= 3; d++ {
		for n := 1; n <= 35; n++ {
			f, inverse := NewFactor(n, d), NewInverse(n, d)
			// The second matrix finds whatever the first left behind.
			for range 2 {
				diagonal, off, dense := randomMatrix(rng, n, d)
				var want mat.Dense
				if err := want.Inverse(dense); err != nil {
					t.Fatal(err)
				}
				f.Factorize(diagonal, off)
				inverse.Invert(f)
				for row := range n * d {
					for j := range d {
						i, at := row/n, row%n
						miss := math.Abs(inverse.Diagonal[Symmetric(i, j)][at] - want.At(row, j*n+at))
						if at > 0 {
							miss += math.Abs(inverse.Off[i*d+j][at-1] - want.At(row, j*n+at-1))
						}
						if !(miss < 1e-12) {
							t.Fatalf("n=%d d=%d: entry (%d, %d) at block %d is off by %v", n, d, i, j, at, miss)
						}
					}
				}
			}
		}
	}
}
