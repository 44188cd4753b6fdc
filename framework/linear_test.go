package framework_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/samplers/transport"
)

// A quadratic is the linear model's log density, constant + bᵀx − xᵀGx/2, in
// x = (path, level). It is built with dense matrices, apart from the framework.
type quadratic struct {
	constant float64
	b        *mat.VecDense
	g        *mat.Dense
}

// add adds the term that says design·x ~ N(value, covariance).
func (q *quadratic) add(design *mat.Dense, value []float64, covariance func(i, j int) float64) {
	k := len(value)
	precision := mat.NewDense(k, k, nil)
	precision.Apply(func(i, j int, _ float64) float64 { return covariance(i, j) }, precision)
	q.constant -= (float64(k)*math.Log(2*math.Pi) + math.Log(mat.Det(precision))) / 2
	if err := precision.Inverse(precision); err != nil {
		panic(err)
	}
	var weighted, g mat.Dense
	var b mat.VecDense
	v := mat.NewVecDense(k, value)
	weighted.Mul(design.T(), precision)
	g.Mul(&weighted, design)
	b.MulVec(&weighted, v)
	q.g.Add(q.g, &g)
	q.b.AddVec(q.b, &b)
	q.constant -= mat.Inner(v, precision, v) / 2
}

func newQuadratic(f fixture, r float64) *quadratic {
	n := f.Data().Len()
	size, step, noise := 3*n+1, f.theta[1], f.theta[2]
	q := &quadratic{b: mat.NewVecDense(size, nil), g: mat.NewDense(size, size, nil)}
	for t := range n {
		design := mat.NewDense(3, size, nil)
		for i := range 3 {
			design.Set(i, i*n+t, 1)
			design.Set(i, 3*n, -1)
			for j := 0; j < 3 && t > 0; j++ {
				design.Set(i, j*n+t-1, -linearA[i][j])
			}
		}
		q.add(design, make([]float64, 3), func(i, j int) float64 {
			if t == 0 {
				return linearP[banded.Symmetric(i, j)]
			}
			return step * step * linearQ[banded.Symmetric(i, j)]
		})
		var rows, y []float64
		for i, column := range f.Data().Series {
			if seen(column[t]) {
				row := make([]float64, size)
				row[t], row[n+t], row[2*n+t] = linearB[i][0], linearB[i][1], linearB[i][2]
				rows, y = append(rows, row...), append(y, column[t])
			}
		}
		if y != nil {
			q.add(mat.NewDense(len(y), size, rows), y, func(i, j int) float64 { return noise * noise * [...]float64{1, r, 1}[i+j] })
		}
	}
	return q
}

func TestLinearModelHasItsExactDerivatives(t *testing.T) {
	for _, c := range []struct {
		n int
		r float64
	}{{1, 0.4}, {2, 0.4}, {7, 0.4}, {7, -0.995}} {
		t.Run(fmt.Sprintf("n=%d,r=%v", c.n, c.r), func(t *testing.T) {
			f := newFixture(t, linear(c.r), c.n)
			q, size := newQuadratic(f, c.r), 3*c.n
			x := mat.NewVecDense(size+1, append(f.path[:size:size], f.theta[0]))
			var slope mat.VecDense
			slope.MulVec(q.g, x)
			slope.SubVec(q.b, &slope)

			gradient := make([]float64, size)
			want := q.constant + mat.Dot(q.b, x) - mat.Inner(x, q.g, x)/2
			near(t, "LogDensity", f.LogDensity(f.theta, f.path), want, 1e-9)
			near(t, "Gradient's value", f.Gradient(f.theta, f.path, gradient), want, 1e-9)
			for i, g := range gradient {
				near(t, fmt.Sprint("gradient ", i), g, slope.AtVec(i), 1e-8) // differences of a quadratic only round
			}
			for kind, relative := range map[framework.MetricKind]float64{framework.Observed: differenceError, framework.Fisher: quadratureError} {
				metric, column := f.metric(kind), make([]float64, size)
				for j := range size {
					unit := make([]float64, size)
					unit[j] = 1
					metric.Mul(column, unit)
					for i, v := range column {
						near(t, fmt.Sprintf("metric %d at (%d, %d)", kind, i, j), v, q.g.At(i, j), relative*math.Sqrt(q.g.At(i, i)*q.g.At(j, j)))
					}
				}
			}

			factor, half, newton := framework.NewFactor(c.n, 3), make([]float64, size), make([]float64, size)
			logDet, ok := factor.Factorize(f.metric(framework.Observed))
			if !ok {
				t.Fatal("the metric is not positive definite")
			}
			block := q.g.Slice(0, size, 0, size)
			near(t, "log det L", logDet, math.Log(mat.Det(block))/2, differenceError)
			factor.Solve(half, gradient)
			factor.SolveTranspose(newton, half)
			var exact mat.VecDense
			must(t, exact.SolveVec(block, slope.SliceVec(0, size)))
			for i, v := range newton {
				near(t, fmt.Sprint("Newton step ", i), v, exact.AtVec(i), differenceError)
			}
		})
	}
}

func TestLinearModelHasItsExactParameterInformation(t *testing.T) {
	const n = 7
	f := newFixture(t, linear(0.4), n)
	// A Gaussian coordinate holds information 2 on the log of its scale. Four of the
	// 2n observations are missing, and each prior adds 1.
	want := []float64{newQuadratic(f, 0.4).g.At(3*n, 3*n) + 1, 0, 2*3*(n-1) + 1, 0, 0, 2*(2*n-4) + 1}
	got := make([]float64, 6)
	if !f.ParameterMetric(f.position, f.path, got) {
		t.Fatal("the metric is not defined")
	}
	for e := range want {
		near(t, fmt.Sprint("entry ", e), got[e], want[e], differenceError*(1+want[e])+quadratureError*want[e]*float64(e/5))
	}
}

func TestLinearModelHasItsExactPosterior(t *testing.T) {
	testenv.Statistical(t)
	const n = 7
	f := newFixture(t, linear(0.4), n)
	q := newQuadratic(f, 0.4)
	q.g.Set(3*n, 3*n, q.g.At(3*n, 3*n)+1)
	var covariance mat.Dense
	var mean mat.VecDense
	must(t, covariance.Inverse(q.g))
	mean.MulVec(&covariance, q.b)

	f.problem.Fixed = map[string]float64{"step": f.theta[1], "noise": f.theta[2]}
	posterior := testenv.Must(framework.Sample(t.Context(), f.problem, transport.Sampler(), framework.SampleOptions{
		Schedule: framework.Schedule{Chains: 2, Warmup: 300, Draws: 2000, Thin: 1}, StateDraws: 4000,
	}))(t)
	for i := range 3*n + 1 {
		draws := posterior.Parameter("level")
		if i < 3*n {
			draws = make([][]float64, 2)
			for _, p := range posterior.Paths {
				draws[p.Chain] = append(draws[p.Chain], p.States[i/n][i%n])
			}
		}
		got := diagnostics.Summarise(draws)
		near(t, fmt.Sprint("mean ", i), got.Mean, mean.AtVec(i), 5*got.MCSE)
		for _, chain := range draws {
			for k, v := range chain {
				chain[k] = (v - mean.AtVec(i)) * (v - mean.AtVec(i))
			}
		}
		got = diagnostics.Summarise(draws)
		near(t, fmt.Sprint("variance ", i), got.Mean, covariance.At(i, i), 5*got.MCSE)
	}
}
