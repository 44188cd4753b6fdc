package forecast_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/sv"
)

// pointOrigin is a built-in model at one point, after returns whose mean square is 1.5.
func pointOrigin(t *testing.T, name string, options framework.Options, theta ...float64) forecast.Origin {
	t.Helper()
	data := samplertest.Returns(1, 0, 1, -2)
	return forecast.Origin{Model: samplertest.Configured(t, samplertest.Model(name), options, data), Data: data, Parameters: theta}
}

func newsAt(t *testing.T, o forecast.Origin, returns ...float64) *forecast.News {
	t.Helper()
	return testenv.Must(forecast.NewsImpact(t.Context(), o, forecast.NewsOptions{Returns: returns}))(t)
}

func TestNewsImpactOfRecursionsHasItsClosedForm(t *testing.T) {
	for _, c := range []struct {
		model    string
		options  framework.Options
		theta    []float64
		baseline forecast.Baseline
		want     func(y float64) float64
	}{
		{"garch", nil, []float64{0.1, 0.1, 0.85}, forecast.LongRun, func(y float64) float64 { return 0.1 + 0.1*y*y + 0.85*2 }},
		{"garch-t", nil, []float64{0.01, 0.05, 0.945, 5}, forecast.LongRun, func(y float64) float64 { return 0.01 + 0.05*y*y + 0.945*2 }},
		{"garch", framework.Options{"arch_order": 2}, []float64{0.2, 0.1, 0.05, 0.8}, forecast.LongRun, func(y float64) float64 { return 0.2 + 0.1*y*y + 0.85*4 }},
		{"gjr", nil, []float64{0.1, 0.05, 0.8, 0.2}, forecast.LongRun, func(y float64) float64 { return 0.1 + 0.05*y*y + 0.2*y*min(y, 0) + 0.8*2 }},
		{"egarch", nil, []float64{0, 0.2, 0.9, -0.1}, forecast.LongRun, func(y float64) float64 { return math.Exp(0.2*(math.Abs(y)-math.Sqrt(2/math.Pi)) - 0.1*y) }},
		{"igarch", nil, []float64{0.1, 0.1}, forecast.Initial, func(y float64) float64 { return 0.1 + 0.1*y*y + 0.9*1.6 }},
		{"garch", nil, []float64{0.1, 0.3, 0.9}, forecast.Initial, func(y float64) float64 { return 0.1 + 0.3*y*y + 0.9*1.9 }},
	} {
		n := newsAt(t, pointOrigin(t, c.model, c.options, c.theta...))
		if n.Baseline != c.baseline || len(n.Returns) != 41 {
			t.Errorf("%s %v: baseline %s at %d returns", c.model, c.theta, n.Baseline, len(n.Returns))
		}
		for i, y := range n.Returns {
			if want := c.want(y); !(math.Abs(n.Variance.Q50[i]/want-1) < 1e-6 && math.Abs(n.Volatility.Q50[i]/math.Sqrt(want)-1) < 1e-6) {
				t.Fatalf("%s %v at %g: variance %v, want %v", c.model, c.theta, y, n.Variance.Q50[i], want)
			}
		}
	}
}

// The simulation runs the model for a long time, and sorts its dates by their return.
func TestNewsImpactAgreesWithPlainSimulation(t *testing.T) {
	testenv.Statistical(t)
	const mu, phi, sigma, dates, halfWidth = -0.3, 0.8, 0.5, 3_000_000, 0.03
	returns := []float64{-2.5, -1, 0, 1, 2.5}
	for name, theta := range map[string][]float64{"sv": {mu, phi, sigma}, "sv-leverage": {mu, phi, sigma, -0.6}} {
		rho, rng, h := append(theta, 0)[3], rand.New(rand.NewPCG(1, 2)), mu
		var count [5]float64
		var sums, squares [5][3]float64
		for range dates {
			eps := rng.NormFloat64()
			y := math.Exp(h/2) * eps
			h = mu + phi*(h-mu) + sigma*(rho*eps+math.Sqrt(1-rho*rho)*rng.NormFloat64())
			for i, centre := range returns {
				if math.Abs(y-centre) < halfWidth {
					count[i]++
					for k, x := range []float64{math.Exp(h), math.Exp(h / 2), h} {
						sums[i][k], squares[i][k] = sums[i][k]+x, squares[i][k]+x*x
					}
				}
			}
		}
		origin := pointOrigin(t, name, nil, theta...)
		for _, o := range []forecast.Origin{origin, likePlugin(origin)} {
			n := newsAt(t, o, returns...)
			if n.Baseline != forecast.Stationary {
				t.Errorf("%s: baseline %s", name, n.Baseline)
			}
			for i, y := range returns {
				for k, curve := range []forecast.Curve{n.Variance, n.Volatility, n.LogVariance} {
					mean := sums[i][k] / count[i]
					if se := math.Sqrt((squares[i][k]/count[i] - mean*mean) / count[i]); !(math.Abs(curve.Q50[i]-mean) < 4*se) {
						t.Errorf("%s at %g, curve %d: %v, simulated %v ± %v", name, y, k, curve.Q50[i], mean, se)
					}
				}
			}
		}
	}
}

