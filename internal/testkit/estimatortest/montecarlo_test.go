package estimatortest_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/models/sv"
)

// verdict notes a failure in place of failing.
type verdict struct {
	testing.TB
	failed bool
}

func (v *verdict) Error(...any) { v.failed = true }

// level estimates mu from the mean of log y², and scales
// its standard error by stretch.
func level(stretch float64) framework.Estimator {
	return framework.Estimator{Name: "level", Run: func(_ context.Context, e *framework.Estimation) (*framework.Estimates, error) {
		y := e.Target.Data().Series[0]
		x := make([]float64, len(y))
		for t := range x {
			x[t] = math.Log(y[t] * y[t])
		}
		mean, variance := stat.MeanVariance(x, nil)
		return &framework.Estimates{
			Theta: []float64{mean + 1.27036, 0, 0.5}, Converged: true,
			Covariance: []float64{stretch * stretch * variance / float64(len(x)), 0, 0, 0, 0, 0},
		}, nil
	}}
}

func TestMonteCarloTellsSoundFromFaulty(t *testing.T) {
	for name, c := range map[string]struct {
		estimator framework.Estimator
		fails     bool
	}{
		"sound":       {level(1), false},
		"too narrow":  {level(0.5), true},
		"too wide":    {level(3), true},
		"no interval": {level(math.NaN()), true},
	} {
		v := &verdict{TB: t}
		estimatortest.Case{Estimator: c.estimator, Model: sv.Models()[0], Truth: []float64{-1, 0, 0.5}, Fixed: []string{"phi", "sigma"}}.MonteCarlo(v, 80)
		if v.failed != c.fails {
			t.Errorf("%s: failed = %v", name, v.failed)
		}
	}
}
