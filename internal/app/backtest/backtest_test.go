package backtest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/estimators/ml"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// returns draws from an SV model with a mean of 0.05, mu = 0, phi = 0.95 and sigma = 0.2.
func returns(n int, seed uint64) []float64 {
	rng, y := framework.NewRand(seed, 0, "test"), make([]float64, n)
	h := 0.2 / math.Sqrt(1-0.95*0.95) * rng.NormFloat64()
	for t := range y {
		y[t], h = 0.05+math.Exp(h/2)*rng.NormFloat64(), 0.95*h+0.2*rng.NormFloat64()
	}
	return y
}

var truth = map[string]float64{"mu": 0, "phi": 0.95, "sigma": 0.2}

func read(t *testing.T, columns ...[]float64) *series.Set {
	t.Helper()
	names := []string{"a", "b"}[:len(columns)]
	var text strings.Builder
	text.WriteString(strings.Join(names, ","))
	for i := range columns[0] {
		for j, column := range columns {
			fmt.Fprint(&text, "\n,"[j:j+1], column[i])
		}
	}
	o := series.Options{Columns: names, Kinds: slices.Repeat([]string{series.Returns}, len(names)), Demean: true, Zeros: series.Auto, DateColumn: series.NoDates}
	return testenv.Must(series.Read("test", []byte(text.String()), o))(t)
}

// options chooses a built-in model and method, and the 99% level.
func options(model, method string, last, refit int) Options {
	o := Options{Last: last, Refit: refit, Levels: []float64{0.99}, Seed: 1}
	models, samplers := builtin.Models(), builtin.Samplers()
	o.Family = models[slices.IndexFunc(models, func(m framework.Model) bool { return m.Name == model })]
	if method == "ml" {
		o.Estimator = new(ml.Estimator())
	} else {
		o.Sampler = samplers[slices.IndexFunc(samplers, func(s framework.Sampler) bool { return s.Name == method })]
	}
	return o
}

func run(t *testing.T, o Options, columns ...[]float64) *Result {
	t.Helper()
	o.Data = read(t, columns...)
	return testenv.Must(Run(t.Context(), o))(t)
}

// same compares to the last bit, and takes NaN to equal itself.
func same(a, b any) bool { return fmt.Sprint(a) == fmt.Sprint(b) }

func TestNoForecastSeesItsOwnDayOrALaterOne(t *testing.T) {
	const n, last, changed = 150, 8, 4
	for _, c := range [][2]string{{"sv", "transport"}, {"sv", "ml"}, {"garch", "ml"}, {"garch", "metropolis"}} {
		for _, window := range []int{0, 100} {
			o, y := options(c[0], c[1], last, 4), returns(n, 1)
			o.Window, o.Schedule = window, Schedule{Draws: 50, Warmup: new(20)}
			// With the later zeros, these are over 5% of the series.
			clear(y[60:65])
			before := run(t, o, y)
			y[n-last+changed] = -20
			clear(y[n-last+changed+1:])
			after := run(t, o, y)
			a, b := before.Days[changed], after.Days[changed]
			if !same(before.Refits, after.Refits) || !same(before.Days[:changed], after.Days[:changed]) ||
				!same([]any{a.VaR, a.ES, a.Mean, a.Variance}, []any{b.VaR, b.ES, b.Mean, b.Variance}) {
				t.Errorf("%v, window %d: later returns changed\n%v\nto\n%v", c, window, before, after)
			}
			if b.Return != -20 || !(b.PIT < 1e-3) || same(before.Days[changed+1].VaR, after.Days[changed+1].VaR) {
				t.Errorf("%v, window %d: the crash was not seen: %v", c, window, after.Days[changed:])
			}
		}
	}
}

func TestCoresChangeNothing(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	o, y := options("sv", "transport", relayLength+2, 1), returns(80, 2)
	o.Schedule = Schedule{Draws: 40, Warmup: new(20)}
	one := run(t, o, y)
	runtime.GOMAXPROCS(2)
	if two := run(t, o, y); !same(one, two) {
		t.Errorf("one core gave\n%v\nand two\n%v", one, two)
	}
	if o.Seed++; same(one.Days, run(t, o, y).Days) {
		t.Error("another seed gave the same numbers")
	}
}

