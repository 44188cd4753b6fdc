package particle

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// linear has a state of d coordinates, 1 or 2.
func linear(d int) samplertest.Linear {
	return samplertest.Linear{
		Noise: 0.7, Widening: 2, Loading: []float64{1, -0.6}[:d], Slope: []float64{0.8, 0.5}[:d],
		Leverage: []float64{-0.3, 0.2}[:d], Spread: []float64{0.5, 0.3, 0.6}[:2*d-1],
	}
}

// series has n dates for a linear model, of which the third is missing.
func series(n int) framework.Data {
	y, x := make([]float64, n), make([]float64, n)
	for i := range y {
		y[i], x[i] = 1.5*math.Sin(float64(i*i)), math.Cos(float64(i))
	}
	y[2] = math.NaN()
	return framework.Data{Series: [][]float64{y}, Covariates: [][]float64{x}}
}

func newFilter(t *testing.T, m framework.Model, method string, particles int) *Filter {
	t.Helper()
	return testenv.Must(New(m, m.Equations(), method, particles))(t)
}

// estimates returns the log likelihoods of independent runs.
func estimates(t *testing.T, f *Filter, theta []float64, data framework.Data, runs int) []float64 {
	t.Helper()
	rng, values := framework.NewRand(1, 0, t.Name()), make([]float64, runs)
	for i := range values {
		values[i] = testenv.Must(f.Run(t.Context(), theta, data, rng))(t)
	}
	return values
}

// checkMean holds independent values to a mean, within four standard errors.
func checkMean(t *testing.T, what string, values []float64, want float64) {
	t.Helper()
	mean, sd := stat.MeanStdDev(values, nil)
	reference.Near(t, "the mean of "+what, mean, want, 4*sd/math.Sqrt(float64(len(values)))+1e-9)
}

func checkUnbiased(t *testing.T, logEstimates []float64, logLikelihood float64) {
	t.Helper()
	ratios := make([]float64, len(logEstimates))
	for i, v := range logEstimates {
		ratios[i] = math.Exp(v - logLikelihood)
	}
	checkMean(t, "the estimate over the likelihood", ratios, 1)
}

func eachLinear(t *testing.T, test func(t *testing.T, l samplertest.Linear, method string)) {
	for _, method := range Methods() {
		for d := 1; d <= 2; d++ {
			t.Run(fmt.Sprintf("%s/d=%d", method, d), func(t *testing.T) { test(t, linear(d), method) })
		}
	}
}

// So few particles leave the log of the estimate with a bias of many standard errors.
func TestTheLikelihoodIsUnbiased(t *testing.T) {
	testenv.Statistical(t)
	eachLinear(t, func(t *testing.T, l samplertest.Linear, method string) {
		data := series(8)
		want, _ := l.Kalman(data)
		checkUnbiased(t, estimates(t, newFilter(t, l.Model(), method, 7), nil, data, 20_000), want)
	})
}

func TestEachDateAgreesWithKalman(t *testing.T) {
	testenv.Statistical(t)
	eachLinear(t, func(t *testing.T, l samplertest.Linear, method string) {
		const runs = 40
		data, f, rng := series(5), newFilter(t, l.Model(), method, 2000), framework.NewRand(1, 0, "dates")
		_, dates := l.Kalman(data)
		misses := map[string][]float64{}
		note := func(what string, date int, miss float64) {
			key := fmt.Sprintf("the error in the %s at date %d", what, date)
			misses[key] = append(misses[key], miss)
		}
		for range runs {
			f.Reset(nil)
			for i, want := range dates {
				last, cloud := len(l.Loading)-1, f.Predicted(rng)
				note("predicted mean", i, floats.Dot(cloud.Weights, cloud.State[last])-want.Predicted.Mean)
				note("increment", i, f.Step(data, i, rng)-want.LogDensity)
				cloud = f.Filtered()
				note("filtered mean", i, floats.Dot(cloud.Weights, cloud.State[last])-want.Filtered.Mean)
			}
		}
		for what, values := range misses {
			checkMean(t, what, values, 0)
		}
	})
}

func TestPredictingChangesNoOtherResult(t *testing.T) {
	eachLinear(t, func(t *testing.T, l samplertest.Linear, method string) {
		data, f := series(20), newFilter(t, l.Model(), method, 9)
		want := estimates(t, f, nil, data, 1)[0]
		rng, other, got := framework.NewRand(1, 0, t.Name()), framework.NewRand(2, 0, "other"), 0.0
		f.Reset(nil)
		for i := range data.Len() {
			f.Predicted(other)
			got += f.Step(data, i, rng)
		}
		if got != want {
			t.Errorf("stepping gives %v, but Run %v", got, want)
		}
	})
}

