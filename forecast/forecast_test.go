package forecast_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/sv"
)

// likePlugin hides every optional interface, as a plugin's process does.
func likePlugin(o forecast.Origin) forecast.Origin {
	o.Model = samplertest.Bare(o.Model)
	return o
}

// equalDraws makes the origin's point a chain of equal draws, with that state on the last date.
func equalDraws(o forecast.Origin, draws int, state ...float64) forecast.Origin {
	repeated := func(values []float64) (columns [][]float64) {
		for _, x := range values {
			columns = append(columns, slices.Repeat([]float64{x}, draws))
		}
		return columns
	}
	o.Parameters, o.Chains = nil, []framework.Draws{{Parameters: repeated(o.Parameters), LastState: repeated(state)}}
	return o
}

func mustRun(t testing.TB, origin forecast.Origin, o forecast.Options) *forecast.Forecast {
	t.Helper()
	return testenv.Must(forecast.Run(t.Context(), origin, o))(t)
}

// simulatedOrigin has n returns from the model itself.
func simulatedOrigin(t testing.TB, model string, n int, theta ...float64) forecast.Origin {
	t.Helper()
	m := samplertest.Model(model)
	s := testenv.Must(framework.Simulate(m, theta, n, nil, framework.NewRand(1, 0, "test")))(t)
	return forecast.Origin{Model: m, Data: s.Data, Parameters: theta}
}

func warns(f *forecast.Forecast, code string) bool {
	return slices.ContainsFunc(f.Warnings, func(w framework.Warning) bool { return w.Code == code })
}

func TestNextDayMatchesTheReference(t *testing.T) {
	cases := reference.SV(t)
	if len(cases) != 11 {
		t.Fatalf("the reference has %d cases", len(cases))
	}
	for _, c := range cases {
		m, column := samplertest.Model(c.Model), c.Series(t).Columns[0]
		f := mustRun(t, forecast.Origin{Model: m, Data: framework.Data{Series: [][]float64{column.Values}}, Means: []float64{column.Mean}, Parameters: c.Fixed.Theta(m)}, forecast.Options{})
		got := f.Steps[0].Series[0]
		if !(math.Abs(got.Variance.Value/c.Fixed.NextVariance-1) < 1e-6 && math.Abs(got.Risks[1].VaR.Value-c.Fixed.NextVaR99) < 0.001) || f.Paths != 0 {
			t.Errorf("%s: got %+v, want a variance of %v and a VaR of %v", c.Name(), got, c.Fixed.NextVariance, c.Fixed.NextVaR99)
		}
	}
}

// With normal errors, and only then, an unseen return moves the state as a missing one does.
func TestAnUnseenReturnIsNotAMissingOne(t *testing.T) {
	for model, theta := range map[string][]float64{"sv-leverage": {0, 0.95, 0.4, -0.8}, "sv-t-leverage": {0, 0.95, 0.4, 5, -0.8}} {
		origin := simulatedOrigin(t, model, 50, theta...)
		third := mustRun(t, origin, forecast.Options{Horizon: 3, Paths: 1000}).Steps[2].Series[0].Risks[1].ES
		origin.Data.Series[0] = append(origin.Data.Series[0], math.NaN(), math.NaN())
		missing := mustRun(t, origin, forecast.Options{}).Steps[0].Series[0].Risks[1].ES
		if same := math.Abs(third.Value/missing.Value-1) < 1e-7; same != (model == "sv-leverage") {
			t.Errorf("%s: step 3 has an ES of %v, and after two missing returns it is %v", model, third, missing)
		}
	}
}

// Draws that are all one point must give the exact filter's law, which checks the light
// tables of the errors, and a recursion that starts from the latest dates.
func TestEqualDrawsGiveTheFiltersLaw(t *testing.T) {
	for _, c := range []struct {
		model string
		theta []float64
	}{
		{"garch", []float64{0.1, 0.1, 0.8}}, {"garch", []float64{0.001, 0.004, 0.995}}, {"garch-t", []float64{0.1, 0.1, 0.8, 3}},
		{"gjr-t", []float64{0.1, 0.05, 0.8, 0.1, 30}}, {"garch-ged", []float64{0.1, 0.1, 0.8, 0.8}}, {"garch-ged", []float64{0.1, 0.1, 0.8, 3}},
	} {
		origin := simulatedOrigin(t, c.model, 5000, c.theta...)
		origin.Data.Series[0][4990] = math.NaN()
		pass := testenv.Must(filtering.Run(t.Context(), origin.Model, c.theta, origin.Data, filtering.Options{Next: true}))(t)
		got := mustRun(t, equalDraws(origin, 20), forecast.Options{Levels: []float64{0.2, 0.9, 0.99, 0.9999}}).Total.Series[0]
		reference.Near(t, fmt.Sprint(c, ": the variance over the filter's"), got.Variance.Value/pass.Next[0].Variance(), 1, 1e-12)
		for _, r := range got.Risks {
			valueAtRisk, shortfall := pass.Next[0].Risk(r.Level, predictive.Lower, 0)
			if !(math.Abs(r.VaR.Value/valueAtRisk-1) < 1e-3 && math.Abs(r.ES.Value/shortfall-1) < 1e-3) {
				t.Errorf("%v: got %v, want %v and %v", c, r, valueAtRisk, shortfall)
			}
		}
	}
}

