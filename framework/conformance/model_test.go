package conformance_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/garch"
	"github.com/svfit/svfit/models/sv"
)

func ExampleCheckModel() {
	model := sv.New(sv.Spec{Name: "heavy", Errors: errorlaw.StudentT(), Leverage: true})
	fmt.Println(conformance.CheckModel(context.Background(), model, conformance.Options{}))
	// Output: <nil>
}

type (
	batch = framework.Batch
	terms = framework.Terms
)

// A bugged evaluator runs a hook after each method of a sound one.
type bugged struct {
	framework.Equations
	initial  func(mean, covariance []float64)
	evaluate func(b *bugged, theta []float64, at framework.Batch, out framework.Terms)
	draw     func(b *bugged, at framework.Batch)
	outputs  func(out [][]float64)
	path     func(logDensity *float64, gradient []float64, metric *framework.Metric, kind framework.MetricKind)

	calls int
	err   error
}

func (b *bugged) Initial(theta, mean, covariance []float64) {
	if b.Equations.Initial(theta, mean, covariance); b.initial != nil {
		b.initial(mean, covariance)
	}
}

func (b *bugged) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	b.Equations.Evaluate(theta, at, out)
	if b.calls++; b.evaluate != nil {
		b.evaluate(b, theta, at, out)
	}
}

func (b *bugged) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	if b.Equations.Draw(theta, at, rng); b.draw != nil {
		b.draw(b, at)
	}
}

func (b *bugged) Outputs(theta []float64, at framework.Batch, out [][]float64) {
	if b.Equations.Outputs(theta, at, out); b.outputs != nil {
		b.outputs(out)
	}
}

func (b *bugged) Err() error { return b.err }

type buggedPath struct {
	*bugged
	framework.PathDensity
}

func (b buggedPath) PathLogDensity(theta, path, gradient []float64, metric *framework.Metric, kind framework.MetricKind) float64 {
	logDensity := b.PathDensity.PathLogDensity(theta, path, gradient, metric, kind)
	b.path(&logDensity, gradient, metric, kind)
	return logDensity
}

// wrapped has each evaluator of the model, or of its recursion, wrapped.
func wrapped(m framework.Model, in func(framework.Equations) framework.Equations) framework.Model {
	if m.Recursion == nil {
		return samplertest.Wrapped(m, in)
	}
	sound := m.Recursion.Equations
	m.Recursion.Equations = func() framework.Equations { return in(sound()) }
	return m
}

func plant(m framework.Model, bug bugged) framework.Model {
	return wrapped(m, func(sound framework.Equations) framework.Equations {
		b := bug
		if b.Equations = sound; b.path != nil {
			return buggedPath{&b, sound.(framework.PathDensity)}
		}
		return &b
	})
}

func stretched(by float64) bugged {
	return bugged{draw: func(_ *bugged, at batch) { floats.Scale(by, at.Series[0]) }}
}

func onEvaluate(f func(b *bugged, theta []float64, at framework.Batch, out framework.Terms)) bugged {
	return bugged{evaluate: f}
}

func onMetric(kind framework.MetricKind, f func(*framework.Metric)) bugged {
	return bugged{path: func(_ *float64, _ []float64, metric *framework.Metric, asked framework.MetricKind) {
		if metric != nil && asked == kind && len(metric.Diagonal[0]) > 2 {
			f(metric)
		}
	}}
}

var wantFault = testenv.WantError

