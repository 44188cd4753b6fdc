package filtering

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/particle"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/dcsv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/garch"
	"github.com/svfit/svfit/models/sv"
)

var (
	basic, basicTheta = sv.New(sv.Spec{Name: "sv"}), []float64{0, 0.95, 0.25}
	heavy, heavyTheta = sv.New(sv.Spec{Name: "heavy", Errors: errorlaw.StudentT(), Leverage: true}), []float64{0, 0.95, 0.25, 6, -0.6}
	gjr, gjrTheta     = garch.New(garch.Spec{Name: "gjr", Form: garch.GJR, Errors: errorlaw.GED()}), []float64{0.05, 0.05, 0.85, 0.1, 1.3}
	pairTheta         = []float64{0, 0.95, 0.2, -3, 0.9, 0.3, 0.1}
)

func simulate(t *testing.T, m framework.Model, theta []float64, n int) framework.Data {
	t.Helper()
	return testenv.Must(framework.Simulate(m, theta, n, nil, framework.NewRand(1, 0, "test")))(t).Data
}

func run(t *testing.T, m framework.Model, theta []float64, data framework.Data, o Options) *Pass {
	t.Helper()
	return testenv.Must(Run(t.Context(), m, theta, data, o))(t)
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) && (!math.IsNaN(got) || !math.IsNaN(want)) {
		t.Errorf("%s: got %.10g, want %.10g within %.2g", what, got, want, tolerance)
	}
}

func TestResidualsOfTheTrueModelAreStandardNormal(t *testing.T) {
	testenv.Statistical(t)
	const n = 3000
	for _, c := range []struct {
		model framework.Model
		theta []float64
	}{{heavy, heavyTheta}, {gjr, gjrTheta}, {dcsv.Model(), pairTheta}} {
		data := simulate(t, c.model, c.theta, n)
		data.Series[0][7] = math.NaN()
		p := run(t, c.model, c.theta, data, Options{Particles: 300})
		for j, z := range p.Normal {
			if math.IsNaN(z[7]) != (j == 0) || math.IsNaN(p.Uniform[j][7]) != (j == 0) {
				t.Errorf("%s, series %d: the residual beside a missing first series is %v", c.model.Name, j, z[7])
			}
			checks := diagnostics.CheckResiduals(z)
			mean, variance := stat.MeanVariance(z[8:], nil)
			near(t, c.model.Name+" mean", mean, 0, 4*math.Sqrt(1.0/n))
			near(t, c.model.Name+" variance", variance, 1, 4*math.Sqrt(2.0/n))
			near(t, c.model.Name+" kurtosis", checks.Kurtosis, 3, 4*math.Sqrt(24.0/n))
			near(t, c.model.Name+" the two forms", distuv.UnitNormal.CDF(z[9]), p.Uniform[j][9], 1e-12)
			if !(min(checks.Levels.P, checks.Squares.P) > 1e-4) {
				t.Errorf("%s: %+v", c.model.Name, checks)
			}
		}
	}
}

// The first date's tail is one integral over the stationary law, done here by brute force.
func TestResidualsFarInBothTails(t *testing.T) {
	theta := []float64{0, 0.6, 0.08}
	for _, y := range []float64{0.3, 4, 6, 30, 60} {
		var terms []float64
		for h := -2.0; h < 4; h += 0.001 {
			tail := math.Erfc(y*math.Exp(-h/2)/math.Sqrt2) / 2
			terms = append(terms, math.Log(0.001*tail)+distuv.Normal{Sigma: 0.1}.LogProb(h))
		}
		want := normalScore(floats.LogSumExp(terms))
		for _, m := range []framework.Model{basic, samplertest.Bare(basic)} {
			near(t, "lower", run(t, m, theta, samplertest.Returns(-y), Options{}).Normal[0][0], want, 1e-4)
			near(t, "upper", run(t, m, theta, samplertest.Returns(y), Options{}).Normal[0][0], -want, 1e-4)
			near(t, "guided", run(t, m, theta, samplertest.Returns(y), Options{Method: particle.Guided}).Normal[0][0], -want, 0.02)
		}
	}
	// With normal errors and a known variance of 1, the residual is the return itself.
	for _, y := range []float64{-500, -37, 0, 9, 45} {
		p := run(t, garch.New(garch.Spec{Name: "garch"}), []float64{0.1, 0.1, 0.8}, samplertest.Returns(y), Options{})
		near(t, "garch", p.Normal[0][0], y, 1e-4*(1+math.Abs(y)))
	}
}

