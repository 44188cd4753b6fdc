package framework_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
)

// hooked counts an evaluator's calls, and can spoil what Evaluate gave.
type hooked struct {
	framework.Equations
	calls *int
	after func(at framework.Batch, out framework.Terms)
}

func (h hooked) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	h.Equations.Evaluate(theta, at, out)
	if *h.calls++; h.after != nil {
		h.after(at, out)
	}
}

func (h hooked) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	*h.calls++
	h.Equations.Draw(theta, at, rng)
}

func hook(m framework.Model, after func(framework.Batch, framework.Terms)) (_ framework.Model, calls *int) {
	sound, calls := m.Equations, new(int)
	m.Equations = func() framework.Equations { return hooked{sound(), calls, after} }
	return m, calls
}

// The kit holds the derived gradient to differences, and the derived Fisher metric
// to simulation.
func TestToysConform(t *testing.T) {
	testenv.Statistical(t)
	for _, m := range append(latentToys(), linear(0.995)) {
		m, calls := hook(m, nil)
		if err := conformance.CheckModel(t.Context(), m, conformance.Options{}); err != nil || *calls > 1000 {
			t.Errorf("after %d calls: %v", *calls, err)
		}
	}
	must(t, conformance.CheckModel(t.Context(), independent(), conformance.Options{}))
}

func TestKitCatchesFaultsOfTwoSeries(t *testing.T) {
	testenv.Statistical(t)
	m, _ := hook(linear(0.4), func(at framework.Batch, out framework.Terms) {
		for i := range at.Len() {
			if seen(at.Series[0][i]) && !seen(at.Series[1][i]) {
				out.LogDensity[i] -= math.Log(2*math.Pi) / 2
			}
		}
	})
	wantError(t, conformance.CheckModel(t.Context(), m, conformance.Options{}), "density with z missing integrates to 0.3989")

	// The marginals are right, but the dependence is not.
	m = linear(0.4)
	m.Equations = func() framework.Equations {
		e := linear(0.4).Equations().(*toy)
		e.draw = linear(0.2).Equations().(*toy).draw
		return e
	}
	wantError(t, conformance.CheckModel(t.Context(), m, conformance.Options{}), "the observation density disagrees with Draw")
}

func TestSitesAddUpAndParameterGradientIsTheSlope(t *testing.T) {
	for _, m := range append(latentToys(), sv.New(sv.Spec{Name: "fused", Leverage: true})) {
		for _, n := range []int{1, 2, 9} {
			t.Run(fmt.Sprintf("%s/%d", m.Name, n), func(t *testing.T) {
				f := newFixture(t, m, n)
				observation, transition := make([]float64, n), make([]float64, n)
				f.SiteLogDensities(f.theta, f.path, observation, transition)
				want := f.LogDensity(f.theta, f.path)
				near(t, "the sum of the sites", vec.Sum(observation)+vec.Sum(transition), want, 1e-10)

				joint := func(position []float64) float64 {
					theta := f.NewTheta()
					return f.Constrain(theta, position) + f.LogDensity(theta, f.path)
				}
				gradient := make([]float64, len(f.position))
				near(t, "ParameterGradient's value", f.ParameterGradient(f.position, f.path, gradient), joint(f.position), 1e-10)
				for a, slope := range fd.Gradient(nil, joint, f.position, &fd.Settings{Formula: fd.Central}) {
					near(t, "the slope in "+m.Parameters[a].Name, gradient[a], slope, differenceError*(float64(n)+math.Abs(slope)))
				}
			})
		}
	}
}

func TestSitesBelongToTheirDates(t *testing.T) {
	f := newFixture(t, cauchy(), 6)
	observation, transition := make([]float64, 6), make([]float64, 6)
	f.SiteLogDensities(f.theta, f.path, observation, transition)
	for date, h := range f.path {
		previous, want := 0.0, 0.0
		if date > 0 {
			previous = f.path[date-1]
		}
		if e := f.Data().Series[0][date] - h; seen(e) {
			want = math.Log(0.4 / math.Pi / (0.16 + e*e))
		}
		near(t, fmt.Sprint("observation ", date), observation[date], want, 1e-12)
		near(t, fmt.Sprint("transition ", date), transition[date], logNormal(h, previous/2, 1), 1e-12)
	}
}

func TestObservedMetricFallsBackToFisher(t *testing.T) {
	f := newFixture(t, cauchy(), 5)
	f.theta, f.path = []float64{1}, make([]float64, 5)
	f.SetData(series(0, 0.5, 3, math.NaN(), -40))
	// The curvature is 2(1 − e²)/(1 + e²)², and its expectation is 1/2.
	m := f.metric(framework.Observed)
	for date, want := range []float64{1.25 + 2, 1.25 + 0.96, 1.25 + 0.5, 1.25, 1 + 0.5} {
		tolerance := differenceError
		if date == 2 || date == 4 {
			tolerance = quadratureError * 0.5
		}
		near(t, fmt.Sprint("date ", date), m.Diagonal[0][date], want, tolerance)
	}
}

