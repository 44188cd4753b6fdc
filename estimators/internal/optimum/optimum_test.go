package optimum

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

var (
	line     = framework.Parameter{Support: framework.Real(), Prior: "normal(0, 1)"}
	positive = framework.Parameter{Support: framework.Above(0), Prior: "exponential(1)"}
	interval = framework.Parameter{Support: framework.Between(-1, 1), Prior: "beta(3, 2)"}
)

type unused struct{ framework.Likelihood }

// estimation has n dates, and parameters named a, b, c, ….
func estimation(t *testing.T, n int, fixed map[string]float64, parameters ...framework.Parameter) *framework.Estimation {
	t.Helper()
	m := framework.Model{Name: "toy", Series: []string{"y"}, Likelihood: func() framework.Likelihood { return unused{} }}
	for i, p := range parameters {
		p.Name = string(rune('a' + i))
		m.Parameters = append(m.Parameters, p)
	}
	return estimatortest.Estimation(t, framework.Problem{Model: m, Fixed: fixed, Data: framework.Data{Series: [][]float64{make([]float64, n)}}})
}

func maximise(t *testing.T, e *framework.Estimation, c Criterion) *Optimum {
	t.Helper()
	return testenv.Must(Maximise(t.Context(), e, c))(t)
}

func codes(e *framework.Estimates) string {
	var codes []string
	for _, w := range e.Warnings {
		codes = append(codes, w.Code)
	}
	return strings.Join(codes, " ")
}

// bell is the log likelihood of an estimate with a standard error.
func bell(x, centre, sd float64) float64 { return -(x - centre) * (x - centre) / (2 * sd * sd) }

