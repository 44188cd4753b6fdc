package conformance

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/text/lists"
)

// A method is one of Equations, seen as a function from a batch to named columns.
type method struct {
	name    string
	columns []string
	call    func(e framework.Equations, theta []float64, at framework.Batch, out [][]float64)
}

func (t *trial) methods() (initial, evaluate, density, outputs method) {
	d := len(t.model.States)
	var law []string
	for _, state := range t.model.States {
		law = append(law, "Mean of "+state)
	}
	for i, state := range t.model.States {
		for _, with := range t.model.States[:i+1] {
			law = append(law, "Covariance of "+state+" and "+with)
		}
	}
	names := lists.Of(t.model.Outputs, func(o framework.Output) string { return o.Name })
	initial = method{"Initial", law, func(e framework.Equations, theta []float64, _ framework.Batch, out [][]float64) {
		flat := columns.Undefined(1, len(out))[0]
		e.Initial(theta, flat[:d:d], flat[d:])
		columns.Fill(out, flat)
	}}
	evaluate = method{"Evaluate", append([]string{"LogDensity"}, law...), func(e framework.Equations, theta []float64, at framework.Batch, out [][]float64) {
		e.Evaluate(theta, at, framework.Terms{LogDensity: out[0], Mean: out[1 : 1+d : 1+d], Covariance: out[1+d:]})
	}}
	density = method{"Evaluate without Mean", []string{"LogDensity"}, func(e framework.Equations, theta []float64, at framework.Batch, out [][]float64) {
		e.Evaluate(theta, at, framework.Terms{LogDensity: out[0]})
	}}
	return initial, evaluate, density, method{"Outputs", names, framework.Equations.Outputs}
}

// watch returns a function that names the first of the inputs to have changed.
func watch(names []string, inputs ...[]float64) func() error {
	before := lists.Of(inputs, slices.Clone)
	return func() error {
		for j, input := range inputs {
			for i, v := range input {
				if math.Float64bits(v) != math.Float64bits(before[j][i]) {
					return fmt.Errorf("changes its input: entry %d of %s went from %v to %v", i, names[j], before[j][i], v)
				}
			}
		}
		return nil
	}
}

// guardBatch guards theta and a batch's columns.
func (t *trial) guardBatch(theta []float64, at framework.Batch) func() error {
	names := slices.Concat([]string{"theta"}, t.model.States, t.model.Covariates, t.model.Series)
	return watch(names, slices.Concat([][]float64{theta}, at.State, at.Covariates, at.Series)...)
}

// invoke calls a method on the points at the given dates.
func (t *trial) invoke(m method, e framework.Equations, theta []float64, dates []int) ([][]float64, error) {
	at, out := t.batch(dates...), columns.Undefined(len(m.columns), len(dates))
	changed := t.guardBatch(theta, at)
	// A copy of the headers shows up a method that swaps a column for its own.
	m.call(e, theta, at, slices.Clone(out))
	if err := changed(); err != nil {
		return nil, fmt.Errorf("%s %w", m.name, err)
	}
	for j, column := range out {
		if i := slices.IndexFunc(column, math.IsNaN); i >= 0 {
			return nil, fmt.Errorf("%s leaves %s unwritten or NaN at %s", m.name, m.columns[j], t.point(dates[i]))
		}
	}
	return out, nil
}

// repeatable returns what a new evaluator gives for all dates, if one that has
// been used gives the same in every kind of batch.
func (t *trial) repeatable(m method) ([][]float64, error) {
	all := firstDates(trialDates)
	want, err := t.invoke(m, t.model.Equations(), slices.Clone(t.theta), all)
	if err != nil {
		return nil, err
	}
	// Samplers reuse one buffer for theta, which defeats a cache that keeps it.
	used, theta := t.model.Equations(), slices.Clone(t.other)
	m.call(used, theta, t.batch(all...), columns.Undefined(len(m.columns), trialDates))
	copy(theta, t.theta)
	compare := func(how string, dates ...int) error {
		got, err := t.invoke(m, used, theta, dates)
		for j, column := range got {
			for i, date := range dates {
				if !agree(column[i], want[j][date]) {
					return fmt.Errorf("%s gives %s = %v at %s, but %v %s: it must depend on its arguments alone, point by point",
						m.name, m.columns[j], want[j][date], t.point(date), column[i], how)
				}
			}
		}
		return err
	}
	backwards := slices.Clone(all)
	slices.Reverse(backwards)
	faults := []error{compare("after a call with other parameters", all...), compare("in a batch in another order", backwards...)}
	for _, date := range all {
		faults = append(faults, compare("in a batch of one", date))
	}
	faults = append(faults, compare("in a longer batch", slices.Repeat(all, 9)[1:]...), compare("when asked again", all...))
	return want, cmp.Or(faults...)
}

