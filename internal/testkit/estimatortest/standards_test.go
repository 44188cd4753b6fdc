package estimatortest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func estimator(name string) framework.Estimator {
	all := builtin.Estimators()
	return all[slices.IndexFunc(all, func(e framework.Estimator) bool { return e.Name == name })]
}

// A trial is an estimator on the named models, or with none on all that suit it. An
// empty truth is that of On. The size is a length of series, or a number of replications.
type trial struct {
	estimator, models string
	size              int
	options           framework.Options
	truth             []float64
	fixed             []string
}

// each runs a subtest for each trial and model. Every built-in estimator must have a trial.
func each(t *testing.T, trials []trial, test func(t *testing.T, c Case, size int)) {
	for _, e := range builtin.Estimators() {
		if !slices.ContainsFunc(trials, func(r trial) bool { return r.estimator == e.Name }) {
			t.Errorf("%s has no row in this test's table", e.Name)
		}
	}
	for _, r := range trials {
		e := estimator(r.estimator)
		for _, m := range builtin.Models() {
			if slices.Contains(strings.Fields(r.models), m.Name) || r.models == "" && len(m.Lacks(e.Needs)) == 0 {
				c := On(e, m.Name, slices.Clone(r.truth)...)
				c.Options, c.Fixed = r.options, r.fixed
				t.Run(e.Name+"/"+m.Name, func(t *testing.T) {
					t.Parallel()
					test(t, c, r.size)
				})
			}
		}
	}
}

var (
	// With loud values h varies enough for a rough estimate of φ to be several standard errors from 1.
	loud, moderate = []float64{-1, 0.7, 1}, []float64{-1, 0.9, 0.4}
	fewDraws       = framework.Options{"draws": 20}
	freeNoise      = framework.Options{"noise_variance": "free"}
)

// The estimators that maximise the likelihood meet their other models in TestEveryMaximumOfTheLikelihood.
func TestEveryEstimatorKeepsTheContract(t *testing.T) {
	each(t, []trial{
		{estimator: "ml", models: "sv", size: 400, truth: moderate},
		{estimator: "ml-is", models: "sv", size: 400, options: fewDraws},
		{estimator: "ml-eis", models: "sv", size: 400, options: fewDraws},
		{estimator: "ml-iis", models: "sv", size: 400, options: fewDraws},
		{estimator: "em", models: "sv", size: 400},
		{estimator: "qml", size: 4000},
		{estimator: "qml", models: "sv-leverage", size: 2000, options: freeNoise},
		{estimator: "gmm", size: 4000},
		{estimator: "indirect", size: 5000, truth: loud},
		{estimator: "smm", size: 3000, options: framework.Options{"length": 10000}},
	}, func(t *testing.T, c Case, n int) {
		if c.Model.Name != "sv" {
			testenv.Statistical(t)
		}
		c.contract(t, n)
	})
}

func TestSMMKeepsTheContractOnAModelThatOnlyDraws(t *testing.T) {
	testenv.Statistical(t)
	c := On(estimator("smm"), "sv")
	c.Model, c.Options = samplertest.Bare(c.Model), framework.Options{"length": 10000, "auxiliary": "garch"}
	c.contract(t, 2000)
}