func TestOutcomes(t *testing.T) {
	nan, type3 := math.NaN(), []framework.Parameter{line, positive, interval}
	for _, c := range []struct {
		name       string
		parameters []framework.Parameter
		value      func(x []float64) float64
		// A NaN in theta is not compared, and one in errors must be matched.
		theta, errors []float64
		codes, says   string
		failed        bool
	}{
		{
			name: "interior", parameters: type3, theta: []float64{3, 0.2, 0.97}, errors: []float64{0.5, 0.03, 0.01},
			value: func(x []float64) float64 { return bell(x[0], 3, 0.5) + bell(x[1], 0.2, 0.03) + bell(x[2], 0.97, 0.01) },
		},
		{
			name: "tiny and huge scales", parameters: []framework.Parameter{line, line, positive},
			theta: []float64{3e-9, 2e6, 1e-9}, errors: []float64{1e-9, 1e5, 1e-10},
			value: func(x []float64) float64 {
				return -math.Hypot(1, (x[0]-3e-9)/1e-9) + bell(x[1], 2e6, 1e5) + bell(math.Log(x[2]), math.Log(1e-9), 0.1)
			},
		},
		{
			name: "a narrow curved valley", parameters: []framework.Parameter{line, line}, theta: []float64{1, 1}, errors: []float64{0.1, 0.2},
			value: func(x []float64) float64 { return bell(x[0], 1, 0.1) + bell(x[1], x[0]*x[0], 0.01) },
		},
		{
			name: "close to a bound but inside", parameters: []framework.Parameter{interval}, theta: []float64{1 - 1e-5}, errors: []float64{1e-6},
			value: func(x []float64) float64 { return bell(math.Log(1-x[0]), math.Log(1e-5), 0.1) },
		},
		{
			name: "inside but within the error of a bound", parameters: []framework.Parameter{interval}, theta: []float64{0.999}, errors: []float64{0.001},
			value: func(x []float64) float64 { return bell(x[0], 0.999, 0.001) }, codes: "near_bound", says: "a is within 2 standard errors of its bound of 1",
		},
		{
			name: "at 0, and the other is found with it held", parameters: type3[:2], theta: []float64{1, nan}, errors: []float64{0.1, nan},
			value: func(x []float64) float64 { return bell(x[0]+x[1], 1, 0.1) + bell(x[1], -0.1, 0.1) }, codes: "at_bound", says: "b is at its bound of 0",
		},
		{
			name: "at 1", parameters: []framework.Parameter{interval}, theta: []float64{nan}, errors: []float64{nan},
			value: func(x []float64) float64 { return bell(x[0], 1.01, 0.01) }, codes: "at_bound", says: "a is at its bound of 1",
		},
		{
			name: "at infinity", parameters: type3[:2], theta: []float64{1, nan}, errors: []float64{0.1, nan},
			value: func(x []float64) float64 { return bell(x[0], 1, 0.1) - 5/x[1] }, codes: "at_bound", says: "b runs to infinity",
		},
		{
			name: "a bound leaves another without effect", parameters: type3, theta: []float64{1, nan, nan}, errors: []float64{0.1, nan, nan},
			value: func(x []float64) float64 { return bell(x[0], 1, 0.1) - 30*x[1]*x[1]/(1-x[2]*x[2]) },
			codes: "at_bound hessian_not_definite", says: "does not depend on c",
		},
		{
			name: "a bound at the end of a ridge", parameters: []framework.Parameter{positive, interval}, theta: []float64{nan, nan}, errors: []float64{0, nan},
			value: func(x []float64) float64 { return bell(math.Log(x[0]*x[0]/(1-x[1])), 0, 0.1) + 3*x[1] }, codes: "at_bound", says: "b is at its bound of 1",
		},
		{
			name: "a product alone is determined", parameters: []framework.Parameter{positive, positive}, theta: []float64{nan, nan}, errors: []float64{nan, nan},
			value: func(x []float64) float64 { return bell(x[0]*x[1], 2, 0.1) }, codes: "hessian_not_definite", failed: true,
		},
		{
			name: "a sum alone is determined", parameters: []framework.Parameter{line, line}, theta: []float64{nan, nan}, errors: []float64{nan, nan},
			value: func(x []float64) float64 { return bell(x[0]+3*x[1], 2, 0.1) }, codes: "hessian_not_definite", failed: true,
		},
		{
			name: "no maximum", parameters: []framework.Parameter{positive}, theta: []float64{nan}, errors: []float64{nan},
			value: func(x []float64) float64 { return -math.Log(x[0]) }, codes: "at_bound not_converged", failed: true,
		},
		{
			name: "a wall", parameters: []framework.Parameter{line}, theta: []float64{nan}, errors: []float64{nan},
			value: func(x []float64) float64 { return x[0] + 0*math.Sqrt(1-x[0]) }, codes: "hessian_not_definite not_converged", failed: true,
		},
		{
			name: "undefined at the guess", parameters: []framework.Parameter{positive}, theta: []float64{3}, errors: []float64{0.1},
			value: func(x []float64) float64 { return bell(x[0], 3, 0.1) + 0*math.Sqrt(x[0]-1) },
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			e := maximise(t, estimation(t, 1, nil, c.parameters...), Criterion{Value: c.value}).Estimates(Hessian)
			if codes(e) != c.codes || !strings.Contains(fmt.Sprint(e.Warnings), c.says) || e.Converged == c.failed {
				t.Errorf("converged %v at %v with %v, want %q saying %q", e.Converged, e.Theta, e.Warnings, c.codes, c.says)
			}
			for i, want := range c.errors {
				got := e.StandardError(i)
				if math.IsNaN(got) != math.IsNaN(want) || want > 0 && math.Abs(got/want-1) > 0.02 || math.Abs(e.Theta[i]-c.theta[i]) > 0.015*want {
					t.Errorf("parameter %d is %v ± %v, want %v ± %v", i, e.Theta[i], got, c.theta[i], want)
				}
			}
		})
	}
}

func TestTheSandwichAllowsForAWrongVariance(t *testing.T) {
	y := []float64{-4, 1, 2, 9}
	c := Criterion{Terms: func(theta, terms []float64) {
		for i := range terms {
			terms[i] = bell(y[i], theta[0], theta[1])
		}
	}}
	c.Value = func(theta []float64) float64 {
		terms := make([]float64, len(y))
		c.Terms(theta, terms)
		return terms[0] + terms[1] + terms[2] + terms[3]
	}
	o := maximise(t, estimation(t, len(y), map[string]float64{"b": 1}, line, positive), c)
	for kind, want := range map[string]float64{Hessian: 0.5, Sandwich: math.Sqrt(36+1+0+49) / 4} {
		e := o.Estimates(kind)
		if math.Abs(e.StandardError(0)-want) > 1e-6 || e.Theta[1] != 1 || e.StandardError(1) != 0 || e.StandardErrors != kind {
			t.Errorf("%s: got %+v, want an error of %v and b fixed", kind, e, want)
		}
	}
}