func TestQuadratureAgreesWithTheTable(t *testing.T) {
	data := simulate(t, heavy, heavyTheta, 100)
	data.Series[0][50], data.Series[0][60] = math.NaN(), -40
	want, got := run(t, heavy, heavyTheta, data, Options{Next: true}), run(t, samplertest.Bare(heavy), heavyTheta, data, Options{Next: true})
	for i, z := range got.Normal[0] {
		near(t, "residual", z, want.Normal[0][i], 1e-5)
	}
	near(t, "variance", got.Next[0].Variance()/want.Next[0].Variance(), 1, 1e-7)
	gotVaR, gotES := got.Next[0].Risk(0.99, predictive.Lower, 0)
	wantVaR, wantES := want.Next[0].Risk(0.99, predictive.Lower, 0)
	near(t, "VaR", gotVaR, wantVaR, 1e-6)
	near(t, "ES", gotES, wantES, 1e-6)
}

// After one return the filtered law is the stationary one times its density.
func TestGridQuantilesAreInterpolated(t *testing.T) {
	const step = 1e-4
	for _, y := range []float64{math.NaN(), 0.1, 3} {
		var states, weights []float64
		for h := -8.0; h < 8; h += step {
			w := distuv.Normal{Sigma: 0.25 / math.Sqrt(1-0.95*0.95)}.Prob(h)
			if !math.IsNaN(y) {
				w *= distuv.Normal{Sigma: math.Exp(h / 2)}.Prob(y)
			}
			states, weights = append(states, h), append(weights, w)
		}
		p := run(t, basic, basicTheta, samplertest.Returns(y), Options{Summaries: true})
		mean, sd := stat.PopMeanStdDev(states, weights)
		near(t, "mean", p.States[0].Mean[0], mean, 1e-8)
		near(t, "sd", p.States[0].SD[0], sd, 1e-8)
		o := p.Outputs[0]
		for k, q := range []float64{o.Q05[0], o.Q50[0], o.Q95[0]} {
			// Snapping to a node would be out by up to a third of an sd.
			near(t, "quantile", 2*math.Log(q), stat.Quantile(levels[k], stat.Empirical, states, weights), 0.01*sd)
		}
	}
}

func TestWeightedQuantiles(t *testing.T) {
	rng := framework.NewRand(1, 0, "test")
	values, weights := make([]float64, 1001), make([]float64, 1001)
	for i := range values {
		values[i], weights[i] = math.Exp(3*rng.NormFloat64()), rng.Float64()
	}
	floats.Scale(1/floats.Sum(weights), weights)
	got := new(summariser).quantiles(values, weights)
	stat.SortWeighted(values, weights)
	for k, p := range levels {
		near(t, "quantile", got[k], stat.Quantile(p, stat.Empirical, values, weights), 0)
	}
}

