package dcsv_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/dcsv"
)

var theta = []float64{-1, 0.9, 0.3, 2, 0.5, 0.6, 0.1}

var near = reference.Near

func newTarget(t *testing.T, series ...[]float64) *framework.Target {
	t.Helper()
	return testenv.Must(framework.NewTarget(framework.Problem{Model: dcsv.Model(), Data: framework.Data{Series: series}}))(t)
}

func normal(x, mean, variance float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return distuv.Normal{Mu: mean, Sigma: math.Sqrt(variance)}.LogProb(x)
}

// The density is written here as that of y₁ times that of y₂ given y₁.
func TestTheModelIsItsEquations(t *testing.T) {
	const n = 600 // several of Evaluate's pieces
	simulation := samplertest.Simulate(t, dcsv.Model(), n, theta...)
	y1, y2 := simulation.Data.Series[0], simulation.Data.Series[1]
	y1[0], y1[300], y2[300], y2[n-1] = math.NaN(), math.NaN(), math.NaN(), math.NaN()
	h1, h2, q := simulation.States[0], simulation.States[1], simulation.States[2]
	target, path := newTarget(t, y1, y2), slices.Concat(h1, h2, q)
	observation, transition := make([]float64, n), make([]float64, n)
	target.SiteLogDensities(theta, path, observation, transition)

	total := 0.0
	for i := range n {
		mean, variance := 0.0, math.Exp(h2[i])
		if rho := math.Tanh(q[i] / 2); !math.IsNaN(y1[i]) {
			mean, variance = rho*y1[i]*math.Exp((h2[i]-h1[i])/2), variance*(1-rho*rho)
		}
		near(t, "the observation's term", observation[i], normal(y1[i], 0, math.Exp(h1[i]))+normal(y2[i], mean, variance), 1e-9)
		want := normal(h1[0], -1, 0.09/0.19) + normal(h2[0], 2, 0.36/0.75) + normal(q[0], 0, 4)
		if i > 0 {
			want = normal(h1[i], -1+0.9*(h1[i-1]+1), 0.09) + normal(h2[i], 2+0.5*(h2[i-1]-2), 0.36) + normal(q[i], q[i-1], 0.01)
		}
		near(t, "the transition's term", transition[i], want, 1e-9)
		total += observation[i] + transition[i]
	}
	near(t, "the path's log density", target.LogDensity(theta, path), total, n*1e-9)
}

func TestCorrelationsNearOne(t *testing.T) {
	for _, q := range []float64{40, -40, 600, -600} {
		// On the line that the correlation points to, 1 − ρ² = 4·exp(−|q|) to the last digit.
		target, path := newTarget(t, []float64{1}, []float64{math.Copysign(1, q)}), []float64{0, 0, q}
		observation, transition := []float64{0}, []float64{0}
		target.SiteLogDensities(theta, path, observation, transition)
		near(t, "the observation's term", observation[0], -math.Log(4*math.Pi)+math.Abs(q)/2-0.5, 1e-12)
		near(t, "the path's log density", target.LogDensity(theta, path), observation[0]+transition[0], 1e-9)

		outputs := columns.New(3, 1)
		target.Equations().Outputs(theta, framework.Batch{State: [][]float64{{math.Log(4)}, {math.Log(9)}, {q}}}, outputs)
		near(t, "volatility_1", outputs[0][0], 2, 1e-14)
		near(t, "volatility_2", outputs[1][0], 3, 1e-14)
		near(t, "the correlation", outputs[2][0], math.Tanh(q/2), 1e-15)
		if math.Abs(outputs[2][0]) >= 1 {
			t.Errorf("the correlation at q = %v is on its bound", q)
		}
	}
}

func TestExtremeStatesAreNotNaN(t *testing.T) {
	extremes, returns := []float64{-3000, -800, 0, 800, 3000}, []float64{0, 1, -1, math.NaN()}
	for i := range 5 * 5 * 5 * 4 * 4 {
		path := []float64{extremes[i%5], extremes[i/5%5], extremes[i/25%5]}
		data := framework.Data{Series: [][]float64{{returns[i/125%4]}, {returns[i/500]}}}
		e, term := dcsv.Model().Equations(), []float64{0}
		e.Evaluate(theta, framework.Batch{State: columns.Split(make([][]float64, 3), path), Series: data.Series}, framework.Terms{LogDensity: term})
		density := e.(framework.PathDensity)
		density.Bind(data)
		if whole := density.PathLogDensity(theta, path, nil, nil, framework.Observed); !(term[0] < math.Inf(1) && whole < math.Inf(1)) {
			t.Fatalf("at state %v and returns %v the term is %v and the path's log density %v", path, data.Series, term[0], whole)
		}
	}
}