// With no cut, a loss seen from a low state would make the expectation infinite.
func TestNewsImpactWithLeverageAndHeavyTailsCutsTheErrorOff(t *testing.T) {
	const mu, phi, sigma, nu, rho = -0.3, 0.98, 0.22, 8.0, -0.75
	returns := []float64{-6, -2, 3}
	n := newsAt(t, pointOrigin(t, "sv-t-leverage", nil, mu, phi, sigma, nu, rho), returns...)
	for i, y := range returns {
		mass, sum := 0.0, 0.0
		for h := -15.0; h < 15; h += 0.001 {
			eps := y * math.Exp(-h/2)
			w := math.Exp(-(h-mu)*(h-mu)*(1-phi*phi)/(2*sigma*sigma)-h/2) * math.Pow(1+eps*eps/(nu-2), -(nu+1)/2)
			next := mu + phi*(h-mu) + sigma*rho*max(-30, min(eps, 30))
			mass, sum = mass+w, sum+w*math.Exp(next+sigma*sigma*(1-rho*rho)/2)
		}
		reference.Near(t, fmt.Sprint("the variance after ", y), n.Variance.Q50[i], sum/mass, 1e-3*sum/mass)
	}
}

func TestNewsImpactBandIsOverTheDraws(t *testing.T) {
	// At a return of 0 the variance of ARCH is ω.
	o, draws := pointOrigin(t, "arch", nil), framework.Draws{Parameters: make([][]float64, 2)}
	for i := range 100 {
		draws.Parameters[0], draws.Parameters[1] = append(draws.Parameters[0], float64(i+1)), append(draws.Parameters[1], 0.3)
	}
	o.Chains = []framework.Draws{draws}
	n := newsAt(t, o, 0)
	if v := n.Variance; n.Draws != 100 || math.Abs(v.Q05[0]-5)+math.Abs(v.Q50[0]-50)+math.Abs(v.Q95[0]-95) > 1e-9 {
		t.Errorf("%d draws gave %v", n.Draws, v)
	}
}

func TestNewsImpactRefusals(t *testing.T) {
	sv := pointOrigin(t, "sv", nil, 0, 0.9, 0.2)
	mute := likePlugin(sv)
	mute.Model.Outputs = nil
	for want, c := range map[string]struct {
		origin forecast.Origin
		y      float64
	}{
		"one series":           {pointOrigin(t, "dcsv", nil), 0},
		"not finite":           {sv, math.NaN()},
		"needs the volatility": {mute, 0},
		"outside the support":  {pointOrigin(t, "sv", nil, 0, 2, 0.2), 0},
		"no finite variance":   {pointOrigin(t, "garch", nil, 0.1, 0.1, 0.8), 1e200},
		"beyond":               {sv, 1e9},
	} {
		_, err := forecast.NewsImpact(t.Context(), c.origin, forecast.NewsOptions{Returns: []float64{c.y}})
		testenv.WantError(t, err, want)
	}
}

// twoVolatilities gives a constant one before the series' own, and has no LocationScale.
type twoVolatilities struct{ framework.Equations }

func (e twoVolatilities) Outputs(theta []float64, at framework.Batch, out [][]float64) {
	for i := range out[0] {
		out[0][i] = math.Exp(theta[0] / 2)
	}
	e.Equations.Outputs(theta, at, out[1:])
}

func TestNewsTakesTheVolatilityThatBelongsToTheSeries(t *testing.T) {
	plain := sv.New(sv.Spec{Name: "sv"})
	m := plain
	m.Equations = func() framework.Equations { return twoVolatilities{plain.Equations()} }
	m.Outputs = []framework.Output{
		{Name: "typical", Support: framework.Above(0), Role: framework.Volatility},
		{Name: "spread", Support: framework.Above(0), Role: framework.Volatility, Series: 1},
	}
	after := func(m framework.Model) float64 {
		origin := forecast.Origin{Model: m, Data: framework.Data{Series: [][]float64{{1}}}, Parameters: []float64{0, 0.95, 0.2}}
		return newsAt(t, origin, 3).Volatility.Q50[0]
	}
	reference.Near(t, "the volatility after a large return", after(m), after(plain), 1e-12)
}
