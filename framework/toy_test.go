package framework_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// A toy is a model written one point at a time. Its one output is exp(h₀).
type toy struct {
	initial func(theta, mean, covariance []float64)
	density func(p *point) float64
	next    func(p *point, mean, covariance []float64)
	draw    func(p *point, rng *framework.Rand)

	point            point
	mean, covariance [6]float64
}

type point struct {
	theta   []float64
	h, y, x [3]float64
}

func (e *toy) load(theta []float64, at framework.Batch, i int) *point {
	p := &e.point
	p.theta = theta
	for j, column := range at.State {
		p.h[j] = column[i]
	}
	for j, column := range at.Series {
		p.y[j] = column[i]
	}
	for j, column := range at.Covariates {
		p.x[j] = column[i]
	}
	return p
}

func (e *toy) Initial(theta, mean, covariance []float64) { e.initial(theta, mean, covariance) }

func (e *toy) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	for i := range at.Len() {
		p := e.load(theta, at, i)
		if out.LogDensity[i] = 0; slices.ContainsFunc(p.y[:len(at.Series)], seen) {
			out.LogDensity[i] = e.density(p)
		}
		if out.Mean == nil {
			continue
		}
		e.next(p, e.mean[:], e.covariance[:])
		for j, column := range out.Mean {
			column[i] = e.mean[j]
		}
		for j, column := range out.Covariance {
			column[i] = e.covariance[j]
		}
	}
}

func (e *toy) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	for i := range at.Len() {
		p := e.load(theta, at, i)
		e.draw(p, rng)
		for j, column := range at.Series {
			column[i] = p.y[j]
		}
	}
}

func (e *toy) Outputs(_ []float64, at framework.Batch, out [][]float64) {
	vec.Exp(out[0], 1, at.State[0])
}

func (e toy) model(name string, d, k int, parameters ...framework.Parameter) framework.Model {
	return framework.Model{
		Name: name, Parameters: parameters,
		Series: []string{"y", "z"}[:k], States: []string{"a", "b", "c"}[:d],
		Outputs:   []framework.Output{{Name: "growth", Support: framework.Above(0)}},
		Equations: func() framework.Equations { fresh := e; return &fresh },
	}
}

func seen(y float64) bool { return !math.IsNaN(y) }

func logNormal(x, mean, variance float64) float64 {
	return -(math.Log(2*math.Pi*variance) + (x-mean)*(x-mean)/variance) / 2
}

func location(name string) framework.Parameter {
	return framework.Parameter{Name: name, Support: framework.Real(), Prior: "normal(0, 1)"}
}

// A scale is standard normal on the unconstrained scale too.
func scale(name string) framework.Parameter {
	return framework.Parameter{Name: name, Support: framework.Above(0), Prior: "lognormal(0, 1)"}
}

// The linear model has three states and two series, with θ = (level, step, noise):
//
//	h₁ ~ N(level·1, P),   hₜ₊₁ ~ N(level·1 + A·hₜ, step²·Q),   yₜ ~ N(B·hₜ, noise²·R)
var (
	linearA = [3][3]float64{{0.6, 0.2, 0}, {-0.1, 0.5, 0.3}, {0.25, 0, -0.4}}
	linearB = [2][3]float64{{1, 0.5, -0.3}, {0.2, -1, 0.7}}
	linearP = []float64{1, 0.3, 2, -0.2, 0.4, 1.5}
	linearQ = []float64{0.5, -0.1, 0.8, 0.2, 0.3, 0.6}
)

