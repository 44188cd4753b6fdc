package conformance

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

const (
	// nudge is the step of a central difference in the state.
	nudge = 0x1p-10
	// truncation is the relative error of such a difference, nudge²/6, for a
	// function whose higher derivatives are up to 100 times as large.
	truncation = 100 * nudge * nudge / 6
)

// plain hides an evaluator's PathDensity, so that the framework derives one.
type plain struct{ framework.Equations }

// derived returns the framework's own version of the density of the first n dates,
// with their path.
func (t *trial) derived(n int) (*framework.Target, []float64, error) {
	m, at := t.model, t.batch(firstDates(n)...)
	m.Equations = func() framework.Equations { return plain{t.equations} }
	target, err := framework.NewTarget(framework.Problem{Model: m, Data: framework.Data{Series: at.Series, Covariates: at.Covariates}})
	return target, slices.Concat(at.State...), err
}

// checkPaths tests the density of a path, and of paths so short that they are all ends.
func (t *trial) checkPaths() error {
	for _, n := range []int{trialDates, 2, 1} {
		if err := t.checkPath(n); err != nil {
			return err
		}
	}
	return nil
}

func (t *trial) checkPath(n int) error {
	derived, path, err := t.derived(n)
	if err != nil {
		return err
	}
	gradient, metric := make([]float64, len(path)), framework.NewMetric(n, len(t.states))
	logDensity := derived.Metric(t.theta, path, gradient, metric, framework.Observed)
	own, ok := t.equations.(framework.PathDensity)
	if !ok {
		return t.checkGradient("the derived gradient", derived, path, gradient)
	}
	got, err := t.callPath(own, derived.Data(), path, framework.Observed)
	if err != nil {
		return err
	}
	var value error
	if !agree(got.logDensity, logDensity) {
		value = fmt.Errorf("the value of PathLogDensity is %v on the %d dates up to %s, but the terms of Initial and Evaluate add up to %v", got.logDensity, n, t.point(n-1), logDensity)
	}
	free := t.indefiniteCurvature(n)
	return errors.Join(value,
		t.checkGradient("the gradient of PathLogDensity", derived, path, got.gradient),
		t.compareMetrics("the Observed metric of PathLogDensity", got.metric, "the one derived from Evaluate", metric, func(e entry) float64 {
			if e.row.date == e.column.date && free[e.row.date] {
				return math.Inf(1)
			}
			return truncation * e.scale(metric)
		}))
}

// A pathResult is all that PathLogDensity gives.
type pathResult struct {
	logDensity float64
	gradient   []float64
	metric     *framework.Metric
}

// callPath returns what a model's own PathDensity gives, if that is whole and
// depends neither on what is asked for nor on earlier calls.
func (t *trial) callPath(own framework.PathDensity, data framework.Data, path []float64, kind framework.MetricKind) (pathResult, error) {
	n, d, theta := data.Len(), len(t.states), slices.Clone(t.theta)
	call := func(own framework.PathDensity) pathResult {
		r := pathResult{gradient: columns.Undefined(1, len(path))[0], metric: &framework.Metric{Diagonal: columns.Undefined(banded.Triangle(d), n), Off: columns.Undefined(d*d, n)}}
		r.logDensity = own.PathLogDensity(theta, path, r.gradient, r.metric, kind)
		return r
	}
	changed := t.guardBatch(theta, framework.Batch{State: columns.Of(d, path), Series: data.Series, Covariates: data.Covariates})
	fresh := t.model.Equations().(framework.PathDensity)
	fresh.Bind(data)
	want := call(fresh)
	if err := changed(); err != nil {
		return want, fmt.Errorf("the method Bind or PathLogDensity %w", err)
	}
	if i := slices.IndexFunc(want.gradient, math.IsNaN); i >= 0 {
		return want, fmt.Errorf("the gradient of PathLogDensity is unwritten or NaN in %s at %s", t.model.States[i/n], t.point(i%n))
	}
	for e := range entries(n, d) {
		if math.IsNaN(*e.of(want.metric)) {
			return want, fmt.Errorf("the metric of PathLogDensity is unwritten or NaN %s", t.describe(e))
		}
	}

	elsewhere := t.batch(firstDates(trialDates)[trialDates-n:]...)
	for _, column := range elsewhere.Series {
		slices.Reverse(column)
	}
	own.Bind(framework.Data{Series: elsewhere.Series, Covariates: elsewhere.Covariates})
	copy(theta, t.other)
	call(own)
	copy(theta, t.theta)
	own.Bind(data)
	again, alone := call(own), columns.Undefined(1, len(path))[0]
	for _, c := range []struct {
		term, how string
		got, want []float64
	}{
		{"value", "after calls with other data and parameters", []float64{again.logDensity}, []float64{want.logDensity}},
		{"value", "without the gradient", []float64{own.PathLogDensity(theta, path, nil, nil, kind)}, []float64{want.logDensity}},
		{"value", "without the metric", []float64{own.PathLogDensity(theta, path, alone, nil, kind)}, []float64{want.logDensity}},
		{"gradient", "after calls with other data and parameters", again.gradient, want.gradient},
		{"gradient", "without the metric", alone, want.gradient},
	} {
		for i, v := range c.got {
			if !agree(v, c.want[i]) {
				return want, fmt.Errorf("the %s of PathLogDensity is %v on the %d dates up to %s, but %v %s", c.term, c.want[i], n, t.point(n-1), v, c.how)
			}
		}
	}
	return want, t.compareMetrics("the metric of PathLogDensity", want.metric, "the one after calls with other data and parameters", again.metric,
		func(e entry) float64 { return rounding * e.scale(want.metric) })
}