func TestPlantedBugsAreNamed(t *testing.T) {
	testenv.Statistical(t)
	m := sv.New(sv.Spec{Name: "bugged", Errors: errorlaw.StudentT(), Leverage: true})
	for name, c := range map[string]struct {
		bug  bugged
		want []string
	}{
		"gradient sign": {bugged{path: func(_ *float64, gradient []float64, _ *framework.Metric, _ framework.MetricKind) {
			if len(gradient) > 2 {
				gradient[2] *= -1
			}
		}}, []string{"gradient of PathLogDensity", "in h at date 3 (h = ", "mu = "}},
		"path constant": {bugged{path: func(logDensity *float64, _ []float64, _ *framework.Metric, _ framework.MetricKind) {
			*logDensity += 1e-4
		}}, []string{"value of PathLogDensity", "add up to"}},
		"value depends on the request": {bugged{path: func(logDensity *float64, gradient []float64, _ *framework.Metric, _ framework.MetricKind) {
			if gradient == nil {
				*logDensity++
			}
		}}, []string{"without the gradient"}},
		"observed diagonal": {onMetric(framework.Observed, func(m *framework.Metric) { m.Diagonal[0][1] += 0.01 }), []string{"Observed metric", "in h at date 2"}},
		"observed off":      {onMetric(framework.Observed, func(m *framework.Metric) { m.Off[0][5] *= -1 }), []string{"Observed metric", "between h at date 6", "h at date 7"}},
		"fisher":            {onMetric(framework.Fisher, func(m *framework.Metric) { m.Diagonal[0][1] += 0.1 }), []string{"Fisher metric", "date 2", "simulated scores", "derived from Evaluate"}},
		"metric unwritten":  {onMetric(framework.Fisher, func(m *framework.Metric) { m.Off[0][0] = math.NaN() }), []string{"unwritten or NaN between h at date 1"}},

		"missing constant": {onEvaluate(func(_ *bugged, _ []float64, at batch, out terms) {
			for i, y := range at.Series[0] {
				if !math.IsNaN(y) {
					out.LogDensity[i] += 0.001
				}
			}
		}), []string{"observation density integrates to 1.001", "given h = "}},
		"constant where missing": {onEvaluate(func(_ *bugged, _ []float64, _ batch, out terms) {
			floats.AddConst(1, out.LogDensity)
		}), []string{"return missing", "must be 0"}},
		"simulator's scale": {stretched(1.1), []string{"disagrees with Draw", "below return = "}},
		"simulator's own stream": {bugged{draw: func(b *bugged, at batch) {
			b.calls++
			at.Series[0][0] += float64(b.calls)
		}}, []string{"Draw gives return", "rng alone"}},

		"counts calls": {onEvaluate(func(b *bugged, _ []float64, _ batch, out terms) {
			out.LogDensity[0] *= 1 + 1e-5*float64(b.calls)
		}), []string{"Evaluate gives LogDensity", "at date 1", "after a call with other parameters"}},
		"reads its neighbour": {onEvaluate(func(_ *bugged, _ []float64, at batch, out terms) {
			if out.Mean != nil && at.Len() > 1 {
				out.Mean[0][1] += at.State[0][0]
			}
		}), []string{"Mean of h", "in another order"}},
		"changes the state": {onEvaluate(func(_ *bugged, _ []float64, at batch, _ terms) { at.State[0][0] /= 2 }), []string{"Evaluate changes its input: entry 0 of h"}},
		"skips the missing": {onEvaluate(func(_ *bugged, _ []float64, at batch, out terms) {
			if i := slices.IndexFunc(at.Series[0], math.IsNaN); i >= 0 && out.Mean != nil {
				out.Mean[0][i] += at.Series[0][i]
			}
		}), []string{"leaves Mean of h unwritten or NaN at date 4"}},
		"output outside its support": {bugged{outputs: func(out [][]float64) {
			floats.Scale(-1, out[0])
		}}, []string{"output volatility", "outside its support"}},
		"panic": {bugged{outputs: func(out [][]float64) { _ = out[1] }}, []string{"panicked"}},
		"failure": {onEvaluate(func(b *bugged, _ []float64, at batch, out terms) {
			if at.Len() > 1000 {
				b.err, out.LogDensity[0] = errors.New("the pipe broke"), math.NaN()
			}
		}), []string{"the pipe broke"}},
	} {
		t.Run(name, func(t *testing.T) {
			wantFault(t, conformance.CheckModel(t.Context(), plant(m, c.bug), conformance.Options{}), c.want...)
		})
	}
	if err := conformance.CheckModel(t.Context(), plant(m, bugged{}), conformance.Options{}); err != nil {
		t.Errorf("with no bug: %v", err)
	}
}

