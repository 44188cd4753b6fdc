package particle

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// linear is a Gaussian model of one or two coordinates, with a covariate x and leverage:
//
//	y = x + loading·h + e,   e ~ N(0, noise²)
//	h′ ~ N(slope·h + leverage·e, spread),   with e = 0 where y is missing
//
// The first state is N(0, 2·spread).
type linear struct{ d int }

const noiseSD = 0.7

var (
	loading  = []float64{1, -0.6}
	leverage = []float64{-0.3, 0.2}
	slope    = []float64{0.8, 0.5}
	spread   = []float64{0.5, 0.3, 0.6}
)

func (l linear) model() framework.Model {
	return framework.Model{
		Name: "linear", Series: []string{"y"}, Covariates: []string{"x"}, States: []string{"a", "b"}[:l.d],
		Equations: func() framework.Equations { return l },
	}
}

func (linear) Initial(_, mean, covariance []float64) {
	clear(mean)
	for j := range covariance {
		covariance[j] = 2 * spread[j]
	}
}

func (linear) expected(at framework.Batch, i int) float64 {
	sum := at.Covariates[0][i]
	for j, h := range at.State {
		sum += loading[j] * h[i]
	}
	return sum
}

func (l linear) Evaluate(_ []float64, at framework.Batch, out framework.Terms) {
	for i, y := range at.Series[0] {
		e := y - l.expected(at, i)
		out.LogDensity[i] = -e*e/(2*noiseSD*noiseSD) - logNoiseScale
		if math.IsNaN(y) {
			e, out.LogDensity[i] = 0, 0
		}
		for j, column := range out.Mean {
			column[i] = slope[j]*at.State[j][i] + leverage[j]*e
		}
		for j, column := range out.Covariance {
			column[i] = spread[j]
		}
	}
}

var logNoiseScale = math.Log(noiseSD * math.Sqrt(2*math.Pi))

func (l linear) Draw(_ []float64, at framework.Batch, rng *framework.Rand) {
	for i := range at.Series[0] {
		at.Series[0][i] = l.expected(at, i) + noiseSD*rng.NormFloat64()
	}
}

func (linear) Outputs([]float64, framework.Batch, [][]float64) {}

// target has n dates, of which the third is missing.
func (l linear) target(t *testing.T, n int) *framework.Target {
	t.Helper()
	y, x := make([]float64, n), make([]float64, n)
	for i := range y {
		y[i], x[i] = 1.5*math.Sin(float64(i*i)), math.Cos(float64(i))
	}
	y[2] = math.NaN()
	return testenv.Must(framework.NewTarget(framework.Problem{Model: l.model(), Data: framework.Data{Series: [][]float64{y}, Covariates: [][]float64{x}}}))(t)
}

// An exactDate is what Kalman's filter says of one date: its log density, and the
// means of the state before and after its observation.
type exactDate struct {
	increment           float64
	predicted, filtered []float64
}

func (l linear) kalman(data framework.Data) (logLikelihood float64, dates []exactDate) {
	d := l.d
	c, b, q := mat.NewVecDense(d, loading[:d]), mat.NewVecDense(d, leverage[:d]), mat.NewDense(d, d, nil)
	q.Apply(func(i, j int, _ float64) float64 { return spread[banded.Symmetric(i, j)] }, q)
	m, p := mat.NewVecDense(d, nil), mat.NewDense(d, d, nil)
	p.Scale(2, q)
	for t, y := range data.Series[0] {
		date := exactDate{predicted: mat.Col(nil, 0, m)}
		a, drift := mat.DenseCopyOf(mat.NewDiagDense(d, slope[:d])), 0.0
		if !math.IsNaN(y) {
			drift = y - data.Covariates[0][t]
			var gain mat.VecDense
			gain.MulVec(p, c)
			surprise, variance := drift-mat.Dot(c, m), mat.Dot(c, &gain)+noiseSD*noiseSD
			date.increment = distuv.Normal{Sigma: math.Sqrt(variance)}.LogProb(surprise)
			m.AddScaledVec(m, surprise/variance, &gain)
			p.RankOne(p, -1/variance, &gain, &gain)
			a.RankOne(a, -1, b, c)
		}
		date.filtered = mat.Col(nil, 0, m)
		logLikelihood, dates = logLikelihood+date.increment, append(dates, date)
		m.MulVec(a, m)
		m.AddScaledVec(m, drift, b)
		p.Product(a, mat.DenseCopyOf(p), a.T())
		p.Add(p, q)
	}
	return logLikelihood, dates
}
