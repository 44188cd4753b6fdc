package particle

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func newFilter(t *testing.T, m framework.Model, method string, particles int) *Filter {
	t.Helper()
	return testenv.Must(New(m, m.Equations(), method, particles))(t)
}

// estimates returns the log likelihoods of independent runs.
func estimates(t *testing.T, f *Filter, theta []float64, data framework.Data, runs int) []float64 {
	t.Helper()
	rng, values := framework.NewRand(1, 0, t.Name()), make([]float64, runs)
	for i := range values {
		var err error
		if values[i], err = f.Run(t.Context(), theta, data, rng); err != nil {
			t.Fatal(err)
		}
	}
	return values
}

// checkMean holds independent values to a mean, within four standard errors.
func checkMean(t *testing.T, what string, values []float64, want float64) {
	t.Helper()
	mean, sd := stat.MeanStdDev(values, nil)
	if tolerance := 4*sd/math.Sqrt(float64(len(values))) + 1e-9; !(math.Abs(mean-want) <= tolerance) {
		t.Errorf("%s has mean %.5f, want %.5f within %.5f", what, mean, want, tolerance)
	}
}

func checkUnbiased(t *testing.T, logEstimates []float64, logLikelihood float64) {
	t.Helper()
	ratios := make([]float64, len(logEstimates))
	for i, v := range logEstimates {
		ratios[i] = math.Exp(v - logLikelihood)
	}
	checkMean(t, "the estimate over the likelihood", ratios, 1)
}

func eachLinear(t *testing.T, test func(t *testing.T, l linear, method string)) {
	for _, method := range Methods() {
		for _, l := range []linear{{1}, {2}} {
			t.Run(fmt.Sprintf("%s/d=%d", method, l.d), func(t *testing.T) { test(t, l, method) })
		}
	}
}

// So few particles leave the log of the estimate with a bias of many standard errors.
func TestTheLikelihoodIsUnbiased(t *testing.T) {
	testenv.Statistical(t)
	eachLinear(t, func(t *testing.T, l linear, method string) {
		data := l.target(t, 8).Data()
		want, _ := l.kalman(data)
		checkUnbiased(t, estimates(t, newFilter(t, l.model(), method, 7), nil, data, 20_000), want)
	})
}

func TestEachDateAgreesWithKalman(t *testing.T) {
	testenv.Statistical(t)
	eachLinear(t, func(t *testing.T, l linear, method string) {
		const runs = 40
		data, f, rng := l.target(t, 5).Data(), newFilter(t, l.model(), method, 2000), framework.NewRand(1, 0, "dates")
		_, dates := l.kalman(data)
		misses := map[string][]float64{}
		note := func(what string, date int, miss float64) {
			key := fmt.Sprintf("the error in the %s at date %d", what, date)
			misses[key] = append(misses[key], miss)
		}
		for range runs {
			f.Reset(nil)
			for i, want := range dates {
				last, cloud := l.d-1, f.Predicted(rng)
				note("predicted mean", i, floats.Dot(cloud.Weights, cloud.State[last])-want.predicted[last])
				note("increment", i, f.Step(data, i, rng)-want.increment)
				cloud = f.Filtered()
				note("filtered mean", i, floats.Dot(cloud.Weights, cloud.State[last])-want.filtered[last])
			}
		}
		for what, values := range misses {
			checkMean(t, what, values, 0)
		}
	})
}

func TestPredictingChangesNoOtherResult(t *testing.T) {
	eachLinear(t, func(t *testing.T, l linear, method string) {
		data, f := l.target(t, 20).Data(), newFilter(t, l.model(), method, 9)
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
	eachLinear(t, func(t *testing.T, l linear, method string) {
		target, f, rng := l.target(t, 8), newFilter(t, l.model(), method, 3), framework.NewRand(1, 0, "given")
		differences := make([]float64, 6000)
		for i := range differences {
			s := testenv.Must(target.Simulate(nil, rng))(t)
			var path []float64
			for _, column := range s.States {
				path = append(path, column...)
			}
			exact, _ := l.kalman(s.Data)
			given, _ := f.RunGiven(t.Context(), nil, s.Data, path, rng)
			plain, _ := f.Run(t.Context(), nil, s.Data, rng)
			differences[i] = 1/(1+math.Exp(given-exact)) - 1/(1+math.Exp(exact-plain))
		}
		checkMean(t, "the difference", differences, 0)
	})
}

func TestARunDoesNotAllocate(t *testing.T) {
	eachLinear(t, func(t *testing.T, l linear, method string) {
		data, f, rng := l.target(t, 30).Data(), newFilter(t, l.model(), method, 10), framework.NewRand(1, 0, "run")
		ctx, path := t.Context(), make([]float64, 30*l.d)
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

// spoilt is the linear model, with each batch's results changed.
type spoilt struct {
	linear
	change func(at framework.Batch, out framework.Terms)
	err    error
}

func (s spoilt) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	s.linear.Evaluate(theta, at, out)
	s.change(at, out)
}

func (s spoilt) Err() error { return s.err }

func (s spoilt) model() framework.Model {
	m := s.linear.model()
	m.Equations = func() framework.Equations { return s }
	return m
}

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
		s := spoilt{linear: linear{1}, change: func(at framework.Batch, out framework.Terms) {
			for i, h := range at.State[0] {
				if h > 0.3 {
					c.spoil(out, i)
				}
			}
		}}
		for _, method := range Methods() {
			f := newFilter(t, s.model(), method, 200)
			got := estimates(t, f, nil, s.target(t, 10).Data(), 1)[0]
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
			model spoilt
			want  error
		}{
			{spoilt{linear{1}, spoil(math.Inf(-1)), nil}, nil},
			{spoilt{linear{1}, spoil(math.NaN()), broken}, broken},
			{spoilt{linear{1}, func(framework.Batch, framework.Terms) { cancel() }, nil}, context.Canceled},
		} {
			f := newFilter(t, c.model.model(), method, 10)
			got, err := f.Run(ctx, nil, c.model.target(t, 10).Data(), framework.NewRand(1, 0, "run"))
			if !math.IsInf(got, -1) || !errors.Is(err, c.want) || f.steps != 1 {
				t.Errorf("%s: got %v and %v after %d dates, want −Inf and %v after 1", method, got, err, f.steps, c.want)
			}
		}
	}
}

func TestNewRefuses(t *testing.T) {
	l := linear{1}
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
		if _, err := New(l.model(), c.equations, c.method, c.particles); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
