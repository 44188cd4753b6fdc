package forecast_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// The simulators here are written from the models' equations, and share nothing with the
// package. Their data is one return, so that rejection draws the last state exactly.

const plainMean, lastReturn = 0.05, -2.0

// A plainPath writes one path's returns, and the first series' volatility.
type plainPath func(r *rand.Rand, y, volatility []float64)

// plainError is normal for a nu of 0, and else t with an even nu.
func plainError(r *rand.Rand, nu float64) float64 {
	if nu == 0 {
		return r.NormFloat64()
	}
	chiSquare := 0.0
	for range int(nu / 2) {
		chiSquare += 2 * r.ExpFloat64()
	}
	return r.NormFloat64() * math.Sqrt((nu-2)/chiSquare)
}

// plainLastState draws h given lastReturn, whose density is proportional to |ε|·f(ε).
func plainLastState(r *rand.Rand, mu, phi, sigma, nu float64) float64 {
	height, peak := func(e float64) float64 { return e * math.Exp(-e*e/2) }, 1.0
	if nu > 0 {
		height, peak = func(e float64) float64 { return e * math.Exp(-(nu+1)/2*math.Log(1+e*e/(nu-2))) }, math.Sqrt((nu-2)/nu)
	}
	for top := height(peak); ; {
		h := mu + sigma/math.Sqrt(1-phi*phi)*r.NormFloat64()
		if r.Float64()*top < height(-lastReturn*math.Exp(-h/2)) {
			return h
		}
	}
}

func plainSV(r *rand.Rand, y, volatility []float64, h, mu, phi, sigma, nu, rho float64) {
	eps := lastReturn * math.Exp(-h/2)
	for t := range y {
		h = mu + phi*(h-mu) + sigma*(rho*max(-30, min(eps, 30))+math.Sqrt(1-rho*rho)*r.NormFloat64())
		eps, volatility[t] = plainError(r, nu), math.Exp(h/2)
		y[t] = volatility[t]*eps + plainMean
	}
}

// leverageDraws stands for a posterior in which every parameter varies.
func leverageDraws(n int) (c framework.Draws) {
	r := rand.New(rand.NewPCG(3, 4))
	c.Parameters, c.LastState = make([][]float64, 5), make([][]float64, 1)
	for range n {
		for i, x := range []float64{r.NormFloat64() / 3, 0.5 + r.Float64()/2.1, 0.2 + r.Float64()/4, float64(6 + 2*r.IntN(4)), -0.8 * r.Float64()} {
			c.Parameters[i] = append(c.Parameters[i], x)
		}
		c.LastState[0] = append(c.LastState[0], 0.5+r.NormFloat64()/2)
	}
	return c
}