func TestGARCHVarianceIsExact(t *testing.T) {
	f := mustRun(t, simulatedOrigin(t, "igarch-t", 100, 0.05, 0.2, 5), forecast.Options{Horizon: 100, Paths: 1000})
	first := f.Steps[0].Series[0].Variance.Value
	last, total := f.Steps[99].Series[0].Variance, f.Total.Series[0].Variance
	if !(math.Abs(last.Value-first-99*0.05) < 1e-9 && math.Abs(total.Value-100*first-4950*0.05) < 1e-7) || last.MCSE != 0 || total.MCSE != 0 {
		t.Errorf("from %v the variance goes to %v, with a sum of %v", first, last, total)
	}
}

func TestExplosionIsToldOf(t *testing.T) {
	origin := simulatedOrigin(t, "garch", 20, 0.1, 0.1, 0.8)
	origin.Parameters = []float64{0.1, 0.99, 0.99}
	f := mustRun(t, origin, forecast.Options{Horizon: 1500, Paths: 1000, Levels: []float64{0.9}})
	if !warns(f, "variance_explodes") || !warns(f, "undefined_forecast") || !math.IsNaN(f.Total.Series[0].Variance.Value) {
		t.Errorf("got %v, with %v", f.Total, f.Warnings)
	}
	for s, p := range f.Steps {
		if v := p.Series[0].Variance.Value; v <= 0 || math.IsInf(v, 0) {
			t.Fatalf("step %d has a variance of %v", s+1, v)
		}
	}
}

func TestMonteCarloErrorIsTheSpreadOverSeeds(t *testing.T) {
	testenv.Statistical(t)
	const seeds = 40
	for _, origin := range []forecast.Origin{
		simulatedOrigin(t, "garch-t", 20, 0.1, 0.1, 0.8, 8), simulatedOrigin(t, "dcsv", 2, 0, 0.9, 0.2, 0, 0.9, 0.2, 0.1),
	} {
		var values, stated [3][]float64
		for seed := range uint64(seeds) {
			f := mustRun(t, origin, forecast.Options{Horizon: 3, Paths: 4000, Levels: []float64{0.9}, Weights: []float64{1, 2}[:len(origin.Model.Series)], Seed: seed})
			for i, x := range []forecast.Figure{f.Total.Series[0].Risks[0].VaR, f.Total.Portfolio.Risks[0].ES, f.Steps[2].Outputs[0].Q50} {
				values[i], stated[i] = append(values[i], x.Value), append(stated[i], x.MCSE)
			}
		}
		for i := range values {
			if ratio := stat.StdDev(values[i], nil) / stat.Mean(stated[i], nil); !(math.Abs(math.Log(ratio)) < 4/math.Sqrt(2*(seeds-1))) {
				t.Errorf("%s: figure %d varies %.2f times as much as stated", origin.Model.Name, i, ratio)
			}
		}
	}
}

func TestSeveralSeriesStartFromTheFilter(t *testing.T) {
	testenv.Statistical(t)
	origin := simulatedOrigin(t, "dcsv", 30, 0, 0.9, 0.3, 1, 0.9, 0.2, 0.1)
	const particles = 20_000
	pass := testenv.Must(filtering.Run(t.Context(), origin.Model, origin.Parameters, origin.Data, filtering.Options{Next: true, Particles: particles}))(t)
	step := mustRun(t, origin, forecast.Options{}).Steps[0]
	for j, s := range step.Series {
		// The filter has as many particles, and so about the same error.
		if want := pass.Next[j].Variance(); !(math.Abs(s.Variance.Value-want) < 4*math.Sqrt2*s.Variance.MCSE) || step.Covariance[j][j] != s.Variance {
			t.Errorf("series %d has a variance of %v, and the filter gives %v", j+1, s.Variance, want)
		}
	}
}

func posteriorOrigin(draws int) forecast.Origin {
	return forecast.Origin{Model: samplertest.Model("sv-t-leverage"), Data: samplertest.Returns(lastReturn), Chains: []framework.Draws{leverageDraws(draws)}}
}