// checkGradient moves one entry of the path at a time. The gap between differences
// with two steps is three times the truncation error of the shorter.
func (t *trial) checkGradient(term string, target *framework.Target, path, gradient []float64) error {
	n, moved := target.Data().Len(), slices.Clone(path)
	for i, h := range path {
		difference := func(step float64) float64 {
			moved[i] = h + step
			up := target.LogDensity(t.theta, moved)
			moved[i] = h - step
			down := target.LogDensity(t.theta, moved)
			moved[i] = h
			return (up - down) / (2 * step)
		}
		short, long := difference(nudge), difference(2*nudge)
		if !within(gradient[i], short, math.Abs(long-short)+truncation*(1+math.Abs(short))) {
			return fmt.Errorf("%s is %.8g in %s at %s of %d, but differences of the log density give %.8g", term, gradient[i], t.model.States[i/n], t.point(i%n), n, short)
		}
	}
	return nil
}

// indefiniteCurvature marks those of the first n dates at which something is
// observed, and minus the Hessian of its log density is not clearly positive definite.
func (t *trial) indefiniteCurvature(n int) []bool {
	d := len(t.states)
	curvature, logDensity := columns.New(banded.Triangle(d), n), make([]float64, n)
	size := make([]float64, n)
	for i := range d {
		for j := range i + 1 {
			h := curvature[banded.Symmetric(i, j)]
			for _, signs := range [][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
				at := t.batch(firstDates(n)...)
				vec.Affine(at.State[i], 1, at.State[i], signs[0]*nudge)
				vec.Affine(at.State[j], 1, at.State[j], signs[1]*nudge)
				t.equations.Evaluate(t.theta, at, framework.Terms{LogDensity: logDensity})
				vec.Combine(h, 1, h, -signs[0]*signs[1]/(4*nudge*nudge), logDensity)
			}
			for date, v := range h {
				size[date] = max(size[date], math.Abs(v))
			}
		}
	}
	for i := range d {
		pivot := curvature[banded.Symmetric(i, i)]
		vec.Combine(pivot, 1, pivot, -truncation, size)
		vec.Affine(pivot, 1, pivot, -rounding)
	}
	marked := indefinite(curvature, d)
	for date := range marked {
		marked[date] = marked[date] && t.observed(date) > 0
	}
	return marked
}

// A site is one coordinate of the state at one date.
type site struct{ date, state int }

// An entry of a metric joins a site to one that does not come later.
type entry struct{ row, column site }

// entries yields those that a metric of n dates and d coordinates holds.
func entries(n, d int) func(yield func(entry) bool) {
	return func(yield func(entry) bool) {
		for row := range n * d {
			for column := max(0, row/d-1) * d; column <= row; column++ {
				if !yield(entry{site{row / d, row % d}, site{column / d, column % d}}) {
					return
				}
			}
		}
	}
}

func (e entry) of(m *framework.Metric) *float64 {
	if e.row.date == e.column.date {
		return &m.Diagonal[banded.Symmetric(e.row.state, e.column.state)][e.row.date]
	}
	d := int(math.Sqrt(float64(len(m.Off))))
	return &m.Off[e.row.state*d+e.column.state][e.column.date]
}

// scale returns the largest that the entry can be in a positive definite metric.
func (e entry) scale(m *framework.Metric) float64 {
	return math.Sqrt(math.Abs(*entry{e.row, e.row}.of(m) * *entry{e.column, e.column}.of(m)))
}

func (t *trial) describe(e entry) string {
	if e.row == e.column {
		return fmt.Sprintf("in %s at %s", t.model.States[e.row.state], t.point(e.row.date))
	}
	return fmt.Sprintf("between %s at %s and %s at date %d", t.model.States[e.column.state], t.point(e.column.date), t.model.States[e.row.state], e.row.date+1)
}

// compareMetrics reports the first entry that differs, or else a metric that
// cannot be factored.
func (t *trial) compareMetrics(term string, got *framework.Metric, source string, want *framework.Metric, tolerance func(entry) float64) error {
	n, d := len(got.Diagonal[0]), len(t.states)
	for e := range entries(n, d) {
		if a, b := *e.of(got), *e.of(want); !within(a, b, tolerance(e)) {
			return fmt.Errorf("%s is %.8g %s, but %s is %.8g ± %.2g", term, a, t.describe(e), source, b, tolerance(e))
		}
	}
	if _, ok := framework.NewFactor(n, d).Factorize(got); !ok {
		return fmt.Errorf("%s is not positive definite on the %d dates up to %s", term, n, t.point(n-1))
	}
	return nil
}
