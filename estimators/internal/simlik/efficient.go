package simlik

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// efficient is EIS. Its q draws each state from the model's own transition times a tilt,
//
//	q(hₜ | hₜ₋₁) = p(hₜ | hₜ₋₁, yₜ₋₁)·exp(bₜ·δ − cₜ·δ²/2) / χₜ(hₜ₋₁),   δ = hₜ − modeₜ,
//
// so the transition need not be linear. From the last date backwards, the tilt is the
// regression of log p(yₜ | hₜ) + log χₜ₊₁(hₜ) on δ and δ², over paths drawn forwards.
type efficient struct {
	simulation
	mode  []float64
	tilts []tilt

	// paths holds the states that the tilts are fitted to, date after date.
	paths   []float64
	fitSize int
	sd      [][]float64
	inverse *banded.Inverse

	// The model's arguments and results, and views of them for one call.
	series, covariates         [][]float64
	logDensity, mean, variance []float64
	at                         framework.Batch
	out                        framework.Terms
	// These have an entry for each draw at one date.
	state, shrink, scratch []float64
}

// A tilt has b and c.
type tilt struct{ slope, curvature float64 }

// backwardDates go to the model in one batch, which it can do once the paths are known.
const backwardDates = 16

func newEfficient(s simulation, fitPairs, pairs int) *efficient {
	data, draws := s.target.Data(), 2*max(pairs, fitPairs)
	points := max(draws, 2*fitPairs*backwardDates)
	e := &efficient{
		simulation: s, tilts: make([]tilt, s.n), paths: make([]float64, 2*fitPairs*s.n), fitSize: 2 * fitPairs,
		sd: columns.New(1, s.n), inverse: banded.NewInverse(s.n, 1),
		series: columns.New(len(data.Series), points), covariates: columns.New(len(data.Covariates), points),
		logDensity: make([]float64, points), mean: make([]float64, points), variance: make([]float64, points),
		state: make([]float64, draws), shrink: make([]float64, draws), scratch: make([]float64, draws),
	}
	e.at = framework.Batch{State: make([][]float64, 1), Series: columns.Part(e.series, 0, 0), Covariates: columns.Part(e.covariates, 0, 0)}
	e.out = framework.Terms{Mean: make([][]float64, 1), Covariance: make([][]float64, 1)}
	return e
}

func (e *efficient) weigh(logWeights, theta []float64, g *gaussian) bool {
	// The first tilts are fitted to four points around the mode, which have a normal's
	// ratio of fourth to second moment and so give the slope that many draws would.
	design := [...]float64{-1.8, -0.5, 0.5, 1.8}
	e.mode = g.mean
	g.spread(e.sd, e.inverse)
	for t, sd := range e.sd[0] {
		vec.Affine(e.paths[t*len(design):][:len(design)], sd, design[:], e.mode[t])
	}
	clear(e.tilts)
	ok := e.backward(theta, len(design))
	for range refits {
		ok = ok && e.forward(theta, e.fitRand(), nil) && e.backward(theta, e.fitSize)
	}
	return ok && e.forward(theta, e.weightRand(), logWeights)
}

// evaluate gives the model size states for each date from the given one on.
func (e *efficient) evaluate(theta, states []float64, from, size int) {
	data, points := e.target.Data(), len(states)
	columns.Repeat(columns.View(e.at.Series, e.series, 0, points), data.Series, from, size)
	columns.Repeat(columns.View(e.at.Covariates, e.covariates, 0, points), data.Covariates, from, size)
	e.at.State[0] = states
	e.out.LogDensity, e.out.Mean[0], e.out.Covariance[0] = e.logDensity[:points], e.mean[:points], e.variance[:points]
	e.target.Equations().Evaluate(theta, e.at, e.out)
}