// With r the estimate over the likelihood, the conditional filter's law is the plain
// one's times r. So 1/(1+r) under the first has the mean of r/(1+r) under the second.
func TestTheConditionalFilterHasTheChainsLaw(t *testing.T) {
	testenv.Statistical(t)
	eachLinear(t, func(t *testing.T, l samplertest.Linear, method string) {
		target := testenv.Must(framework.NewTarget(framework.Problem{Model: l.Model(), Data: series(8)}))(t)
		f, rng := newFilter(t, l.Model(), method, 3), framework.NewRand(1, 0, "given")
		differences := make([]float64, 6000)
		for i := range differences {
			s := testenv.Must(target.Simulate(nil, rng))(t)
			exact, _ := l.Kalman(s.Data)
			given, _ := f.RunGiven(t.Context(), nil, s.Data, slices.Concat(s.States...), rng)
			plain, _ := f.Run(t.Context(), nil, s.Data, rng)
			differences[i] = 1/(1+math.Exp(given-exact)) - 1/(1+math.Exp(exact-plain))
		}
		checkMean(t, "the difference", differences, 0)
	})
}

func TestARunDoesNotAllocate(t *testing.T) {
	eachLinear(t, func(t *testing.T, l samplertest.Linear, method string) {
		data, f, rng := series(30), newFilter(t, l.Model(), method, 10), framework.NewRand(1, 0, "run")
		ctx, path := t.Context(), make([]float64, 30*len(l.Loading))
		f.Record(30)
		if allocations := testenv.Allocations(func() {
			_, _ = f.Run(ctx, nil, data, rng)
			f.Path(path, rng)
			_, _ = f.RunGiven(ctx, nil, data, path, rng)
			f.Predicted(rng)
		}); allocations > 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}

// failing has an error to give.
type failing struct {
	framework.Equations
	err error
}

func (f failing) Err() error { return f.err }

func TestUndefinedParticlesAreDroppedAndCounted(t *testing.T) {
	for name, c := range map[string]struct {
		spoil   func(out framework.Terms, i int)
		counted bool
	}{
		"no density":  {func(out framework.Terms, i int) { out.LogDensity[i] = math.Inf(-1) }, false},
		"NaN density": {func(out framework.Terms, i int) { out.LogDensity[i] = math.NaN() }, true},
		"negative variance": {func(out framework.Terms, i int) {
			if out.Mean != nil {
				out.Covariance[0][i] = -1
			}
		}, true},
	} {
		m := samplertest.Watched(linear(1).Model(), func(at framework.Batch, out framework.Terms) {
			for i, h := range at.State[0] {
				if h > 0.3 {
					c.spoil(out, i)
				}
			}
		})
		for _, method := range Methods() {
			f := newFilter(t, m, method, 200)
			got := estimates(t, f, nil, series(10), 1)[0]
			for _, cloud := range []Cloud{f.Filtered(), f.Predicted(framework.NewRand(1, 0, "next"))} {
				if !numeric.Finite(got+floats.Dot(cloud.Weights, cloud.State[0])) || math.Abs(floats.Sum(cloud.Weights)-1) > 1e-12 || f.NaNs() > 0 != c.counted {
					t.Errorf("%s, %s: estimate %v, weights summing to %v, %d NaNs", name, method, got, floats.Sum(cloud.Weights), f.NaNs())
				}
			}
		}
	}
}

func TestARunSaysWhyItEnded(t *testing.T) {
	broken := errors.New("broken")
	for _, method := range Methods() {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		spoil := func(value float64) func(framework.Batch, framework.Terms) {
			return func(_ framework.Batch, out framework.Terms) { floats.AddConst(value, out.LogDensity) }
		}
		for _, c := range []struct {
			see       func(framework.Batch, framework.Terms)
			own, want error
		}{
			{spoil(math.Inf(-1)), nil, nil},
			{spoil(math.NaN()), broken, broken},
			{func(framework.Batch, framework.Terms) { cancel() }, nil, context.Canceled},
		} {
			m := samplertest.Watched(linear(1).Model(), c.see)
			f := testenv.Must(New(m, failing{m.Equations(), c.own}, method, 10))(t)
			got, err := f.Run(ctx, nil, series(10), framework.NewRand(1, 0, "run"))
			if !math.IsInf(got, -1) || !errors.Is(err, c.want) || f.steps != 1 {
				t.Errorf("%s: got %v and %v after %d dates, want −Inf and %v after 1", method, got, err, f.steps, c.want)
			}
		}
	}
}

func TestNewRefuses(t *testing.T) {
	m := linear(1).Model()
	l := m.Equations()
	for _, c := range []struct {
		equations framework.Equations
		method    string
		particles int
		want      string
	}{
		{nil, Guided, 10, "needs a latent state"},
		{l, "kalman", 10, "choose from guided, bootstrap, auxiliary"},
		{l, Guided, 0, "from 1 to"},
		{l, Guided, MostParticles + 1, "from 1 to"},
	} {
		_, err := New(m, c.equations, c.method, c.particles)
		testenv.WantError(t, err, c.want)
	}
}
