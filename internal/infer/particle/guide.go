package particle

import (
	"math"

	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// A guide finds each particle's guided proposal. In terms of the shock u, the log of
// the observation's density times the transition's is
//
//	f(u) = log p(y | M + C·u) − |u|²/2,
//
// and the proposal is u = û + L⁻ᵀz, at the mode û of f, with L·Lᵀ = −∇²f there. It
// depends on the particle's transition alone, and the weights allow for it exactly,
// so an error in the search costs variance but never bias.
type guide struct {
	// mode is where the search stands, and factor is L as banded.Cholesky leaves it.
	mode, factor [][]float64
	// step is Newton's from there, and reach its squared length in the proposal's sds.
	step  [][]float64
	reach []float64
	// best is the highest point so far, and height is f there.
	best   [][]float64
	height []float64

	// stack holds the states of a stencil, layer after layer, and centre its layer 0.
	// Layers 2a+1 and 2a+2 have shock a shifted up and down, and then comes a layer
	// for each pair, with both shifted up.
	stack, centre [][]float64
	logDensity    []float64
}

const (
	// shift is the step of the differences, in sds of the transition.
	shift = 0x1p-8
	// A search ends with a Newton step whose reach is below closeEnough. The error
	// that such a step leaves is of second order: a few hundredths of an sd.
	closeEnough = 0.25
	// Against a tail like exp(−h) a step gains about 1 in h, so mostRounds reaches
	// an observation 10⁸ sds away.
	mostRounds = 40
	// widest bounds the proposal's sds, in those of the transition.
	widest = 2
)

func stencilLayers(d int) int { return 1 + d + banded.Triangle(d) }

func newGuide(d, n int) *guide {
	size := stencilLayers(d) * n
	g := &guide{
		mode: columns.New(d, n), factor: columns.New(banded.Triangle(d), n),
		step: columns.New(d, n), reach: make([]float64, n), best: columns.New(d, n), height: make([]float64, n),
		stack: columns.New(d, size), logDensity: make([]float64, size),
	}
	g.centre = columns.Part(g.stack, 0, n)
	return g
}

// find climbs from the mean of each transition. Each round is one call to the model,
// and most dates take one round.
func (g *guide) find(model *evaluator, next banded.Gaussians) {
	columns.Clear(g.mode)
	for round := range mostRounds {
		g.evaluate(model, next)
		g.newton()
		if round == 0 && allBetween(g.reach, math.Inf(-1), closeEnough) || g.climb(round) {
			break
		}
	}
	for j, column := range g.mode {
		vec.Combine(column, 1, column, 1, g.step[j])
	}
}

func (g *guide) layer(column []float64, l int) []float64 {
	n := len(g.reach)
	return column[l*n : (l+1)*n]
}

// pairLayer returns the layer in which shocks b < a are both shifted.
func (g *guide) pairLayer(a, b int) int { return 1 + 2*len(g.mode) + banded.Triangle(a-1) + b }

// evaluate finds the observation's density on the stencil around the mode.
func (g *guide) evaluate(model *evaluator, next banded.Gaussians) {
	next.Colour(g.centre, g.mode)
	for j, column := range g.stack {
		// C is lower triangular, so shock a moves coordinate j only if a ≤ j.
		move := func(to, from, a int, by float64) {
			if a > j {
				copy(g.layer(column, to), g.layer(column, from))
			} else {
				vec.Combine(g.layer(column, to), 1, g.layer(column, from), by, next.Spread[banded.Triangle(j)+a])
			}
		}
		for a := range g.mode {
			move(2*a+1, 0, a, shift)
			move(2*a+2, 0, a, -shift)
			for b := range a {
				move(g.pairLayer(a, b), 2*b+1, a, shift)
			}
		}
	}
	model.density(g.logDensity, g.stack)
}

// newton sets the factor, step and reach from the stencil.
func (g *guide) newton() {
	const second = 1 / (shift * shift)
	d, centre := len(g.mode), g.layer(g.logDensity, 0)
	for a, gradient := range g.step {
		row, up, down := g.factor[banded.Triangle(a):], g.layer(g.logDensity, 2*a+1), g.layer(g.logDensity, 2*a+2)
		for b := range a {
			vec.Combine(row[b], second, up, -second, g.layer(g.logDensity, g.pairLayer(a, b)))
			// The layer of an earlier shock already holds its rise over the centre.
			vec.Combine(row[b], 1, row[b], second, g.layer(g.logDensity, 2*b+1))
		}
		vec.Combine(gradient, 0.5/shift, up, -0.5/shift, down)
		vec.Combine(gradient, 1, gradient, -1, g.mode[a])
		vec.Combine(up, 1, up, -1, centre)
		vec.Combine(row[a], 1, down, -1, centre)
		vec.Combine(row[a], -second, row[a], -second, up)
		vec.Affine(row[a], 1, row[a], 1)
	}
	banded.Cholesky(g.factor, d)
	for a := range d {
		sds := g.factor[banded.Symmetric(a, a)]
		if allBetween(sds, 0, widest) {
			continue
		}
		for i, sd := range sds {
			if !(sd < widest && sd > 0) {
				g.flatten(i)
			}
		}
	}
	banded.SolveLower(g.factor, g.step)
	clear(g.reach)
	banded.AddDot(g.reach, 1, g.step, g.step)
	banded.SolveUpper(g.factor, g.step)
}

// flatten gives particle i the transition's own curvature, for where that of f is
// not negative definite, or barely so. Newton's step is then the gradient.
func (g *guide) flatten(i int) {
	for _, column := range g.factor {
		column[i] = 0
	}
	for a := range g.mode {
		g.factor[banded.Symmetric(a, a)][i] = 1
	}
}

// climb moves each particle that is still far from its mode: by Newton's step if its
// last move went up, else halfway back. It reports whether none had to move. Those
// that are left in the last round stay at their best point.
func (g *guide) climb(round int) (done bool) {
	done = true
	heights := g.layer(g.logDensity, 0)
	banded.AddDot(heights, -0.5, g.mode, g.mode)
	if round == 0 {
		copy(g.height, heights)
		columns.Copy(g.best, g.mode)
	}
	for i, reach := range g.reach {
		rose := round == 0 || heights[i] >= g.height[i]
		if rose && reach < closeEnough {
			continue
		}
		if rose {
			g.height[i] = heights[i]
			for j, u := range g.mode {
				g.best[j][i] = u[i]
			}
		}
		// Without a finite gradient there is no way on.
		stuck := round == mostRounds-1 || rose && !(reach < math.Inf(1))
		if stuck {
			g.flatten(i)
		}
		done = done && stuck
		for j, u := range g.mode {
			switch {
			case stuck:
				u[i] = g.best[j][i]
			case rose:
				u[i] += g.step[j][i]
			default:
				u[i] = (u[i] + g.best[j][i]) / 2
			}
			g.step[j][i] = 0
		}
	}
	return done
}

// allBetween reports whether lower < x < upper throughout, and so no x is NaN.
func allBetween(x []float64, lower, upper float64) bool {
	least, greatest := vec.Range(x)
	return lower < least && greatest < upper && !math.IsNaN(vec.Sum(x))
}

// colour writes the shocks that the proposals make of standard normal noise.
func (g *guide) colour(shock, noise [][]float64) {
	columns.Copy(shock, noise)
	banded.SolveUpper(g.factor, shock)
	for j, column := range shock {
		vec.Combine(column, 1, column, 1, g.mode[j])
	}
}

// whiten replaces a shock u of particle i by its noise, Lᵀ(u − û).
func (g *guide) whiten(u []float64, i int) {
	for j := range u {
		u[j] = (u[j] - g.mode[j][i]) / g.factor[banded.Symmetric(j, j)][i]
		for k := j + 1; k < len(u); k++ {
			u[j] += g.factor[banded.Symmetric(k, j)][i] * (u[k] - g.mode[k][i])
		}
	}
}

// correct brings in the transition's density over the proposal's, which is
// exp((|z|² − |u|²)/2) / det L. The determinant goes to the weights, to save its log.
func (g *guide) correct(weights, logWeights []float64, shock, noise [][]float64) {
	banded.AddDot(logWeights, 0.5, noise, noise)
	banded.AddDot(logWeights, -0.5, shock, shock)
	for a := range shock {
		vec.Mul(weights, weights, g.factor[banded.Symmetric(a, a)])
	}
}