func TestFaultsInARecursion(t *testing.T) {
	raised := func(part func(terms) [][]float64) bugged {
		return onEvaluate(func(_ *bugged, _ []float64, _ batch, out terms) {
			if out.Mean != nil {
				floats.AddConst(1e-3, part(out)[0])
			}
		})
	}
	for says, bug := range map[string]bugged{
		"at date 1 (":          {initial: func(mean, _ []float64) { mean[0] += 1e-3 }},
		"at date 2 (":          raised(func(out terms) [][]float64 { return out.Mean }),
		"the 0 of a Recursion": raised(func(out terms) [][]float64 { return out.Covariance }),
		"disagrees with Draw":  stretched(1.2),
	} {
		wantFault(t, conformance.CheckModel(t.Context(), plant(garch.New(garch.Spec{Name: "garch"}), bug), conformance.Options{}), says)
	}
}

// keeper is a law that keeps its parameters' slice to tell when they change.
type keeper struct {
	errorlaw.Law
	kept []float64
}

func (k *keeper) Set(parameters []float64) {
	if !slices.Equal(parameters, k.kept) {
		k.kept = parameters
		k.Law.Set(parameters)
	}
}

func TestKeptSliceIsCaught(t *testing.T) {
	family := errorlaw.GED()
	family.New = func() errorlaw.Law { return &keeper{Law: errorlaw.GED().New()} }
	err := conformance.CheckModel(t.Context(), sv.New(sv.Spec{Name: "keeper", Errors: family}), conformance.Options{})
	wantFault(t, err, "Evaluate gives LogDensity", "after a call with other parameters")
}

func TestCheckModelRefusals(t *testing.T) {
	m := sv.Models()[0]
	wantFault(t, conformance.CheckModel(t.Context(), framework.Model{Name: "empty"}, conformance.Options{}), "set one of Equations and Likelihood")
	wantFault(t, conformance.CheckModel(t.Context(), m, conformance.Options{Values: map[string]float64{"phi": 1}}), "outside the support of phi")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := conformance.CheckModel(ctx, m, conformance.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancellation got %v", err)
	}
}

// arch is yₜ ~ N(0, ω + α·y²ₜ₋₁), with a switch for each way to get it wrong.
type arch struct {
	constant, extra float64
	remembers       bool
	square          float64
}

func (a *arch) LogLikelihood(theta []float64, data framework.Data, terms []float64) float64 {
	if !a.remembers {
		a.square = 1
	}
	total := a.extra
	for t, y := range data.Series[0] {
		variance, term := theta[0]+theta[1]*a.square, 0.0
		if a.square = variance; !math.IsNaN(y) {
			a.square, term = y*y, a.constant-(math.Log(2*math.Pi*variance)+y*y/variance)/2
		}
		if total += term; terms != nil {
			terms[t] = term
		}
	}
	return total
}

func TestLikelihoods(t *testing.T) {
	check := func(a arch) error {
		return conformance.CheckModel(t.Context(), framework.Model{
			Name: "arch", Series: []string{"return"},
			Parameters: []framework.Parameter{
				{Name: "omega", Support: framework.Above(0), Prior: "half_normal(1)"},
				{Name: "alpha", Support: framework.Between(0, 1), Prior: "beta(2, 2)"},
			},
			Likelihood: func() framework.Likelihood { fresh := a; return &fresh },
		}, conformance.Options{})
	}
	if err := check(arch{}); err != nil {
		t.Error(err)
	}
	wantFault(t, check(arch{constant: 0.02}), "date 200 integrates to 1.02")
	wantFault(t, check(arch{extra: 1}), "terms add up to")
	wantFault(t, check(arch{remembers: true}), "at date 1", "its arguments alone")
}