// linear returns that model, with R the correlation matrix of r.
func linear(r float64) framework.Model {
	signal := func(p *point, j int) float64 { return vec.Dot(linearB[j][:], p.h[:]) }
	return toy{
		initial: func(theta, mean, covariance []float64) { vec.Fill(mean, theta[0]); copy(covariance, linearP) },
		density: func(p *point) float64 {
			variance := p.theta[2] * p.theta[2]
			switch {
			case !seen(p.y[0]):
				return logNormal(p.y[1], signal(p, 1), variance)
			case !seen(p.y[1]):
				return logNormal(p.y[0], signal(p, 0), variance)
			}
			return logNormal(p.y[0], signal(p, 0), variance) + logNormal(p.y[1], signal(p, 1)+r*(p.y[0]-signal(p, 0)), variance*(1-r*r))
		},
		next: func(p *point, mean, covariance []float64) {
			for i, row := range linearA {
				mean[i] = p.theta[0] + vec.Dot(row[:], p.h[:])
			}
			vec.Affine(covariance, p.theta[1]*p.theta[1], linearQ, 0)
		},
		draw: func(p *point, rng *framework.Rand) {
			u, v := rng.NormFloat64(), rng.NormFloat64()
			p.y[0], p.y[1] = signal(p, 0)+p.theta[2]*u, signal(p, 1)+p.theta[2]*(r*u+math.Sqrt(1-r*r)*v)
		},
	}.model("linear", 3, 2, location("level"), scale("step"), scale("noise"))
}

// restless has two states, whose step has a mean and a covariance that depend on
// both the state and the observation.
func restless() framework.Model {
	return toy{
		initial: func(theta, mean, covariance []float64) {
			mean[0], mean[1] = theta[0], 0
			covariance[0], covariance[1], covariance[2] = theta[1], 0.3*math.Sqrt(theta[1]), 1
		},
		density: func(p *point) float64 { return logNormal(p.y[0], p.h[1], math.Exp(p.h[0])) },
		next: func(p *point, mean, covariance []float64) {
			shock := 0.0
			if seen(p.y[0]) {
				shock = math.Tanh((p.y[0] - p.h[1]) * math.Exp(-p.h[0]/2))
			}
			mean[0], mean[1] = p.theta[0]+0.7*p.h[0]-0.3*shock, math.Sin(p.h[1])+0.2*p.h[0]
			u, v := p.theta[1]*math.Exp(shock/2+math.Sin(p.h[1])/3)/2, 1+math.Tanh(p.h[0])/2
			covariance[0], covariance[1], covariance[2] = u*u, u*v*0.6*math.Tanh(shock+p.theta[0]*p.h[1]), v*v
		},
		draw: func(p *point, rng *framework.Rand) { p.y[0] = p.h[1] + math.Exp(p.h[0]/2)*rng.NormFloat64() },
	}.model("restless", 2, 1, location("drift"), scale("step"))
}

// autoregression has h₁ ~ N(0, 1) and hₜ₊₁ ~ N(hₜ/2, 1), which add 5/4 to the
// metric's diagonal at every date but the last.
func autoregression(density func(*point) float64, draw func(*point, *framework.Rand)) toy {
	return toy{
		initial: func(_, mean, covariance []float64) { mean[0], covariance[0] = 0, 1 },
		next:    func(p *point, mean, covariance []float64) { mean[0], covariance[0] = p.h[0]/2, 1 },
		density: density, draw: draw,
	}
}

// cauchy observes the state with Cauchy noise, whose log density is not concave.
func cauchy() framework.Model {
	return autoregression(
		func(p *point) float64 {
			e := (p.y[0] - p.h[0]) / p.theta[0]
			return -math.Log(math.Pi * p.theta[0] * (1 + e*e))
		},
		func(p *point, rng *framework.Rand) {
			p.y[0] = p.h[0] + p.theta[0]*math.Tan(math.Pi*(rng.Float64()-0.5))
		},
	).model("cauchy", 1, 1, scale("width"))
}

// regression has yₜ ~ N(slope·uₜ + hₜ·vₜ, 1), with covariates u and v.
func regression() framework.Model {
	signal := func(p *point) float64 { return p.theta[0]*p.x[0] + p.h[0]*p.x[1] }
	m := autoregression(
		func(p *point) float64 { return logNormal(p.y[0], signal(p), 1) },
		func(p *point, rng *framework.Rand) { rng.Normals(p.y[:1]); p.y[0] += signal(p) },
	).model("regression", 1, 1, location("slope"))
	m.Covariates = []string{"u", "v"}
	return m
}

