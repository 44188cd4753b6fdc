package samplertest

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
)

// Linear is a Gaussian model of one or two coordinates, with leverage:
//
//	y = x + Loading·h + e,   e ~ N(0, Noise²)
//	h′ ~ N(Slope·h + Leverage·e, Spread),   with e = 0 where y is missing
//
// The first state is N(0, Widening·Spread). Slope is a diagonal, and Spread a lower triangle.
type Linear struct {
	Noise, Widening                  float64
	Loading, Slope, Leverage, Spread []float64
}

// Model has x as its covariate, and no parameter.
func (l Linear) Model() framework.Model {
	return framework.Model{
		Name: "linear", Series: []string{"y"}, Covariates: []string{"x"}, States: []string{"a", "b"}[:len(l.Loading)],
		Equations: func() framework.Equations { return &linear{l, math.Log(l.Noise * math.Sqrt(2*math.Pi))} },
	}
}

type linear struct {
	Linear
	logScale float64
}

func (l *linear) Initial(_, mean, covariance []float64) {
	clear(mean)
	floats.ScaleTo(covariance, l.Widening, l.Spread)
}

func (l *linear) expected(at framework.Batch, i int) float64 {
	sum := at.Covariates[0][i]
	for j, h := range at.State {
		sum += l.Loading[j] * h[i]
	}
	return sum
}

func (l *linear) Evaluate(_ []float64, at framework.Batch, out framework.Terms) {
	for i, y := range at.Series[0] {
		e := y - l.expected(at, i)
		out.LogDensity[i] = -e*e/(2*l.Noise*l.Noise) - l.logScale
		if math.IsNaN(y) {
			e, out.LogDensity[i] = 0, 0
		}
		for j, column := range out.Mean {
			column[i] = l.Slope[j]*at.State[j][i] + l.Leverage[j]*e
		}
		for j, column := range out.Covariance {
			column[i] = l.Spread[j]
		}
	}
}

func (l *linear) Draw(_ []float64, at framework.Batch, rng *framework.Rand) {
	for i := range at.Series[0] {
		at.Series[0][i] = l.expected(at, i) + l.Noise*rng.NormFloat64()
	}
}

func (*linear) Outputs([]float64, framework.Batch, [][]float64) {}

// A Gaussian is the law of one coordinate.
type Gaussian struct{ Mean, Variance float64 }

// An ExactDate has a date's log density, and the law of the state's last coordinate before
// and after its observation.
type ExactDate struct {
	LogDensity          float64
	Predicted, Filtered Gaussian
}

// Kalman runs Kalman's filter.
func (l Linear) Kalman(data framework.Data) (logLikelihood float64, dates []ExactDate) {
	d := len(l.Loading)
	c, b, q := mat.NewVecDense(d, l.Loading), mat.NewVecDense(d, l.Leverage), mat.NewDense(d, d, nil)
	q.Apply(func(i, j int, _ float64) float64 { return l.Spread[banded.Symmetric(i, j)] }, q)
	m, p := mat.NewVecDense(d, nil), mat.NewDense(d, d, nil)
	p.Scale(l.Widening, q)
	for t, y := range data.Series[0] {
		date := ExactDate{Predicted: Gaussian{m.AtVec(d - 1), p.At(d-1, d-1)}}
		a, drift := mat.DenseCopyOf(mat.NewDiagDense(d, l.Slope)), 0.0
		if !math.IsNaN(y) {
			drift = y - data.Covariates[0][t]
			var gain mat.VecDense
			gain.MulVec(p, c)
			surprise, variance := drift-mat.Dot(c, m), mat.Dot(c, &gain)+l.Noise*l.Noise
			date.LogDensity = distuv.Normal{Sigma: math.Sqrt(variance)}.LogProb(surprise)
			m.AddScaledVec(m, surprise/variance, &gain)
			p.RankOne(p, -1/variance, &gain, &gain)
			a.RankOne(a, -1, b, c)
		}
		date.Filtered = Gaussian{m.AtVec(d - 1), p.At(d-1, d-1)}
		logLikelihood, dates = logLikelihood+date.LogDensity, append(dates, date)
		m.MulVec(a, m)
		m.AddScaledVec(m, drift, b)
		p.Product(a, mat.DenseCopyOf(p), a.T())
		p.Add(p, q)
	}
	return logLikelihood, dates
}
