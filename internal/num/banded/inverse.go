package banded

import (
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// An Inverse holds the entries of G⁻¹ that lie inside the band of G, which come
// at a cost linear in the number of blocks although G⁻¹ is dense.
//
// G⁻¹ is the covariance of x = L⁻ᵀz for a standard normal z. At each level of the
// reduction an odd block is x = C⁻ᵀz − U·xₗ − V·xᵣ, where xₗ and xᵣ are its even
// neighbours. So its covariances follow from theirs, which the next level gives.
type Inverse struct {
	// Diagonal and Off are laid out as the arguments of Factorize.
	Diagonal, Off [][]float64

	// bands[i] is over the blocks of level i, and the last is the root's. Each
	// column has a 0 after it, for the neighbour that the last block lacks.
	bands []band
	// Scratch for the odd blocks of one level: column j of U and of V, row i of
	// the covariances with xₗ and xᵣ, and the blocks' own covariances.
	u, v, withLeft, withRight [][][]float64
	own, unit, views          [][]float64
}

type band struct{ diagonal, off [][]float64 }

// NewInverse returns room for the inverse's band, for n blocks of size d.
func NewInverse(n, d int) *Inverse {
	most := max(n/2, 1)
	inv := &Inverse{own: columns.New(Triangle(d), most), unit: columns.New(d, most), views: make([][]float64, d)}
	for range d {
		inv.u, inv.v = append(inv.u, columns.New(d, most)), append(inv.v, columns.New(d, most))
		inv.withLeft, inv.withRight = append(inv.withLeft, columns.New(d, most)), append(inv.withRight, columns.New(d, most))
	}
	for m := n; ; m -= m / 2 {
		inv.bands = append(inv.bands, band{columns.New(Triangle(d), m+1), columns.New(d*d, m+1)})
		if m == 1 {
			break
		}
	}
	inv.Diagonal = columns.Part(inv.bands[0].diagonal, 0, n)
	inv.Off = columns.Part(inv.bands[0].off, 0, n)
	return inv
}

// Invert fills the band from a factor of the same shape.
func (inv *Inverse) Invert(f *Factor) {
	inv.invertPivots(inv.bands[len(f.levels)].diagonal, f.root)
	for i := len(f.levels) - 1; i >= 0; i-- {
		inv.refine(inv.bands[i], inv.bands[i+1], &f.levels[i])
	}
}

// invertPivots sets dst = C⁻ᵀC⁻¹, for factors from Cholesky.
func (inv *Inverse) invertPivots(dst, pivots [][]float64) {
	unit := columns.View(inv.views, inv.unit, 0, len(pivots[0]))
	for i := range unit {
		InverseColumn(pivots, unit, i)
		columns.Copy(dst[Triangle(i):], unit[:i+1])
	}
}

// refine fills a level's band, given that of its even blocks.
func (inv *Inverse) refine(fine, even band, l *level) {
	d := len(inv.u)
	regress := func(dst, coupling [][]float64) {
		columns.Copy(dst, coupling)
		SolveUpper(l.pivots, columns.View(inv.views, dst, 0, l.odd))
	}
	for j := range d {
		regress(inv.u[j], l.left[j])
		regress(inv.v[j], l.right[j])
	}
	for i := range d {
		for j := range d {
			left, right := inv.withLeft[i][j][:l.odd], inv.withRight[i][j][:l.odd]
			clear(left)
			clear(right)
			for k := range d {
				vec.AddMul(left, -1, inv.u[k][i], even.diagonal[Symmetric(k, j)])
				vec.AddMul(left, -1, inv.v[k][i], even.off[k*d+j])
				vec.AddMul(right, -1, inv.u[k][i], even.off[j*d+k])
				vec.AddMul(right, -1, inv.v[k][i], even.diagonal[Symmetric(k, j)][1:])
			}
		}
	}
	inv.invertPivots(inv.own, l.pivots)
	for i := range d {
		for j := range d {
			vec.Merge(inv.withLeft[i][j][:l.odd], inv.withRight[j][i], fine.off[i*d+j])
		}
		for j := 0; j <= i; j++ {
			e := Symmetric(i, j)
			for k := range d {
				vec.AddMul(inv.own[e][:l.odd], -1, inv.withLeft[i][k], inv.u[k][j])
				vec.AddMul(inv.own[e][:l.odd], -1, inv.withRight[i][k], inv.v[k][j])
			}
			vec.Merge(even.diagonal[e][:l.odd], inv.own[e], fine.diagonal[e])
			if l.m%2 == 1 {
				fine.diagonal[e][l.m-1] = even.diagonal[e][l.odd]
			}
		}
	}
}