// realized has log yₜ ~ N(hₜ, noise²). Like most code for a positive series, it
// gives NaN for a negative y.
func realized() framework.Model {
	return autoregression(
		func(p *point) float64 {
			return logNormal(math.Log(p.y[0]), p.h[0], p.theta[0]*p.theta[0]) - math.Log(p.y[0])
		},
		func(p *point, rng *framework.Rand) { p.y[0] = math.Exp(p.h[0] + p.theta[0]*rng.NormFloat64()) },
	).model("realized", 1, 1, framework.Parameter{Name: "noise", Support: framework.Above(0), Prior: "lognormal(-1.2, 1)"})
}

type likelihood = samplertest.Independent

// independent has no latent state: yₜ ~ N(mean, sd²).
func independent() framework.Model {
	return framework.Model{
		Name: "independent", Series: []string{"y"}, Parameters: []framework.Parameter{location("mean"), scale("sd")},
		Likelihood: func() framework.Likelihood {
			return likelihood(func(theta []float64, y float64) float64 { return logNormal(y, theta[0], theta[1]*theta[1]) })
		},
	}
}

func latentToys() []framework.Model {
	return []framework.Model{linear(0.4), restless(), cauchy(), regression(), realized()}
}

type step func() float64

func (s step) Step() float64 { return s() }

func sampler(name string, start func(*framework.Chain) framework.Kernel) framework.Sampler {
	return framework.Sampler{Name: name, Start: func(_ context.Context, c *framework.Chain) (framework.Kernel, error) { return start(c), nil }}
}

// randomWalk moves the parameters and leaves any path alone.
func randomWalk() framework.Sampler {
	s := sampler("walk", func(c *framework.Chain) framework.Kernel {
		theta, to := c.Target.NewTheta(), slices.Clone(c.State.Position)
		return step(func() float64 {
			c.Rand.Normals(to)
			vec.Combine(to, c.Options.Float("step"), to, 1, c.State.Position)
			logDensity := c.Target.Constrain(theta, to) + c.Target.LogDensity(theta, c.State.Path)
			accepted, probability := c.Rand.Accept(logDensity - c.State.LogDensity)
			if accepted {
				c.State.Position, to, c.State.LogDensity = to, c.State.Position, logDensity
			}
			return probability
		})
	})
	s.Options = []framework.Option{{Name: "step", Default: 1.0}}
	return s
}

// A fixture is a target with simulated data, and the point that gave it.
type fixture struct {
	*framework.Target
	problem               framework.Problem
	position, theta, path []float64
}

// newFixture simulates n dates. Date 3 lacks every series, and 4 + j lacks series j.
func newFixture(t *testing.T, m framework.Model, n int) fixture {
	t.Helper()
	rng := framework.NewRand(1, n, m.Name)
	f := fixture{theta: []float64{0.4, 0.8, 0.6, -0.5, -0.5}[:len(m.Parameters)], position: make([]float64, len(m.Parameters))}
	if i := slices.IndexFunc(m.Parameters, func(p framework.Parameter) bool { return p.Name == "nu" }); i >= 0 {
		f.theta[i] = m.Parameters[i].Support.Lower + 2.5
	}
	covariates := columns.New(len(m.Covariates), n)
	for _, column := range covariates {
		rng.Normals(column)
	}
	simulation := testenv.Must(framework.Simulate(m, f.theta, n, covariates, rng))(t)
	for j, column := range simulation.Data.Series {
		if n > 5 {
			column[2], column[3+j] = math.NaN(), math.NaN()
		}
	}
	f.problem, f.path = framework.Problem{Model: m, Data: simulation.Data}, slices.Concat(simulation.States...)
	f.Target = testenv.Must(framework.NewTarget(f.problem))(t)
	f.Unconstrain(f.position, f.theta)
	return f
}

func (f fixture) metric(kind framework.MetricKind) *framework.Metric {
	_, n, d := f.Dims()
	m := framework.NewMetric(n, d)
	f.Metric(f.theta, f.path, make([]float64, n*d), m, kind)
	return m
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var series, near, wantError = samplertest.Returns, reference.Near, testenv.WantError

// Relative errors: of a central difference with step 2⁻¹⁰, whose square is 10⁻⁶,
// and of a trapezoid rule with steps of 1/3 on a smooth integrand.
const (
	differenceError = 1e-5
	quadratureError = 0.01
)