// apply tilts laws N(mean, variance) of date t's state, and leaves there the new
// variance and the new mean of δ. Unless sum is nil it adds log χ to it. With
// x = mean − mode and k = 1/(1 + c·variance), those are
//
//	k·variance,   m = k·(x + b·variance),   log χ = (log k + b·x + m·(b − c·x))/2.
func (e *efficient) apply(t int, mean, variance, sum []float64) {
	b, c := e.tilts[t].slope, e.tilts[t].curvature
	k, x := e.shrink[:len(mean)], e.scratch[:len(mean)]
	vec.Affine(k, c, variance, 1)
	vec.Reciprocal(k, 1, k, 0)
	vec.Affine(x, 1, mean, -e.mode[t])
	vec.Combine(mean, 1, x, b, variance)
	vec.Mul(mean, mean, k)
	vec.Mul(variance, variance, k)
	if sum == nil {
		return
	}
	vec.Log(k, k)
	vec.Combine(k, 1, k, b, x)
	vec.Affine(x, -c, x, b)
	vec.AddMul(k, 1, mean, x)
	vec.Combine(sum, 1, sum, 0.5, k)
}

// forward draws from q, and writes the log weights or, if that is nil, keeps the paths.
func (e *efficient) forward(theta []float64, rng *framework.Rand, logWeights []float64) bool {
	size := len(logWeights)
	if logWeights == nil {
		size = e.fitSize
	}
	mean, variance, normals, root := e.mean[:size], e.variance[:size], e.scratch[:size], e.shrink[:size]
	e.target.Equations().Initial(theta, mean[:1], variance[:1])
	vec.Fill(mean, mean[0])
	vec.Fill(variance, variance[0])
	clear(logWeights)
	for t, tilt := range e.tilts {
		if t%backwardDates == 0 && !e.advance() {
			return false
		}
		e.apply(t, mean, variance, logWeights)
		rng.Normals(normals[:size/2])
		vec.Affine(normals[size/2:], -1, normals, 0)
		vec.InvSqrt(root, variance)
		vec.Mul(root, root, variance)
		delta := mean
		vec.AddMul(delta, 1, root, normals)

		state := e.state[:size]
		if logWeights == nil {
			state = e.paths[t*size:][:size]
		} else {
			vec.Affine(root, tilt.curvature/2, delta, -tilt.slope)
			vec.AddMul(logWeights, 1, root, delta)
		}
		vec.Affine(state, 1, delta, e.mode[t])
		e.evaluate(theta, state, t, size)
		vec.Combine(logWeights, 1, logWeights, 1, e.logDensity)
	}
	return true
}

// backward fits the tilts to the paths, which have size states at each date.
func (e *efficient) backward(theta []float64, size int) bool {
	for to := e.n; to > 0; to -= backwardDates {
		if !e.advance() {
			return false
		}
		from := max(to-backwardDates, 0)
		e.evaluate(theta, e.paths[from*size:to*size], from, size)
		for t := to - 1; t >= from; t-- {
			at := (t - from) * size
			z := e.logDensity[at:][:size]
			if t+1 < e.n {
				e.apply(t+1, e.mean[at:][:size], e.variance[at:][:size], z)
			}
			e.regress(t, e.paths[t*size:][:size], z)
		}
	}
	return true
}

// regress fits date t's tilt. It keeps the old one if the new is not finite, or so
// convex that the tilted law might be improper: the weights are right for any tilt.
func (e *efficient) regress(t int, states, z []float64) {
	count := float64(len(states))
	// With u the state and w its square, both less their means, z ≈ constant + α·u + β·w.
	u, w, centre := e.state[:len(z)], e.scratch[:len(z)], vec.Sum(states)/count
	vec.Affine(u, 1, states, -centre)
	uu := vec.Dot(u, u)
	vec.Quadratic(w, 1, u, -uu/count)
	vec.Affine(z, 1, z, -z[0])
	uw, ww, uz, wz := vec.Dot(u, w), vec.Dot(w, w), vec.Dot(u, z), vec.Dot(w, z)
	beta := (uu*wz - uw*uz) / (uu*ww - uw*uw)
	alpha := (uz - beta*uw) / uu
	fitted := tilt{slope: alpha + 2*beta*(e.mode[t]-centre), curvature: -2 * beta}
	if numeric.Finite(fitted.slope) && fitted.curvature*uu/count > -0.5 {
		e.tilts[t] = fitted
	}
}