// contract checks what every estimator promises, on one series of n dates from a
// stochastic-volatility model: it finds the truth in spite of missing dates, in any
// units, with each parameter fixed or all, and stops when cancelled.
func (c Case) contract(t *testing.T, n int) {
	p := c.Simulated(t, n, 0)
	y := p.Data.Series[0]
	y[0], y[n/2], y[n/2+1], y[n-1] = math.NaN(), math.NaN(), math.NaN(), math.NaN()
	base := c.findsTheTruth(t, p)

	// Units move nothing by a twentieth of a standard error, but for the shift in mu.
	for _, unit := range []float64{100, 1e-4} {
		e := c.Estimate(t, c.Problem(t, floats.ScaleTo(make([]float64, n), unit, y)))
		e.Theta[0] -= 2 * math.Log(unit)
		for i, want := range base.Theta {
			if se := base.StandardError(i); !(math.Abs(e.Theta[i]-want) <= se/20 && math.Abs(e.StandardError(i)-se) <= se/20) {
				t.Errorf("unit %v: parameter %d is %v (%v), want %v (%v)", unit, i, e.Theta[i], e.StandardError(i), want, se)
			}
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := framework.Estimate(ctx, p, c.Estimator, framework.EstimateOptions{Options: c.Options}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}

	var all []string
	for _, parameter := range p.Model.Parameters {
		c.Fixed, all = []string{parameter.Name}, append(all, parameter.Name)
		c.findsTheTruth(t, c.Problem(t, y))
	}
	c.Fixed = all
	c.findsTheTruth(t, c.Problem(t, y))
}

// findsTheTruth wants each free parameter within four standard errors of the truth,
// and each fixed one on it, with no error.
func (c Case) findsTheTruth(t *testing.T, p framework.Problem) *framework.Estimates {
	t.Helper()
	e := c.Estimate(t, p)
	if !e.Converged || e.StandardErrors == "" {
		t.Errorf("fixed %v: converged %v, standard errors %q, warnings %v", p.Fixed, e.Converged, e.StandardErrors, e.Warnings)
	}
	for i, parameter := range p.Model.Parameters {
		_, fixed := p.Fixed[parameter.Name]
		if se := e.StandardError(i); !(math.Abs(e.Theta[i]-c.Truth[i]) <= 4*se) || fixed != (se == 0) {
			t.Errorf("fixed %v: %s = %v with standard error %v, but the truth is %v", p.Fixed, parameter.Name, e.Theta[i], se, c.Truth[i])
		}
	}
	return e
}

// The limit passes through the truth, and is turned to face away from each estimator's own
// estimate. So it binds, and the estimate on it must still be near the truth.
func TestEveryEstimatorKeepsALimit(t *testing.T) {
	testenv.Statistical(t)
	trials := []trial{
		{estimator: "ml", size: 80}, {estimator: "em", size: 80}, {estimator: "ml-is", size: 80, options: fewDraws},
		{estimator: "ml-eis", size: 80, options: fewDraws}, {estimator: "ml-iis", size: 80, options: fewDraws},
		{estimator: "qml", size: 1000}, {estimator: "qml", size: 1000, options: freeNoise}, {estimator: "gmm", size: 1000},
		{estimator: "indirect", size: 1000}, {estimator: "smm", size: 1000, options: framework.Options{"length": 4000}},
	}
	for i := range trials {
		trials[i].models, trials[i].truth = "sv", loud
	}
	each(t, trials, func(t *testing.T, c Case, n int) {
		p, weights := c.Simulated(t, n, 0), []float64{0, 1, 0.2}
		limit := framework.Limit{Name: "the margin", Offset: -floats.Dot(weights, c.Truth), Weights: weights}
		if limit.Slack(c.Estimate(t, p).Theta) > 0 {
			limit.Offset *= -1
			floats.Scale(-1, limit.Weights)
		}
		structure := p.Model.Structure()
		structure.Limits = []framework.Limit{limit}
		p.Model = p.Model.Declare(structure)
		got := c.Estimate(t, p)
		if slack := limit.Slack(got.Theta); !got.Converged || !(slack >= 0 && slack < 1e-3) || !strings.Contains(fmt.Sprint(got.Warnings), "the margin is at its bound of 0") {
			t.Fatalf("the slack is %v in %+v", slack, got)
		}
		for i, want := range c.Truth[:2] {
			reference.Near(t, p.Model.Parameters[i].Name, got.Theta[i], want, 4*got.StandardError(i))
		}
	})
}

// eachSimulated runs a subtest for each of simulatedML, with few draws where that is its option.
func eachSimulated(t *testing.T, test func(t *testing.T, c Case)) {
	for _, name := range simulatedML {
		c := On(estimator(name), "sv")
		if name != "em" {
			c.Options = fewDraws
		}
		t.Run(name, func(t *testing.T) { test(t, c) })
	}
}

// They need a density that is smooth in the path, and so must refuse a bound that rules out likely paths.
func TestSimulatedMLWithBoundedErrors(t *testing.T) {
	testenv.Statistical(t)
	bounded, _, _ := samplertest.Bounded()
	eachSimulated(t, func(t *testing.T, c Case) {
		c.Model = bounded.Model
		for _, c.Fixed = range [][]string{nil, {"bound"}} {
			for _, bound := range []float64{1.5, 3} {
				c.Truth = []float64{0, 0.9, 0.3, bound}
				c.Refuses(t, c.Simulated(t, 100, 0), "errors are bounded")
			}
		}
		if e := c.Estimate(t, FarFromFlat(t)); !e.Converged || !(math.Abs(e.Theta[2]-0.3) < 4*e.StandardError(2)) {
			t.Errorf("far from the flat path, got %+v", e)
		}
	})
}

// Returns of one size have less spread than any volatility would give them.
func TestSimulatedMLOfAConstantVolatilityIsAtBound(t *testing.T) {
	eachSimulated(t, func(t *testing.T, c Case) {
		c.Truth[1], c.Fixed = 0.9, []string{"phi"}
		e := c.Estimate(t, c.Problem(t, slices.Repeat([]float64{1, -1}, 50)))
		if !e.Converged || !Warned(e, "at_bound") || !math.IsNaN(e.StandardError(2)) || !(math.Abs(e.StandardError(0)-math.Sqrt(0.02)) < 1e-3) {
			t.Errorf("%+v", e)
		}
	})
}