func TestStepsAndSumAgreeWithPlainPaths(t *testing.T) {
	testenv.Statistical(t)
	const plainSteps, plainPaths = 10, 300_000
	draws := leverageDraws(2000)
	leverage := func(r *rand.Rand, y, v []float64) {
		plainSV(r, y, v, plainLastState(r, 0.5, 0.9, 0.45, 6), 0.5, 0.9, 0.45, 6, -0.8)
	}
	for _, c := range []struct {
		name, model string
		theta       []float64
		// exact says that no single step has a Monte Carlo error.
		exact, upper, opaque bool
		weights              []float64
		path                 plainPath
		// faults are wrong values of parameters, by position, each of which must be found out.
		faults map[int]float64
	}{
		{name: "sv", model: "sv", theta: []float64{0.5, 0.9, 0.3}, exact: true, upper: true, path: func(r *rand.Rand, y, v []float64) {
			plainSV(r, y, v, plainLastState(r, 0.5, 0.9, 0.3, 0), 0.5, 0.9, 0.3, 0, 0)
		}},
		{name: "leverage", model: "sv-t-leverage", theta: []float64{0.5, 0.9, 0.45, 6, -0.8}, exact: true, path: leverage, faults: map[int]float64{0: 0.53, 2: 0.47, 4: -0.75}},
		{name: "posterior", model: "sv-t-leverage", path: func(r *rand.Rand, y, v []float64) {
			i, p := r.IntN(len(draws.LastState[0])), draws.Parameters
			plainSV(r, y, v, draws.LastState[0][i], p[0][i], p[1][i], p[2][i], p[3][i], p[4][i])
		}},
		{name: "no moments", model: "sv-leverage", theta: []float64{0.5, 0.9, 0.3, -0.6}, opaque: true, path: func(r *rand.Rand, y, v []float64) {
			plainSV(r, y, v, plainLastState(r, 0.5, 0.9, 0.3, 0), 0.5, 0.9, 0.3, 0, -0.6)
		}},
		{name: "gjr", model: "gjr-t", theta: []float64{0.1, 0.05, 0.8, 0.2, 8}, faults: map[int]float64{2: 0.805}, path: func(r *rand.Rand, y, v []float64) {
			variance, last := 0.1+0.05+0.8+0.2/2, lastReturn
			for t := range y {
				variance = 0.1 + 0.05*last*last + 0.2*last*min(last, 0) + 0.8*variance
				v[t] = math.Sqrt(variance)
				last = v[t] * plainError(r, 8)
				y[t] = last + plainMean
			}
		}},
		{name: "egarch", model: "egarch", theta: []float64{0.02, 0.4, 0.9, -0.2}, path: func(r *rand.Rand, y, v []float64) {
			h := 0.02
			eps := lastReturn * math.Exp(-h/2)
			for t := range y {
				h = 0.02 + 0.4*(math.Abs(eps)-math.Sqrt(2/math.Pi)) - 0.2*eps + 0.9*h
				eps, v[t] = r.NormFloat64(), math.Exp(h/2)
				y[t] = v[t]*eps + plainMean
			}
		}},
		{name: "portfolio", model: "dcsv", theta: []float64{0.5, 0.9, 0.3, -0.5, 0.8, 0.2, 0.3}, weights: []float64{0.7, -1.2}, path: func(r *rand.Rand, y, v []float64) {
			h1, h2, q := 0.3, -0.2, 1.5
			for t := range y {
				h1, h2, q = 0.5+0.9*(h1-0.5)+0.3*r.NormFloat64(), -0.5+0.8*(h2+0.5)+0.2*r.NormFloat64(), q+0.3*r.NormFloat64()
				rho, eps := math.Tanh(q/2), r.NormFloat64()
				v[t] = math.Exp(h1 / 2)
				y[t] = 0.7*(v[t]*eps+plainMean) - 1.2*(math.Exp(h2/2)*(rho*eps+math.Sqrt(1-rho*rho)*r.NormFloat64())-0.1)
			}
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			origin := forecast.Origin{Model: samplertest.Model(c.model), Data: samplertest.Returns(lastReturn), Means: []float64{plainMean}, Parameters: c.theta}
			switch {
			case c.theta == nil:
				origin.Chains = []framework.Draws{draws}
			case c.weights != nil:
				origin.Data.Series, origin.Means = [][]float64{{lastReturn}, {1}}, []float64{plainMean, -0.1}
				origin = equalDraws(origin, 20, 0.3, -0.2, 1.5)
			case c.opaque:
				origin = likePlugin(origin)
			}
			r, losses, volatility := rand.New(rand.NewPCG(1, 2)), make([][]float64, plainSteps+1), make([]float64, plainPaths)
			for s := range losses {
				losses[s] = make([]float64, plainPaths)
			}
			y, v, side := make([]float64, plainSteps), make([]float64, plainSteps), map[bool]float64{true: 1, false: -1}[c.upper]
			for i := range plainPaths {
				c.path(r, y, v)
				for s, x := range y {
					losses[s][i] = side * x
					losses[plainSteps][i] += side * x
				}
				volatility[i] = v[plainSteps-1]
			}
			compare := func(t testing.TB, origin forecast.Origin) {
				f := mustRun(t, origin, forecast.Options{Horizon: plainSteps, UpperTail: c.upper, Weights: c.weights, Paths: plainPaths / 2, Seed: 1})
				for s, p := range append(f.Steps, f.Total) {
					got := p.Series[0]
					if c.weights != nil {
						got = *p.Portfolio
					}
					if exact := got.Risks[1].VaR.MCSE == 0; c.exact && exact != (s < plainSteps) {
						t.Errorf("period %d: exact is %v", s+1, exact)
					}
					agreesWithSample(t, fmt.Sprint("period ", s+1), got, losses[s], side)
				}
				band := f.Steps[plainSteps-1].Outputs[0]
				isQuantile(t, "volatility", band.Q05, 0.05, volatility)
				isQuantile(t, "volatility", band.Q50, 0.5, volatility)
				isQuantile(t, "volatility", band.Q95, 0.95, volatility)
			}
			compare(t, origin)
			for i, wrong := range c.faults {
				origin.Parameters = slices.Clone(c.theta)
				origin.Parameters[i] = wrong
				if !testenv.Fails(t, func(t testing.TB) { compare(t, origin) }) {
					t.Errorf("a forecast with parameter %d at %v passes", i, wrong)
				}
			}
		})
	}
}

// agreesWithSample allows four standard errors. The losses y are the returns times side.
func agreesWithSample(t testing.TB, name string, got forecast.Outlook, y []float64, side float64) {
	t.Helper()
	n := float64(len(y))
	isMean := func(what string, got forecast.Figure, of func(float64) float64) {
		t.Helper()
		var sum, squares float64
		for _, x := range y {
			v := of(x)
			sum, squares = sum+v, squares+v*v
		}
		mean := sum / n
		reference.Near(t, name+": "+what, got.Value, mean, 4*math.Hypot(got.MCSE, math.Sqrt((squares/n-mean*mean)/n)))
	}
	isMean("the mean", got.Mean, func(x float64) float64 { return side * x })
	isMean("the variance", got.Variance, func(x float64) float64 { return (side*x - got.Mean.Value) * (side*x - got.Mean.Value) })
	for _, r := range got.Risks {
		isQuantile(t, name, r.VaR, r.Level, y)
		isMean("the ES", r.ES, func(loss float64) float64 { return r.VaR.Value + max(loss-r.VaR.Value, 0)/(1-r.Level) })
	}
}

func isQuantile(t testing.TB, name string, got forecast.Figure, p float64, sample []float64) {
	t.Helper()
	var below, above float64
	n := float64(len(sample))
	for _, x := range sample {
		if x < got.Value-3*got.MCSE {
			below++
		} else if x > got.Value+3*got.MCSE {
			above++
		}
	}
	if slack := 4 * math.Sqrt(p*(1-p)/n); !(got.MCSE < 0.03*got.Value) || below/n > p+slack || above/n > 1-p+slack {
		t.Errorf("%s: the %v quantile is %v, but %v paths lie well below and %v well above", name, p, got, below, above)
	}
}