func TestFisherMetricInClosedForm(t *testing.T) {
	const n = 9
	for name, c := range map[string]struct {
		model            framework.Model
		state, parameter func(x [][]float64, t int) float64
	}{
		"covariates": {regression(),
			func(x [][]float64, t int) float64 { return x[1][t] * x[1][t] },
			func(x [][]float64, t int) float64 { return x[0][t] * x[0][t] }},
		"a positive series": {realized(),
			func([][]float64, int) float64 { return 1 / 0.16 },
			func([][]float64, int) float64 { return 2 }},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, c.model, n)
			m, total := f.metric(framework.Fisher), 1.0
			for date := range n - 1 {
				want := 0.0
				if seen(f.Data().Series[0][date]) {
					want = c.state(f.Data().Covariates, date)
					total += c.parameter(f.Data().Covariates, date)
				}
				// A lognormal's lower tail is short, and spans few nodes.
				near(t, fmt.Sprint("date ", date), m.Diagonal[0][date], 1.25+want, differenceError+3*quadratureError*want)
			}
			total += c.parameter(f.Data().Covariates, n-1)
			got := []float64{0}
			f.ParameterMetric(f.position, f.path, got)
			near(t, "ParameterMetric", got[0], total, 5*quadratureError*total)
		})
	}
}

// Averaged over the model's own draws, ParameterMetric less the priors' curvature
// is the covariance of the score.
func TestParameterMetricIsTheCovarianceOfTheScore(t *testing.T) {
	const draws = 3000
	for _, m := range []framework.Model{restless(), sv.New(sv.Spec{Name: "ged", Errors: errorlaw.GED(), Leverage: true})} {
		t.Run(m.Name, func(t *testing.T) {
			f, rng, free := newFixture(t, m, 6), framework.NewRand(1, 0, "scores"), len(m.Parameters)
			prior := func(position []float64) float64 { return f.Constrain(f.NewTheta(), position) }
			gaps := columns.New(banded.Triangle(free), draws)
			score, metric := make([]float64, free), make([]float64, len(gaps))
			priorSlope := fd.Gradient(nil, prior, f.position, &fd.Settings{Formula: fd.Central})
			for i := range draws {
				simulation := testenv.Must(f.Simulate(f.theta, rng))(t)
				path := slices.Concat(simulation.States...)
				f.SetData(simulation.Data)
				f.ParameterGradient(f.position, path, score)
				f.ParameterMetric(f.position, path, metric)
				vec.Combine(score, 1, score, -1, priorSlope)
				for a := range free {
					for b := range a + 1 {
						gaps[banded.Symmetric(a, b)][i] = metric[banded.Symmetric(a, b)] - score[a]*score[b]
					}
				}
			}
			for a := range free {
				curvature := -fd.Derivative(func(u float64) float64 {
					position := slices.Clone(f.position)
					position[a] = u
					return prior(position)
				}, f.position[a], &fd.Settings{Formula: fd.Central2nd})
				for b := range a + 1 {
					mean, sd := stat.MeanStdDev(gaps[banded.Symmetric(a, b)], nil)
					want := 0.0
					if a == b {
						want = curvature
					}
					near(t, fmt.Sprintf("entry (%d, %d)", a, b), mean, want, 5*sd/math.Sqrt(draws)+differenceError)
				}
			}
		})
	}
}

func TestTargetWithNoLatentState(t *testing.T) {
	y := []float64{0.3, math.NaN(), -1.2, 2}
	target := testenv.Must(framework.NewTarget(framework.Problem{Model: independent(), Data: series(y...)}))(t)
	// At mean 0 and sd 1 a date's score is (y, y² − 1), and the priors' is 0.
	wantGradient, wantMetric := make([]float64, 2), []float64{1, 0, 1}
	for _, v := range slices.DeleteFunc(slices.Clone(y), math.IsNaN) {
		vec.Combine(wantGradient, 1, wantGradient, 1, []float64{v, v*v - 1})
		vec.Combine(wantMetric, 1, wantMetric, 1, []float64{v * v, v * (v*v - 1), (v*v - 1) * (v*v - 1)})
	}
	gradient, metric := make([]float64, 2), make([]float64, 3)
	target.ParameterGradient([]float64{0, 0}, nil, gradient)
	target.ParameterMetric([]float64{0, 0}, nil, metric)
	want := slices.Concat(wantGradient, wantMetric)
	for i, got := range slices.Concat(gradient, metric) {
		near(t, fmt.Sprint("entry ", i), got, want[i], differenceError*(1+math.Abs(want[i])))
	}
}