func TestTheCallersCovarianceIsPlacedAmongTheParameters(t *testing.T) {
	o := maximise(t, estimation(t, 1, map[string]float64{"a": 1}, line, positive, line), Criterion{
		Value: func(x []float64) float64 { return bell(x[2], 1, 1) - x[1] },
	})
	if !slices.Equal(o.Interior(), []int{2}) || !slices.Equal(o.end.places, []place{atLower, inside}) {
		t.Fatalf("interior %v, places %v", o.Interior(), o.end.places)
	}
	if got := fmt.Sprint(o.WithCovariance("own", mat.NewSymDense(1, []float64{4})).Covariance); got != "[0 0 NaN 0 NaN 4]" {
		t.Errorf("covariance %s", got)
	}
	if e := o.WithCovariance("own", nil); codes(e) != "at_bound hessian_not_definite" || !math.IsNaN(e.StandardError(2)) {
		t.Errorf("without a covariance: %+v", e)
	}
}

func TestTheHighestStartIsTaken(t *testing.T) {
	o := maximise(t, estimation(t, 1, nil, line), Criterion{
		Value: func(x []float64) float64 { return max(bell(x[0], 0, 1), 5+bell(x[0], 10, 1)) }, Starts: [][]float64{{9}},
	})
	if math.Abs(o.Theta[0]-10) > 0.015 {
		t.Errorf("ended at %v, want 10", o.Theta)
	}
}

func TestErrors(t *testing.T) {
	e := estimation(t, 1, nil, line, positive)
	_, err := Maximise(t.Context(), e, Criterion{Value: func([]float64) float64 { return math.NaN() }})
	testenv.WantError(t, err, "not finite at any start")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	_, err = Maximise(ctx, e, Criterion{Value: func(x []float64) float64 {
		if calls++; calls == 15 {
			cancel()
		}
		return bell(x[0], 5, 1) + bell(x[1], 5, 1)
	}})
	if !errors.Is(err, context.Canceled) || calls != 15 {
		t.Errorf("got %v after %d calls, want cancellation after 15", err, calls)
	}
}

// Two measurements of a and b, each with a variance of 0.01, are 0.2 and 0.6. Where a − b is
// held at some gap, each is the mean of two measurements, and has half that variance.
func TestLimits(t *testing.T) {
	c := Criterion{Value: func(x []float64) float64 { return bell(x[0], 0.2, 0.1) + bell(x[1], 0.6, 0.1) + bell(x[2], 1, 0.1) }}
	limited := func(gap float64, fixed map[string]float64) *framework.Estimation {
		e := estimation(t, 1, nil, interval, interval, line)
		m := e.Target.Model().Declare(framework.Structure{Limits: []framework.Limit{{Name: "the excess", Offset: -gap, Weights: []float64{1, -1}}}})
		return estimatortest.Estimation(t, framework.Problem{Model: m, Data: e.Target.Data(), Fixed: fixed})
	}
	// The guess keeps the first limit, and no start keeps the last.
	for _, gap := range []float64{-0.2, 0, 1} {
		o := maximise(t, limited(gap, nil), c)
		e := o.Estimates(Hessian)
		if !e.Converged || codes(e) != "at_bound" || !strings.HasPrefix(e.Warnings[0].Message, "the excess is at its bound of 0") ||
			!floats.EqualApprox(e.Theta, []float64{0.4 + gap/2, 0.4 - gap/2, 1}, 0.002) || !(math.Abs(e.Covariance[0]/0.005-1) < 0.02) || !math.IsNaN(e.StandardError(1)) {
			t.Errorf("a gap of %v: %+v", gap, e)
		}
		if down, up, length := o.Beside(0, 0.01); !floats.EqualApprox([]float64{up[0] - down[0], up[1] - down[1]}, []float64{length, length}, 1e-12) {
			t.Errorf("a gap of %v: from %v to %v is not along the limit", gap, down, up)
		}
	}
	if got, want := maximise(t, limited(-1.9, nil), c), maximise(t, estimation(t, 1, nil, interval, interval, line), c); !slices.Equal(got.Theta, want.Theta) {
		t.Errorf("a distant limit moves the maximum from %v to %v", want.Theta, got.Theta)
	}
	for _, fixed := range []map[string]float64{{"a": -0.5}, {"a": 0, "b": 0}} {
		_, err := Maximise(t.Context(), limited(1, fixed), c)
		testenv.WantError(t, err, "the excess must be 0 or more")
	}
}