func TestForecastDependsOnTheSeedAndNotOnTheCores(t *testing.T) {
	origin, o := posteriorOrigin(100), forecast.Options{Horizon: 3, Paths: 2000}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := mustRun(t, origin, o)
	runtime.GOMAXPROCS(4)
	if all := mustRun(t, origin, o); !reflect.DeepEqual(one, all) {
		t.Errorf("one core gives %v, and four give %v", one.Total, all.Total)
	}
	o.Seed++
	if other := mustRun(t, origin, o); reflect.DeepEqual(one.Total, other.Total) || !reflect.DeepEqual(one.Steps[0], other.Steps[0]) {
		t.Error("another seed must change the sum, and leave the first step alone")
	}
}

func TestMemoryGrowsNeitherWithHorizonNorWithDatesTimesPaths(t *testing.T) {
	const paths, draws = 20_000, 200
	allocated := func(dates, horizon int) float64 {
		origin := equalDraws(simulatedOrigin(t, "garch", dates, 0.1, 0.1, 0.8), draws)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		mustRun(t, origin, forecast.Options{Horizon: horizon, Paths: paths, Levels: []float64{0.99}})
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	// Keeping one number for each would take eight bytes.
	base := allocated(1000, 2)
	if more := (allocated(1000, 52) - base) / (50 * paths); more > 1 {
		t.Errorf("%.2f bytes for each step of each path", more)
	}
	if more := (allocated(100_000, 2) - base) / (99_000 * draws); more > 0.01 {
		t.Errorf("%.2f bytes for each date of each draw", more)
	}
}

func TestAMeanEquationHoldsItsCovariates(t *testing.T) {
	m := sv.New(sv.Spec{Name: "regression", Mean: sv.Mean{
		Covariates: []string{"x"}, Parameters: []framework.Parameter{{Name: "b", Support: framework.Real(), Prior: "normal(0, 1)"}},
		Value: func(p []float64, h float64, x []float64) float64 { return p[0]*x[0] + h },
	}})
	// A missing return leaves h stationary, with variance 1 and an autocorrelation of 0.8.
	data := framework.Data{Series: [][]float64{{math.NaN(), math.NaN()}}, Covariates: [][]float64{{1, 3}}}
	f := mustRun(t, forecast.Origin{Model: m, Data: data, Parameters: []float64{0, 0.8, 0.6, 0.5}}, forecast.Options{Horizon: 2})
	got, variance := f.Total.Series[0], 2*math.Exp(0.5)+2+2*0.8
	if !(math.Abs(got.Mean.Value-3) < 1e-9 && math.Abs(got.Variance.Value-variance) < 4*got.Variance.MCSE) || !warns(f, "covariates_held") {
		t.Errorf("got %v with %v, want a mean of 3 and a variance of %v", got, f.Warnings, variance)
	}
}

func TestRunRefusesWhatItCannotUse(t *testing.T) {
	for want, spoil := range map[string]func(*forecast.Origin, *forecast.Options){
		"horizon":          func(_ *forecast.Origin, o *forecast.Options) { o.Horizon = -1 },
		"number of paths":  func(_ *forecast.Origin, o *forecast.Options) { o.Paths = 5 },
		"as many weights":  func(_ *forecast.Origin, o *forecast.Options) { o.Weights = []float64{1, 1} },
		"not all 0":        func(_ *forecast.Origin, o *forecast.Options) { o.Weights = []float64{0} },
		"between 0 and 1":  func(_ *forecast.Origin, o *forecast.Options) { o.Levels = []float64{99} },
		"either one point": func(o *forecast.Origin, _ *forecast.Options) { o.Parameters = []float64{0} },
		"last state":       func(o *forecast.Origin, _ *forecast.Options) { o.Chains[0].LastState = nil },
		"support of phi":   func(o *forecast.Origin, _ *forecast.Options) { o.Chains[0].Parameters[1][3] = 1 },
		"not empty":        func(o *forecast.Origin, _ *forecast.Options) { o.Data = framework.Data{} },
		"Recursion":        func(o *forecast.Origin, _ *forecast.Options) { o.Model.Equations = nil },
		"broken": func(o *forecast.Origin, _ *forecast.Options) {
			o.Model.Equations = func() framework.Equations { panic("broken") }
		},
	} {
		origin, o := posteriorOrigin(20), forecast.Options{}
		spoil(&origin, &o)
		_, err := forecast.Run(t.Context(), origin, o)
		testenv.WantError(t, err, want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := forecast.Run(ctx, posteriorOrigin(20), forecast.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after the context ended", err)
	}
}

func BenchmarkNextDayFromAThousandDraws(b *testing.B) {
	origin := posteriorOrigin(1000)
	for b.Loop() {
		mustRun(b, origin, forecast.Options{})
	}
}
