package banded

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/internal/num/columns"
)

// randomMatrix returns a diagonally dominant matrix, in bands and dense.
func randomMatrix(rng *rand.Rand, n, d int) (diagonal, off [][]float64, dense *mat.SymDense) {
	diagonal, off, dense = columns.New(Triangle(d), n), columns.New(d*d, n), mat.NewSymDense(n*d, nil)
	for t := range n {
		for i := range d {
			for j := range d {
				off[i*d+j][t] = 2*rng.Float64() - 1
				if t+1 < n {
					dense.SetSym(i*n+t+1, j*n+t, off[i*d+j][t])
				}
				v := 2*rng.Float64() - 1
				if i == j {
					v += float64(3*d + 1)
				}
				diagonal[Symmetric(i, j)][t] = v
				dense.SetSym(i*n+t, j*n+t, v)
			}
		}
	}
	return diagonal, off, dense
}

func TestFactorAgreesWithDenseAlgebra(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for d := 1; d <= 3; d++ {
		for n := 1; n <= 40; n++ {
			diagonal, off, dense := randomMatrix(rng, n, d)
			var chol mat.Cholesky
			if !chol.Factorize(dense) {
				t.Fatal("the test matrix is not positive definite")
			}
			f := NewFactor(n, d)
			if got, want := f.Factorize(diagonal, off), chol.LogDet()/2; !(math.Abs(got-want) < 1e-10) {
				t.Fatalf("n=%d d=%d: log det %v, want %v", n, d, got, want)
			}
			v := columns.New(4, n*d)
			x, g, w, back := v[0], v[1], v[2], v[3]
			for i := range x {
				x[i] = rng.NormFloat64()
			}
			Mul(g, x, diagonal, off)
			var want mat.VecDense
			want.MulVec(dense, mat.NewVecDense(n*d, x))
			if !floats.EqualApprox(g, want.RawVector().Data, 1e-12) {
				t.Fatalf("n=%d d=%d: Mul differs from the dense product", n, d)
			}
			f.Solve(w, g)
			f.SolveTranspose(back, w)
			if !floats.EqualApprox(back, x, 1e-11) {
				t.Fatalf("n=%d d=%d: the two solves do not invert G", n, d)
			}
			u := columns.New(3, n*d)
			coloured, shift, scratch := u[0], u[1], u[2]
			f.Colour(coloured, g, x, floats.SubTo(shift, w, x), scratch)
			if floats.Add(back, g); !floats.EqualApprox(coloured, back, 1e-11) {
				t.Fatalf("n=%d d=%d: Colour differs from the solve and its sums", n, d)
			}
			// |L⁻¹Gx|² = xᵀGx shows that the two solves are each other's transpose.
			if got, want := floats.Dot(w, w), floats.Dot(x, g); !(math.Abs(got-want) < 1e-10*want) {
				t.Fatalf("n=%d d=%d: |w|² = %v, want %v", n, d, got, want)
			}
		}
	}
}

func TestFactorReportsAnIndefiniteMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	const n = 21
	for d := 1; d <= 2; d++ {
		for bad := range n {
			diagonal, off, _ := randomMatrix(rng, n, d)
			diagonal[Triangle(d)-1][bad] = -1
			if logDet := NewFactor(n, d).Factorize(diagonal, off); !math.IsNaN(logDet) {
				t.Errorf("d=%d, block %d negative: log det %v, want NaN", d, bad, logDet)
			}
		}
	}
}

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
