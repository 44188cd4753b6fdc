package conformance

import (
	"math"
	"slices"

	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// A grid is the midpoint rule for the law that a sample came from. Axis j is u in
//
//	yⱼ = Σ slopeⱼᵢ·yᵢ + centre + scale·sinh u,   i < j
//
// so the cells follow any correlation, and widen in the tails. Cells are numbered
// with axis 0 running fastest.
type grid struct {
	side int
	// points has a column for each axis, and volume an entry for each cell.
	points [][]float64
	volume []float64
	// corners has the upper end of each cell, with its slopes applied.
	corners [][]float64
	// shares has the part of the sample that lies in each cell.
	shares []float64
}

// newGrid returns a grid of at most the given number of cells. It reaches 100
// times as far as the sample, which leaves out less than 1/len(sample) of the
// mass even under Cauchy tails.
func newGrid(sample [][]float64, cells int) *grid {
	k, n := len(sample), len(sample[0])
	g := &grid{side: min(4096, int(math.Pow(float64(cells), 1/float64(k))))}
	cells = int(math.Pow(float64(g.side), float64(k)))
	g.points, g.corners = columns.New(k, cells), columns.New(k, cells)
	g.volume, g.shares = make([]float64, cells), make([]float64, cells)
	vec.Fill(g.volume, 1)

	// Gram-Schmidt: the parts of the sample, and of the nodes, that earlier axes
	// do not explain.
	residuals, nodes := columns.Pick(sample, firstDates(n)), columns.New(k, cells)
	home, stride := make([]int, n), 1
	for j, r := range residuals {
		for i, earlier := range residuals[:j] {
			slope := vec.Dot(r, earlier) / vec.Dot(earlier, earlier)
			vec.Combine(r, 1, r, -slope, earlier)
			vec.Combine(g.points[j], 1, g.points[j], slope, nodes[i])
		}
		mean := vec.Sum(r) / float64(n)
		vec.Affine(r, 1, r, -mean)
		// Quartiles of the first thousand are enough to place the cells.
		sorted := slices.Sorted(slices.Values(r[:min(n, 1000)]))
		centre, scale := sorted[len(sorted)/2], sorted[len(sorted)*3/4]-sorted[len(sorted)/4]
		reach := math.Asinh(100 * max(slices.Max(r)-centre, centre-slices.Min(r)) / scale)
		step := 2 * reach / float64(g.side)
		for c := range cells {
			u := (float64(c/stride%g.side)+0.5)*step - reach
			nodes[j][c] = centre + scale*math.Sinh(u)
			g.corners[j][c] = g.points[j][c] + mean + centre + scale*math.Sinh(u+step/2)
			g.points[j][c] += mean + nodes[j][c]
			g.volume[c] *= scale * math.Cosh(u) * step
		}
		for i, v := range r {
			home[i] += stride * max(0, min(g.side-1, int((math.Asinh((v-centre)/scale)+reach)/step)))
		}
		stride *= g.side
	}
	for _, c := range home {
		g.shares[c] += 1 / float64(n)
	}
	return g
}

// masses returns each cell's probability under a log density given at the points,
// and a bound on the error of any sum of them over a box. NaN counts as no mass, as it does for a sampler.
func (g *grid) masses(logDensity []float64) (mass []float64, bound float64) {
	mass = make([]float64, len(logDensity))
	for c, l := range logDensity {
		if !math.IsNaN(l) {
			mass[c] = math.Exp(l) * g.volume[c]
		}
	}
	return mass, midpointError(mass, g.side)
}

// midpointError bounds the error of the midpoint rule, given its terms on a grid with
// that many cells a side. For an integrand with a kink or a jump, as for a smooth one,
// that is a quarter of the sum of the absolute second differences.
func midpointError(mass []float64, side int) (bound float64) {
	for stride := 1; stride < len(mass); stride *= side {
		for c, m := range mass {
			if i := c / stride % side; i > 0 && i < side-1 {
				bound += math.Abs(mass[c-stride]-2*m+mass[c+stride]) / 4
			}
		}
	}
	return bound
}

// accumulate turns the cells' probabilities into the distribution function.
func (g *grid) accumulate(mass []float64) {
	for stride := 1; stride < len(mass); stride *= g.side {
		for c := range mass {
			if c/stride%g.side > 0 {
				mass[c] += mass[c-stride]
			}
		}
	}
}