func TestParticlesAgreeWithTheGridWithinTheirStatedError(t *testing.T) {
	testenv.Statistical(t)
	const runs = 12
	data := simulate(t, heavy, heavyTheta, 60)
	exact := run(t, heavy, heavyTheta, data, Options{Summaries: true, Next: true, MonteCarloError: true})
	figures := func(p *Pass) []float64 {
		return []float64{p.LogLikelihood, p.Normal[0][59], p.States[0].SD[59], p.Outputs[0].Q95[59], p.Next[0].Variance()}
	}
	for _, method := range particle.Methods() {
		var columns [5][]float64
		stated := 0.0
		for seed := range uint64(runs) {
			p := run(t, heavy, heavyTheta, data, Options{Method: method, Particles: 2000, Seed: seed, Summaries: true, Next: true, MonteCarloError: true})
			for i, x := range figures(p) {
				columns[i] = append(columns[i], x)
			}
			if stated += p.MonteCarloError / runs; len(p.Warnings) > 0 {
				t.Errorf("%s: %v", method, p.Warnings)
			}
		}
		for i, want := range figures(exact) {
			mean, sd := stat.MeanStdDev(columns[i], nil)
			near(t, method, mean, want, 5*sd/math.Sqrt(runs))
		}
		near(t, method+", log of stated over true error", math.Log(stated/stat.StdDev(columns[0], nil)), 0, 4/math.Sqrt(2*(runs-1)))
	}
	if exact.MonteCarloError != 0 || exact.Particles != 0 {
		t.Errorf("the grid has an error of %v", exact.MonteCarloError)
	}
}

func TestCollapseIsReported(t *testing.T) {
	data := simulate(t, basic, basicTheta, 50)
	data.Series[0][40] = -30
	w := run(t, basic, basicTheta, data, Options{Method: particle.Bootstrap, Particles: 2000}).Warnings
	if len(w) != 1 || w[0].Code != "weights_collapsed" || !strings.Contains(w[0].Message, "observation 41") {
		t.Errorf("got %v", w)
	}
}

func TestRecursionGivesItsLikelihood(t *testing.T) {
	data := simulate(t, gjr, gjrTheta, 200)
	data.Series[0][3] = math.NaN()
	terms := make([]float64, 200)
	want := gjr.Likelihood().LogLikelihood(gjrTheta, data, terms)
	p := run(t, gjr, gjrTheta, data, Options{Summaries: true})
	near(t, "total", p.LogLikelihood, want, 1e-9)
	near(t, "terms", floats.Distance(p.Increments, terms, 1), 0, 1e-9)
	shorter := run(t, gjr, gjrTheta, samplertest.Returns(data.Series[0][:199]...), Options{Next: true})
	near(t, "next volatility", math.Sqrt(shorter.Next[0].Variance()), p.Outputs[0].Q05[199], 1e-12)
}

func TestSmoothing(t *testing.T) {
	data := simulate(t, heavy, heavyTheta, 150)
	filtered := run(t, heavy, heavyTheta, data, Options{Summaries: true})
	states, outputs, err := Smooth(t.Context(), heavy, heavyTheta, data)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the last date", outputs[0].Q95[149], filtered.Outputs[0].Q95[149], 1e-9)
	if smooth, rough := floats.Sum(states[0].SD), floats.Sum(filtered.States[0].SD); !(smooth < rough && slices.Min(states[0].SD) > 0) {
		t.Errorf("the sds sum to %v smoothed, and %v filtered", smooth, rough)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		model      framework.Model
		name, want string
	}{
		{basic, "gird", `did you mean "grid"`}, {dcsv.Model(), Grid, "choose from guided"}, {gjr, particle.Guided, "own recursion"},
		{basic, Recursion, "choose from grid"}, {framework.Model{Name: "bare"}, "", "model bare lacks"},
	} {
		_, err := Choose(c.model, c.name)
		testenv.WantError(t, err, c.want)
	}
	for _, method := range []string{Grid, particle.Bootstrap} {
		_, err := Run(t.Context(), basic, basicTheta, samplertest.Returns(1, 1e200), Options{Method: method})
		testenv.WantError(t, err, "observation 2")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, basic, basicTheta, samplertest.Returns(1), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestMarginsOfTwoSeriesByQuadrature(t *testing.T) {
	m, o := dcsv.Model(), Options{Particles: datedParticles, Next: true}
	data := simulate(t, m, pairTheta, 10)
	want, got := run(t, m, pairTheta, data, o), run(t, samplertest.Bare(m), pairTheta, data, o)
	for j := range m.Series {
		near(t, "residuals", floats.Distance(got.Normal[j], want.Normal[j], math.Inf(1)), 0, 1e-4)
		near(t, "variance", got.Next[j].Variance()/want.Next[j].Variance(), 1, 1e-6)
	}
}