// calibrated holds the hits and the PITs to four standard errors, or the like.
func calibrated(t *testing.T, o Options, r *Result) {
	t.Helper()
	n := float64(len(r.Days))
	for k, level := range o.Levels {
		hits := 0.0
		for _, d := range r.Days {
			loss, tail := -d.Return, d.PIT
			if o.UpperTail {
				loss, tail = d.Return, 1-d.PIT
			}
			if loss > d.VaR[k] {
				hits++
			}
			if (loss > d.VaR[k]) != (tail < 1-level) || !(d.ES[k] > d.VaR[k]) {
				t.Fatalf("the PIT, VaR and ES disagree on %+v", d)
			}
		}
		if math.Abs(hits-n*(1-level)) > 4*math.Sqrt(n*level*(1-level)) {
			t.Errorf("%v hits at %v in %v days", hits, level, n)
		}
	}
	var pits, squares []float64
	for _, d := range r.Days {
		pits, squares = append(pits, d.PIT), append(squares, (d.Return-d.Mean)*(d.Return-d.Mean)/d.Variance)
	}
	slices.Sort(pits)
	for i, u := range pits {
		// Kolmogorov's bound at a size of 0.001.
		if math.Abs(u-(float64(i)+0.5)/n) > 1.95/math.Sqrt(n) {
			t.Fatalf("PIT %d of %v is %v", i, n, u)
		}
	}
	if mean, sd := stat.MeanStdDev(squares, nil); math.Abs(mean-1) > 4*sd/math.Sqrt(n) {
		t.Errorf("the squared errors are %v times the variance", mean)
	}
}

func TestTheTrueModelIsCalibrated(t *testing.T) {
	testenv.Statistical(t)
	for _, upper := range []bool{false, true} {
		o := options("sv", "ml", 3000, 1000)
		o.Fixed, o.Levels, o.UpperTail = truth, []float64{0.95, 0.99}, upper
		calibrated(t, o, run(t, o, returns(4000, 3)))
	}
}

// With normal errors and known parameters, a day's forecast follows from GARCH's recursion.
func TestEachDayIsThatOfAPlainLoop(t *testing.T) {
	const n, last, refit, omega, alpha, beta = 130, 30, 10, 0.1, 0.15, 0.7
	for _, window := range []int{0, 50} {
		o, y := options("garch", "ml", last, refit), returns(n, 15)
		o.Window, o.Fixed = window, map[string]float64{"omega": omega, "alpha": alpha, "beta": beta}
		days := run(t, o, y).Days
		for i := range last {
			from, to, row := 0, n-last+i/refit*refit, n-last+i
			if window > 0 {
				from = to - window
			}
			mean, variance := stat.PopMeanVariance(y[from:to], nil)
			variance = omega + (alpha+beta)*variance
			for _, x := range y[from:row] {
				variance = omega + alpha*(x-mean)*(x-mean) + beta*variance
			}
			d, law := days[i], distuv.Normal{Mu: mean, Sigma: math.Sqrt(variance)}
			got := []float64{d.Return, d.Variance, d.VaR[0], d.ES[0], d.PIT, d.LogDensity}
			want := []float64{y[row], variance, -law.Quantile(0.01), variance*law.Prob(law.Quantile(0.01))/0.01 - mean, law.CDF(y[row]), law.LogProb(y[row])}
			if !floats.EqualApprox(got, want, 1e-6) {
				t.Fatalf("window %d, day %d: got %v, want %v", window, i, got, want)
			}
		}
	}
}

func TestAMissingReturnHasAForecastAndNoScore(t *testing.T) {
	o, y := options("sv", "ml", 4, 4), returns(100, 4)
	// The zeros make the policy for them take the last one as missing.
	clear(y[:10])
	o.Fixed, y[97], y[98] = truth, math.NaN(), 0
	days := run(t, o, y).Days
	if d := days[1]; !(d.VaR[0] > 0) || !math.IsNaN(d.Return) || !math.IsNaN(d.PIT) || !math.IsNaN(d.LogDensity) {
		t.Errorf("the missing day is %+v", d)
	}
	y[98] = 1e-9
	if zero, near := days[2], run(t, o, y).Days[2]; math.Abs(zero.LogDensity-near.LogDensity) > 1e-6 || math.Abs(zero.PIT-near.PIT) > 1e-6 {
		t.Errorf("a return of 0 gives %+v, and one near it %+v", zero, near)
	}
}

type lost struct{ error }

func (lost) Lost() bool { return true }

// failing is ml, but for an error on windows whose length it picks.
func failing(fails func(n int) error) *framework.Estimator {
	e := ml.Estimator()
	estimate := e.Run
	e.Run = func(ctx context.Context, run *framework.Estimation) (*framework.Estimates, error) {
		if err := fails(run.Target.Data().Len()); err != nil {
			return nil, err
		}
		return estimate(ctx, run)
	}
	return &e
}

