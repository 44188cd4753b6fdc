package proposal

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// funnel is a log density in which x[1] is the log of a Gamma(3) variable and
// x[0] is N(0, exp(x[1])).
func funnel(x []float64) float64 {
	return 3*x[1] - math.Exp(x[1]) - x[1]/2 - x[0]*x[0]*math.Exp(-x[1])/2
}

// trained returns a proposal that began far from the funnel and has warmed up.
func trained(rng *framework.Rand) (p *Proposal, position []float64) {
	p, position = New([]float64{1, 0}, mat.NewSymDense(2, []float64{1, 0.5, 0.5, 1})), []float64{0, 0}
	schedule := framework.Schedule{Warmup: 2000}
	for i := range schedule.Warmup {
		p.Move(position, funnel(position), funnel, rng)
		p.Adapt(schedule.WarmupAt(i))
	}
	return p, position
}

func TestMovesSampleASkewedFunnel(t *testing.T) {
	testenv.Statistical(t)
	rng := framework.NewRand(1, 0, "test")
	p, position := trained(rng)
	const draws = 100_000
	table := columns.New(2, draws)
	for i := range draws {
		p.Move(position, funnel(position), funnel, rng)
		table[0][i], table[1][i] = position[0]*position[0], math.Exp(position[1])
	}
	for j, name := range []string{"x₀²", "exp x₁"} {
		s := diagnostics.Summarise(table[j : j+1])
		reference.Near(t, "the mean of "+name, s.Mean, 3, 4*s.MCSE)
		// A random walk alone has about 7 in two dimensions.
		if !(s.Inefficiency < 3) {
			t.Errorf("the inefficiency of %s is %v: the shape was not learned", name, s.Inefficiency)
		}
	}
}

func TestDrawReturnsANormalisedDensity(t *testing.T) {
	testenv.Statistical(t)
	rng := framework.NewRand(2, 0, "test")
	p, position := trained(rng)
	weights := make([]float64, 100_000)
	for i := range weights {
		logDensity := p.Draw(position, rng)
		weights[i] = math.Exp(funnel(position) - logDensity)
	}
	want := 2 * math.Sqrt(2*math.Pi) // Γ(3)·√(2π)
	s := diagnostics.Summarise([][]float64{weights})
	reference.Near(t, "the funnel's integral", s.Mean, want, 4*s.MCSE)
}

func TestShapeInvertsItself(t *testing.T) {
	p, _ := trained(framework.NewRand(3, 0, "test"))
	for _, e := range [][]float64{{0, 0}, {1, -2}, {-30, 40}} {
		position, back := make([]float64, 2), make([]float64, 2)
		forward := p.shape.colour(position, e)
		if backward := p.shape.whiten(back, position); !floats.EqualApprox(back, e, 1e-9) || math.Abs(forward-backward) > 1e-9 {
			t.Errorf("%v came back as %v, with log Jacobians %v and %v", e, back, forward, backward)
		}
	}
}

func TestRegressionGradient(t *testing.T) {
	table := columns.New(5, 50)
	for i, column := range table {
		framework.NewRand(4, i, "test").Normals(column)
	}
	r := regression{linear: table[:3], bounded: table[1:4], residual: table[4], effective: 30, scratch: columns.New(5, 50)}
	x := []float64{0.1, -0.2, 0.3, 0.1, 0.2, -0.1, 0.6}
	got := slices.Clone(x)
	r.cost(got, x)
	want := fd.Gradient(nil, func(x []float64) float64 { return r.cost(nil, x) }, x, &fd.Settings{Formula: fd.Central})
	if !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("gradient %v, want %v", got, want)
	}
}