func TestDerivedMetricsAreRepeatable(t *testing.T) {
	for _, m := range latentToys() {
		f := newFixture(t, m, 9)
		first := f.metric(framework.Fisher)
		elsewhere := f
		elsewhere.theta = []float64{1, 2, 3}[:len(f.theta)]
		elsewhere.metric(framework.Fisher)
		if again := f.metric(framework.Fisher); !slices.Equal(slices.Concat(first.Diagonal...), slices.Concat(again.Diagonal...)) {
			t.Errorf("%s: the Fisher metric depends on earlier calls", m.Name)
		}
	}
}

func TestFisherMetricTakesOneQuadratureADate(t *testing.T) {
	m, calls := hook(restless(), nil)
	f := newFixture(t, m, 20)
	*calls = 0
	if f.metric(framework.Fisher); *calls > 1+2*20 {
		t.Errorf("20 dates took %d calls", *calls)
	}
}

func TestTargetDoesNotAllocate(t *testing.T) {
	models := append(latentToys(), sv.Models()...)
	for _, m := range sv.Models() {
		m, _ = hook(m, nil)
		m.Name += "-derived"
		models = append(models, m)
	}
	for _, m := range models {
		f := newFixture(t, m, 9)
		free, n, d := f.Dims()
		gradient, metric, a, b := make([]float64, n*d), framework.NewMetric(n, d), make([]float64, n), make([]float64, n)
		slope, information := make([]float64, free), make([]float64, banded.Triangle(free))
		// AllocsPerRun leaves out the first call.
		if allocations := testing.AllocsPerRun(3, func() {
			f.position[0] += 0.01
			f.Constrain(f.theta, f.position)
			f.LogDensity(f.theta, f.path)
			f.Gradient(f.theta, f.path, gradient)
			f.Metric(f.theta, f.path, gradient, metric, framework.Observed)
			f.Metric(f.theta, f.path, gradient, metric, framework.Fisher)
			f.SiteLogDensities(f.theta, f.path, a, b)
			f.ParameterGradient(f.position, f.path, slope)
			f.ParameterMetric(f.position, f.path, information)
		}); allocations > 0 {
			t.Errorf("%s: %v allocations", m.Name, allocations)
		}
	}
}

func TestImpossiblePointsGiveMinusInfinity(t *testing.T) {
	for name, spoil := range map[string]func(framework.Batch, framework.Terms){
		"NaN":                 func(_ framework.Batch, out framework.Terms) { out.LogDensity[0] = math.NaN() },
		"+Inf":                func(_ framework.Batch, out framework.Terms) { out.LogDensity[0] = math.Inf(1) },
		"-Inf":                func(_ framework.Batch, out framework.Terms) { out.LogDensity[0] = math.Inf(-1) },
		"NaN mean":            func(_ framework.Batch, out framework.Terms) { out.Mean[0][0] = math.NaN() },
		"negative covariance": func(_ framework.Batch, out framework.Terms) { out.Covariance[2][0] = -1 },
	} {
		f := newFixture(t, restless(), 4)
		f.problem.Model, _ = hook(f.problem.Model, spoil)
		target := testenv.Must(framework.NewTarget(f.problem))(t)
		gradient, a, b := make([]float64, 8), make([]float64, 4), make([]float64, 4)
		target.SiteLogDensities(f.theta, f.path, a, b)
		for i, got := range []float64{
			target.LogDensity(f.theta, f.path), target.Gradient(f.theta, f.path, gradient),
			target.Metric(f.theta, f.path, gradient, framework.NewMetric(4, 2), framework.Observed),
			target.ParameterGradient(f.position, f.path, gradient[:2]), vec.Sum(a) + vec.Sum(b),
		} {
			if !math.IsInf(got, -1) {
				t.Errorf("%s: method %d gave %v", name, i, got)
			}
		}
	}
	f := newFixture(t, restless(), 4)
	for _, u := range []float64{800, -800, math.Inf(1), math.NaN()} {
		position := []float64{0, u}
		if f.Constrain(f.NewTheta(), position) != math.Inf(-1) || f.ParameterMetric(position, f.path, make([]float64, 3)) {
			t.Errorf("position %v is taken as legal", u)
		}
	}
}

func TestGuessAndFixedParameters(t *testing.T) {
	m := linear(0)
	m.Guess = func(_ framework.Data, theta []float64) { theta[0], theta[1], theta[2] = 5, 7, 9 }
	target := testenv.Must(framework.NewTarget(framework.Problem{
		Model: m, Data: framework.Data{Series: columns.New(2, 1)},
		Fixed: map[string]float64{"step": 3}, Priors: map[string]string{"noise": "uniform(1, 2)"},
	}))(t)
	theta := target.NewTheta()
	// The uniform's density is 1, and the logit's Jacobian at the middle is 1/4.
	near(t, "log prior", target.Constrain(theta, target.Guess()), logNormal(5, 0, 1)+math.Log(0.25), 1e-12)
	for i, want := range []float64{5, 3, 1.5} {
		near(t, m.Parameters[i].Name, theta[i], want, 1e-12)
	}
}