func TestTheLastGoodRefitStandsIn(t *testing.T) {
	const first, last = 200, 3 * relayLength
	o, y := options("garch", "ml", last, 1), returns(first+last, 5)
	o.Estimator = failing(func(n int) error {
		if n != first+2 && n != first+last-2 {
			return errors.New("no luck")
		}
		return nil
	})
	r := run(t, o, y)
	for i, refit := range r.Refits {
		want := map[int]int{0: -1, 1: -1, 2: -1, last - 2: -1, last - 1: last - 2}[i]
		if want == 0 {
			want = 2
		}
		if failed := i != 2 && i != last-2; refit.StandIn != want || failed != (refit.Failure == "no luck") {
			t.Errorf("refit %d is %+v, want stand-in %d", i, refit, want)
		}
	}
	// Standing in across the relays is filtering on.
	once := run(t, options("garch", "ml", last-2, last), y)
	if len(r.Days) != last-2 || r.Days[0].Row != first+2 {
		t.Fatalf("%d days are served, from row %d", len(r.Days), r.Days[0].Row)
	}
	for i, d := range r.Days[:last-4] {
		if d.Refit != 2 || !reflect.DeepEqual(d.VaR, once.Days[i].VaR) {
			t.Errorf("day %d is %+v, want %+v", i, d, once.Days[i])
		}
	}

	o.Data = read(t, y)
	dead := lost{errors.New("plugin died")}
	for cause, want := range map[error]error{errors.New("no luck"): ErrNoFit, dead: dead} {
		o.Estimator = failing(func(int) error { return cause })
		if _, err := Run(t.Context(), o); !errors.Is(err, want) || !strings.Contains(err.Error(), cause.Error()) {
			t.Errorf("failing with %q gave %v", cause, err)
		}
	}
}

// awkward has 100 ordinary returns, a flat stretch, and a crash.
func awkward() []float64 {
	y := returns(150, 6)
	clear(y[105:130])
	y[138] = -20
	return y
}

func plausible(t *testing.T, name string, r *Result) {
	t.Helper()
	for _, d := range r.Days {
		// The returns have an sd of about 1, until the crash.
		most := 10.0
		if d.Row > 138 {
			most = 100
		}
		if !(d.VaR[0] > 0.2 && d.VaR[0] < most) {
			t.Errorf("%s: %+v from %+v", name, d, r.Refits[d.Refit])
		}
	}
	if len(r.Days) != 50 {
		t.Errorf("%s: %d of 50 days are served", name, len(r.Days))
	}
}

func TestAFlatStretchAndACrashLeaveEveryVaRPlausible(t *testing.T) {
	plausible(t, "garch", run(t, options("garch", "ml", 50, 1), awkward()))
	plausible(t, "sv, filtered", run(t, options("sv", "transport", 50, 50), awkward()))

	o := options("garch", "ml", 50, 1)
	o.Window = 20
	r := run(t, o, awkward())
	if refit := r.Refits[28]; !strings.Contains(refit.Failure, "does not vary") || refit.StandIn < 0 {
		t.Errorf("a window of zeros gave %+v", refit)
	}
}

func TestAPortfolioOfOneSeriesIsThatSeriesScaled(t *testing.T) {
	o, y := options("sv", "ml", 2, 2), returns(100, 7)
	o.Fixed, o.UpperTail = truth, true
	short := run(t, o, y)
	o.Weights, o.UpperTail = []float64{-2}, false
	for i, d := range run(t, o, y).Days {
		// Four standard errors of simulatedReturns draws.
		if want := short.Days[i]; d.Return != -2*want.Return || math.Abs(d.VaR[0]/want.VaR[0]/2-1) > 0.03 || math.Abs(d.PIT+want.PIT-1) > 0.007 {
			t.Errorf("got %+v from %+v", d, want)
		}
	}
}

func TestCheckNamesTheFault(t *testing.T) {
	for name, spoil := range map[string]func(*Options){
		"last": func(o *Options) { o.Last = 95 }, "refit": func(o *Options) { o.Refit = 0 }, "window": func(o *Options) { o.Window = 91 },
		"level": func(o *Options) { o.Levels[0] = 99 }, "weights": func(o *Options) { o.Weights = []float64{1, 1} },
	} {
		o := options("sv", "ml", 10, 1)
		o.Data = read(t, returns(100, 8))
		spoil(&o)
		_, err := Run(t.Context(), o)
		if fault, ok := errors.AsType[*framework.SettingError](err); !ok || fault.Name != name {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
