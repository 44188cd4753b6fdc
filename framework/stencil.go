package framework

import (
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// shift is the step of every central difference. It balances a truncation error
// of 10⁻⁷ against a rounding error of 10⁻¹⁰ in a second difference.
const shift = 0x1p-10

// A stencil holds a model's terms at n points, in layers: layer 0 at the points
// themselves, layers 2a+1 and 2a+2 shifted up and down in direction a. The
// directions are the state's coordinates or the free parameters.
type stencil struct {
	equations Equations
	n, d      int
	stack     Batch
	terms     Terms
	// Headers for a range of layers.
	batch Batch
	view  Terms

	// factor is the Cholesky factor C of layer 0's covariance.
	factor [][]float64
	// directions has room for a transition's derivatives along each direction.
	directions []direction
	scratch    [][]float64
}

// A direction holds the derivatives of a transition N(M, V), whitened: C⁻¹·dM in
// mean, and C⁻¹·dV·C⁻ᵀ in spread, row by row, if V varies at all.
type direction struct {
	mean   [][]float64
	spread [][][]float64
	varies bool
}

func newStencil(m Model, equations Equations, n, layers, directions int) *stencil {
	d, size := len(m.States), n*layers
	headers := func(k int) [][]float64 { return make([][]float64, k) }
	s := &stencil{
		equations: equations, n: n, d: d,
		stack:      Batch{columns.New(d, size), columns.New(len(m.Series), size), columns.New(len(m.Covariates), size)},
		terms:      Terms{make([]float64, size), columns.New(d, size), columns.New(banded.Triangle(d), size)},
		batch:      Batch{headers(d), headers(len(m.Series)), headers(len(m.Covariates))},
		view:       Terms{Mean: headers(d), Covariance: headers(banded.Triangle(d))},
		factor:     columns.New(banded.Triangle(d), n),
		directions: make([]direction, directions),
		scratch:    columns.New(d, n),
	}
	for a := range s.directions {
		s.directions[a].mean = columns.New(d, n)
	}
	return s
}

// layer returns one layer of a stacked column.
func (s *stencil) layer(column []float64, l int) []float64 { return column[l*s.n : (l+1)*s.n] }

// load copies observations and covariates to every layer.
func (s *stencil) load(data Data) {
	repeat := func(stacked, columns [][]float64) {
		for j, column := range columns {
			for at := 0; at < len(stacked[j]); at += s.n {
				copy(stacked[j][at:], column)
			}
		}
	}
	repeat(s.stack.Series, data.Series)
	repeat(s.stack.Covariates, data.Covariates)
}

// evaluate fills layers [from, to) of the terms, in one call to the model.
func (s *stencil) evaluate(theta []float64, from, to int) {
	from, to = from*s.n, to*s.n
	columns.View(s.batch.State, s.stack.State, from, to)
	columns.View(s.batch.Series, s.stack.Series, from, to)
	columns.View(s.batch.Covariates, s.stack.Covariates, from, to)
	s.view.LogDensity = s.terms.LogDensity[from:to:to]
	columns.View(s.view.Mean, s.terms.Mean, from, to)
	columns.View(s.view.Covariance, s.terms.Covariance, from, to)
	s.equations.Evaluate(theta, s.batch, s.view)
}

// setStates puts the states, given as a path, in the first layers, unshifted.
func (s *stencil) setStates(path []float64, layers int) {
	for j, column := range s.stack.State {
		for l := range layers {
			copy(s.layer(column, l), s.layer(path, j))
		}
	}
}

// stateLayers returns how many layers the differences in d state coordinates
// take, up to the given order. Second differences add two for each pair.
func stateLayers(d, order int) int { return [...]int{1, 1 + 2*d, 1 + d*(d+1)}[order] }

// pairLayer returns the layer in which coordinates j < i are both shifted up.
// In the next one both are shifted down.
func (s *stencil) pairLayer(i, j int) int { return 1 + 2*s.d + 2*(banded.Triangle(i-1)+j) }

// evaluateAround evaluates the layers for differences in the state.
func (s *stencil) evaluateAround(theta, path []float64, order int) {
	s.setStates(path, 1)
	// move fills layers l and l+1, in which coordinates a and b are shifted.
	move := func(l, a, b int) {
		for j, column := range s.stack.State {
			by := 0.0
			if j == a || j == b {
				by = shift
			}
			vec.Affine(s.layer(column, l), 1, s.layer(path, j), by)
			vec.Affine(s.layer(column, l+1), 1, s.layer(path, j), -by)
		}
	}
	for i := 0; i < s.d && order > 0; i++ {
		move(2*i+1, i, i)
		for j := 0; j < i && order > 1; j++ {
			move(s.pairLayer(i, j), i, j)
		}
	}
	s.evaluate(theta, 0, stateLayers(s.d, order))
}

// difference writes the derivative of a stacked column in direction a.
func (s *stencil) difference(dst, column []float64, a int) {
	vec.Combine(dst, 1/(2*shift), s.layer(column, 2*a+1), -1/(2*shift), s.layer(column, 2*a+2))
}

// factorize factors the covariances of layer 0.
func (s *stencil) factorize() {
	columns.Copy(s.factor, s.terms.Covariance)
	banded.Cholesky(s.factor, s.d)
}

// whiten fills direction a from its two layers. It follows factorize.
func (s *stencil) whiten(a int) {
	dir := &s.directions[a]
	for i, column := range s.terms.Mean {
		s.difference(dir.mean[i], column, a)
	}
	banded.SolveLower(s.factor, dir.mean)

	dir.varies = false
	for _, column := range s.terms.Covariance {
		dir.varies = dir.varies || !vec.Identical(s.layer(column, 2*a+1), s.layer(column, 2*a+2))
	}
	if !dir.varies {
		return
	}
	for len(dir.spread) < s.d {
		dir.spread = append(dir.spread, columns.New(s.d, s.n))
	}
	for i, row := range dir.spread {
		for j := range row {
			s.difference(row[j], s.terms.Covariance[banded.Symmetric(i, j)], a)
		}
		banded.SolveLower(s.factor, row)
	}
	for i, row := range dir.spread {
		for j := range i {
			row[j], dir.spread[j][i] = dir.spread[j][i], row[j]
		}
	}
	for _, row := range dir.spread {
		banded.SolveLower(s.factor, row)
	}
}

// whitenNext fills directions d to 2d−1, those of the next state. Moving that
// state up is moving the mean down.
func (s *stencil) whitenNext() {
	for i := range s.d {
		mean := s.directions[s.d+i].mean
		columns.Clear(mean)
		vec.Fill(mean[i], -1)
		banded.SolveLower(s.factor, mean)
	}
}

// addScore adds the derivative in direction a of the transition's log density,
// given its whitened residual e: meanᵀe + (eᵀ·spread·e − tr spread)/2.
func (s *stencil) addScore(dst []float64, a int, residual [][]float64) {
	dir := &s.directions[a]
	banded.AddDot(dst, 1, dir.mean, residual)
	if !dir.varies {
		return
	}
	product := s.scratch[0][:len(dst)]
	for i, row := range dir.spread {
		clear(product)
		banded.AddDot(product, 1, row, residual)
		vec.AddMul(dst, 0.5, product, residual[i])
		vec.Combine(dst, 1, dst, -0.5, row[i])
	}
}

// addInformation adds the transition's Fisher information between two
// directions: meanᵀmean + tr(spread·spread)/2.
func (s *stencil) addInformation(dst []float64, a, b int) {
	first, second := &s.directions[a], &s.directions[b]
	banded.AddDot(dst, 1, first.mean, second.mean)
	if first.varies && second.varies {
		for i := range s.d {
			banded.AddDot(dst, 0.5, first.spread[i], second.spread[i])
		}
	}
}

// addScoreProduct adds the product of the observation density's derivatives in
// two directions.
func (s *stencil) addScoreProduct(dst []float64, a, b int) {
	l := s.terms.LogDensity
	upA, downA, upB, downB := s.layer(l, 2*a+1), s.layer(l, 2*a+2), s.layer(l, 2*b+1), s.layer(l, 2*b+2)
	for t := range dst {
		dst[t] += (upA[t] - downA[t]) * (upB[t] - downB[t]) / (4 * shift * shift)
	}
}
