package gibbs

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
)

// A rejection draws states by accept-reject (Shephard 1996, eqs. 1.22 to 1.25).
//
// Given its neighbours a state has density ∝ N(h; c, v)·exp ℓ(h), with ℓ concave. The
// tangent ℓ(c) + s·(h − c) lies above ℓ and turns that into N(h; c + v·s, v). A draw
// from this is kept with probability exp(ℓ(h) − ℓ(c) − s·(h − c)).
type rejection struct {
	chain  *framework.Chain
	bounds framework.SiteBounds
	// c, v, s and ℓ(c) at each date.
	centre, variance, slope, level []float64

	// pending lists the dates still to be drawn. The columns of room have an entry
	// for each of them, and batch is a view of those.
	pending, settled []int
	room, batch      framework.Batch
	logDensity       []float64
	centres          [1][]float64
}

// mostRounds bounds the loop. On an ordinary date a draw is kept 99 times in 100, but
// after a crash the tangent is so steep that none might ever be.
const mostRounds = 8

func newRejection(chain *framework.Chain, bounds framework.SiteBounds) *rejection {
	data := chain.Target.Data()
	n := data.Len()
	batch := func(points int) framework.Batch {
		return framework.Batch{
			State: columns.New(1, points), Series: columns.New(len(data.Series), points), Covariates: columns.New(len(data.Covariates), points),
		}
	}
	column := func() []float64 { return make([]float64, n) }
	return &rejection{
		chain: chain, bounds: bounds, centre: column(), variance: column(), slope: column(), level: column(),
		pending: make([]int, 0, n), settled: make([]int, 0, n), room: batch(n), batch: batch(0), logDensity: column(),
	}
}

// draw updates dates of which none are neighbours, and returns the share of first
// draws that it kept. If it gave up on some, settled lists every other date of the
// path, and is otherwise nil. Giving up does not depend on a date's current value, so
// any move that leaves its conditional invariant may follow, and the whole is exact.
func (r *rejection) draw(theta []float64, dates []int) (acceptance float64, settled []int) {
	target := r.chain.Target
	data := target.Data()
	r.bounds.Bounds(theta, data, r.chain.State.Path, r.centre, r.variance, r.slope)
	r.centres[0] = r.centre
	target.Equations().Evaluate(theta, framework.Batch{State: r.centres[:], Series: data.Series, Covariates: data.Covariates}, framework.Terms{LogDensity: r.level})

	r.pending = append(r.pending[:0], dates...)
	r.round(theta, data)
	acceptance = 1 - float64(len(r.pending))/float64(len(dates))
	for round := 1; round < mostRounds && len(r.pending) > 0; round++ {
		r.round(theta, data)
	}
	if len(r.pending) == 0 {
		return acceptance, nil
	}
	settled, rest := r.settled[:0], r.pending
	for t := range data.Len() {
		if len(rest) > 0 && rest[0] == t {
			rest = rest[1:]
		} else {
			settled = append(settled, t)
		}
	}
	return acceptance, settled
}

// round makes one draw for each pending date, in one call of the model.
func (r *rejection) round(theta []float64, data framework.Data) {
	rng, path := r.chain.Rand, r.chain.State.Path
	h, logDensity := columns.View(r.batch.State, r.room.State, 0, len(r.pending))[0], r.logDensity[:len(r.pending)]
	rng.Normals(h)
	for i, t := range r.pending {
		h[i] = r.centre[t] + r.variance[t]*r.slope[t] + math.Sqrt(r.variance[t])*h[i]
	}
	columns.Gather(columns.View(r.batch.Series, r.room.Series, 0, len(h)), data.Series, r.pending)
	columns.Gather(columns.View(r.batch.Covariates, r.room.Covariates, 0, len(h)), data.Covariates, r.pending)
	r.chain.Target.Equations().Evaluate(theta, r.batch, framework.Terms{LogDensity: logDensity})

	rest, undefined := r.pending[:0], false
	for i, t := range r.pending {
		// Since exp x ≥ 1 + x, most decisions need no exponential. A tangent that is
		// not finite keeps nothing.
		gap, u := logDensity[i]-r.level[t]-r.slope[t]*(h[i]-r.centre[t]), rng.Float64()
		if gap < math.Inf(1) && (u < 1+gap || u < math.Exp(gap)) {
			path[t] = h[i]
		} else {
			rest, undefined = append(rest, t), undefined || !(logDensity[i] < math.Inf(1))
		}
	}
	r.pending = rest
	if undefined {
		r.chain.Target.CountNaN()
	}
}
