package estimatortest

import (
	"math"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/samplertest"
)

// RefusesBoundedErrors is for an estimator that needs a density that is smooth in the
// path, and so must refuse a bound that rules out likely paths. It uses no Model or Truth.
func (c Case) RefusesBoundedErrors(t *testing.T) {
	t.Helper()
	bounded, _, _ := samplertest.Bounded()
	c.Model = bounded.Model
	for _, c.Fixed = range [][]string{nil, {"bound"}} {
		for _, bound := range []float64{1.5, 3} {
			c.Truth = []float64{0, 0.9, 0.3, bound}
			c.Refuses(t, c.Simulated(t, 100, 0), "errors are bounded")
		}
	}
}

// FitsFarFromFlat checks the estimate on that problem.
func (c Case) FitsFarFromFlat(t *testing.T) {
	t.Helper()
	if e := c.Estimate(t, FarFromFlat(t)); !e.Converged || !(math.Abs(e.Theta[2]-0.3) < 4*e.StandardError(2)) {
		t.Errorf("far from the flat path, got %+v", e)
	}
}

// FarFromFlat returns a problem whose errors have a bound that no likely path nears, but
// which rules out the path that stays at mu. Only sigma is free, and its true value is 0.3.
func FarFromFlat(t *testing.T) framework.Problem {
	t.Helper()
	bounded, _, _ := samplertest.Bounded()
	c := Case{Model: bounded.Model, Truth: []float64{0, 0.99, 0.3, 10}, Fixed: []string{"mu", "phi", "bound"}}
	p := c.Simulated(t, 100, 0)
	for date, y := range p.Data.Series[0] {
		p.Data.Series[0][date] = 20 * y
	}
	target, err := framework.NewTarget(p)
	if err != nil {
		t.Fatal(err)
	}
	if flat := make([]float64, p.Data.Len()); !math.IsInf(target.LogDensity(c.Truth, flat), -1) {
		t.Fatal("the series does not rule out the flat path")
	}
	return p
}
