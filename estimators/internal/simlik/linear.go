package simlik

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// linear holds the transitions of an approximating model. With δ the path's deviation
// from a centre, the standardised shock that brings date t's state is
//
//	eₜ = offsetₜ + Σⱼ (nowₜ[j]·δₜ[j] − beforeₜ[j]·δₜ₋₁[j]) ~ N(0, I).
//
// Date 0 has the law of the first state. Transitions that are linear and Gaussian come
// out as they are; others, as under leverage, get their average over a Gaussian path.
type linear struct {
	simulation
	offset      [][]float64
	now, before [][][]float64

	inverse *banded.Inverse
	// state is where the model is evaluated, and sd how far from the centre that is.
	state, sd [][]float64
	// These are the model's laws, by the date that they lead to.
	mean, shifted, root, covariance [][]float64
	logDensity                      []float64
}

func newLinear(s simulation) *linear {
	n, d := s.n, s.d
	l := &linear{
		simulation: s, inverse: banded.NewInverse(n, d), logDensity: make([]float64, n),
		root: columns.New(banded.Triangle(d), n), covariance: columns.New(banded.Triangle(d), n),
	}
	for _, room := range []*[][]float64{&l.offset, &l.state, &l.sd, &l.mean, &l.shifted} {
		*room = columns.New(d, n)
	}
	for range d {
		l.now, l.before = append(l.now, columns.New(d, n)), append(l.before, columns.New(d, n))
	}
	return l
}

// evaluate writes the law of every state but the first, given the one before in l.state.
func (l *linear) evaluate(theta []float64, mean, covariance [][]float64) {
	data, last := l.target.Data(), l.n-1
	if last == 0 {
		return
	}
	l.target.Equations().Evaluate(theta,
		framework.Batch{State: columns.Part(l.state, 0, last), Series: columns.Part(data.Series, 0, last), Covariates: columns.Part(data.Covariates, 0, last)},
		framework.Terms{LogDensity: l.logDensity[:last], Mean: columns.Part(mean, 1, l.n), Covariance: columns.Part(covariance, 1, l.n)})
}

// fit centres the transitions on g's mean. The next state's mean and its slope are
// averaged along each coordinate by the Gauss-Hermite rule of three points.
func (l *linear) fit(theta []float64, g *gaussian) {
	centre := columns.Of(l.d, g.mean)
	g.spread(l.sd, l.inverse)
	firstMean, firstCovariance := make([]float64, l.d), make([]float64, len(l.root))
	l.target.Equations().Initial(theta, firstMean, firstCovariance)
	columns.SetRow(l.mean, 0, firstMean)
	columns.SetRow(l.root, 0, firstCovariance)
	columns.Copy(l.state, centre)
	l.evaluate(theta, l.mean, l.root)
	banded.Cholesky(l.root, l.d)
	for j, column := range centre {
		vec.Combine(l.offset[j], 1, column, -1, l.mean[j])
	}

	reach := math.Sqrt(3)
	for j, sd := range l.sd {
		columns.Clear(l.before[j])
		columns.Clear(l.now[j])
		vec.Fill(l.now[j][j], 1)
		for _, sign := range [2]float64{1, -1} {
			vec.Combine(l.state[j], 1, centre[j], sign*reach, sd)
			l.evaluate(theta, l.shifted, l.covariance)
			for i, shifted := range l.shifted {
				for t := 1; t < l.n; t++ {
					change := shifted[t] - l.mean[i][t]
					l.offset[i][t] -= change / 6
					l.before[j][i][t] += sign * change / (2 * reach * sd[t-1])
				}
			}
		}
		copy(l.state[j], centre[j])
		banded.SolveLower(l.root, l.now[j])
		banded.SolveLower(l.root, l.before[j])
	}
	banded.SolveLower(l.root, l.offset)
}

// shocks writes e − offset for a deviation.
func (l *linear) shocks(e, deviation [][]float64) {
	for i, column := range e {
		clear(column)
		for j, delta := range deviation {
			vec.AddMul(column, 1, l.now[j][i], delta)
			vec.AddMul(column[1:], -1, l.before[j][i][1:], delta)
		}
	}
}

// addTo adds the gradient and curvature of −½·Σ|eₜ|² at the centre.
func (l *linear) addTo(gradient [][]float64, curvature *framework.Metric) {
	last := l.n - 1
	later := func(of [][]float64) [][]float64 { return columns.Part(of, 1, l.n) }
	for i := range l.d {
		banded.AddDot(gradient[i], -1, l.now[i], l.offset)
		banded.AddDot(gradient[i][:last], 1, later(l.before[i]), later(l.offset))
		for j := range l.d {
			banded.AddDot(curvature.Off[i*l.d+j][:last], -1, later(l.now[i]), later(l.before[j]))
			if j <= i {
				diagonal := curvature.Diagonal[banded.Symmetric(i, j)]
				banded.AddDot(diagonal, 1, l.now[i], l.now[j])
				banded.AddDot(diagonal[:last], 1, later(l.before[i]), later(l.before[j]))
			}
		}
	}
}