// curvature returns the Observed metric of one date, less the first state's precision.
func curvature(target *framework.Target, state []float64) *mat.SymDense {
	metric, block := framework.NewMetric(1, 3), mat.NewSymDense(3, nil)
	target.Metric(theta, state, make([]float64, 3), metric, framework.Observed)
	for i, precision := range []float64{0.19 / 0.09, 0.75 / 0.36, 0.25} {
		metric.Diagonal[banded.Symmetric(i, i)][0] -= precision
		for j := range i + 1 {
			block.SetSym(i, j, metric.Diagonal[banded.Symmetric(i, j)][0])
		}
	}
	return block
}

func TestObservedMetricIsSemiDefiniteAndContinuous(t *testing.T) {
	rng := framework.NewRand(1, 0, "points")
	for i := range 100 {
		// A quarter of the returns are 0.
		target := newTarget(t, []float64{rng.NormFloat64() * float64(i%4)}, []float64{rng.NormFloat64() * float64(i/4%4)})
		from, to := make([]float64, 3), make([]float64, 3)
		rng.Normals(from)
		rng.Normals(to)
		at := func(s float64) *mat.SymDense {
			return curvature(target, []float64{from[0] + s*to[0], from[1] + s*to[1], 4 * (from[2] + s*to[2])})
		}
		gap := func(a, b float64) float64 {
			var difference mat.Dense
			difference.Sub(at(a), at(b))
			return mat.Norm(&difference, 2)
		}
		// Bisection towards the larger change closes in on a jump, if there is one.
		left, right := 0.0, 1.0
		for range 45 {
			if middle := (left + right) / 2; gap(left, middle) > gap(middle, right) {
				right = middle
			} else {
				left = middle
			}
		}
		near(t, "the change over a step of 2⁻⁴⁵", gap(left, right), 0, 1e-6*(1+mat.Norm(at(left), 2)))

		for _, s := range []float64{0, 0.25, 0.5, 0.75, 1} {
			var eigen mat.EigenSym
			eigen.Factorize(at(s), false)
			if values := eigen.Values(nil); !(values[0] >= -1e-12*(1+values[2])) {
				t.Fatalf("the eigenvalues are %v for returns %v", values, target.Data().Series)
			}
		}
	}
}

func TestGuessFollowsEachSeriesUnits(t *testing.T) {
	m := dcsv.Model()
	data := samplertest.Simulated(t, m, 50).Data
	before, after := slices.Clone(theta), slices.Clone(theta)
	m.Guess(data, before)
	for i := range data.Series[1] {
		data.Series[1][i] *= 100
	}
	m.Guess(data, after)
	before[3] += math.Log(1e4)
	for i, p := range m.Parameters {
		near(t, p.Name, after[i], before[i], 1e-12)
	}
}

func TestDerivedQuantities(t *testing.T) {
	got := map[string]float64{}
	for _, d := range dcsv.Model().Derived {
		got[d.Name] = d.Value([]float64{math.Log(4), 0.5, 1, math.Log(9), math.Sqrt(0.5), 1, 0.1})
	}
	for name, want := range map[string]float64{"half_life_1": 1, "half_life_2": 2, "median_volatility_1": 2, "median_volatility_2": 3} {
		near(t, name, got[name], want, 1e-12)
	}
}

func TestAMetricOwesNothingToEarlierCalls(t *testing.T) {
	y1, y2 := []float64{0.5, -1, 2}, []float64{1, math.NaN(), 0.3}
	expand := func(target *framework.Target, theta, path []float64, kind framework.MetricKind) []float64 {
		gradient, metric := make([]float64, len(path)), framework.NewMetric(3, 3)
		logDensity := target.Metric(theta, path, gradient, metric, kind)
		return slices.Concat([]float64{logDensity}, gradient, slices.Concat(metric.Diagonal...), slices.Concat(metric.Off...))
	}
	used, theta, path := newTarget(t, y1, y2), slices.Clone(theta), []float64{0, 0.2, 0.1, 1, 1.5, 2, -0.3, 0, 0.4}
	for _, step := range []struct {
		name   string
		change func()
	}{
		{"nothing", func() {}},
		{"new parameters", func() { theta[1] = 0.7 }},
		{"a density elsewhere", func() { used.LogDensity(theta, make([]float64, len(path))) }},
		{"another kind of metric", func() { expand(used, theta, path, framework.Fisher) }},
		{"a change to the path in place", func() { path[8] = 1 }},
	} {
		step.change()
		got, want := expand(used, theta, path, framework.Observed), expand(newTarget(t, y1, y2), theta, path, framework.Observed)
		if !slices.Equal(got, want) {
			t.Errorf("after %s: %v, want %v", step.name, got, want)
		}
	}
}