// checkCalls tests what the contract says of each method taken alone.
func (t *trial) checkCalls() error {
	initial, evaluate, density, outputs := t.methods()
	first, initialFault := t.repeatable(initial)
	terms, evaluateFault := t.repeatable(evaluate)
	densities, densityFault := t.repeatable(density)
	values, outputsFault := t.repeatable(outputs)
	if err := errors.Join(initialFault, cmp.Or(evaluateFault, densityFault), outputsFault, t.checkDraw()); err != nil {
		return err
	}
	d := len(t.model.States)
	wrongAt, right := indefiniteAt, "positive definite"
	if t.recursive {
		wrongAt, right = nonzeroAt, "the 0 of a Recursion"
	}
	if wrongAt(first[d:], d) >= 0 {
		return fmt.Errorf("the Covariance of Initial is not %s", right)
	}
	if date := wrongAt(terms[1+d:], d); date >= 0 {
		return fmt.Errorf("the Covariance of Evaluate is not %s at %s", right, t.point(date))
	}
	for date, logDensity := range terms[0] {
		switch alone := densities[0][date]; {
		case !agree(logDensity, alone):
			return fmt.Errorf("the LogDensity of Evaluate is %v at %s, but %v when Mean is nil", logDensity, t.point(date), alone)
		case t.observed(date) == 0 && logDensity != 0:
			return fmt.Errorf("the LogDensity of Evaluate is %v at %s, but must be 0 where nothing is observed", logDensity, t.point(date))
		case math.IsInf(logDensity, 0):
			return fmt.Errorf("the LogDensity of Evaluate is %v at %s, which Draw gave", logDensity, t.point(date))
		}
		for j, o := range t.model.Outputs {
			if v := values[j][date]; !o.Support.Contains(v) {
				return fmt.Errorf("the output %s is %v at %s, outside its support, which is %v", o.Name, v, t.point(date), o.Support)
			}
		}
	}
	return nil
}

// indefinite reports which of a set of symmetric matrices are not positive definite.
func indefinite(matrices [][]float64, d int) []bool {
	factor := columns.Pick(matrices, firstDates(len(matrices[0])))
	banded.Cholesky(factor, d)
	failed := make([]bool, len(factor[0]))
	for i, pivot := range factor[len(factor)-1] {
		failed[i] = !(pivot < math.Inf(1))
	}
	return failed
}

func indefiniteAt(matrices [][]float64, d int) int {
	return slices.Index(indefinite(matrices, d), true)
}

func (t *trial) checkDraw() error {
	seed := t.rng.Uint64()
	draw := func(e framework.Equations, theta []float64, before float64) ([][]float64, error) {
		at := t.batch(firstDates(trialDates)...)
		changed := t.guardBatch(theta, framework.Batch{State: at.State, Covariates: at.Covariates})
		for _, column := range at.Series {
			vec.Fill(column, before)
		}
		e.Draw(theta, at, framework.NewRand(seed, 0, "draw"))
		return at.Series, changed()
	}
	used, theta := t.model.Equations(), slices.Clone(t.other)
	_, _ = draw(used, theta, 0)
	copy(theta, t.theta)
	again, _ := draw(used, theta, 1)
	first, err := draw(t.model.Equations(), slices.Clone(t.theta), math.NaN())
	if err != nil {
		return fmt.Errorf("the method Draw %w", err)
	}
	for j, name := range t.model.Series {
		for date, y := range first[j] {
			switch {
			case math.IsNaN(y):
				return fmt.Errorf("the method Draw leaves %s unwritten or NaN at %s", name, t.point(date))
			case !agree(y, again[j][date]):
				return fmt.Errorf("the method Draw gives %s = %v at %s, then %v from the same stream: it must use rng alone", name, y, t.point(date), again[j][date])
			}
		}
	}
	return nil
}

// checkDerived allows a quantity to be undefined at one of the two values.
func (t *trial) checkDerived() error {
	both := columns.New(len(t.theta), 2)
	columns.SetRow(both, 0, t.theta)
	columns.SetRow(both, 1, t.other)
	for _, d := range t.model.Derived {
		values := make([]float64, 2)
		if err := d.Evaluate(both, values); err != nil {
			return err
		}
		if math.IsNaN(values[0]) && math.IsNaN(values[1]) {
			return fmt.Errorf("the derived quantity %s is NaN", d.Name)
		}
	}
	return nil
}
