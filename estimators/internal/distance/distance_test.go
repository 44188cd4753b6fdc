package distance_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/estimators/internal/distance"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/sv"
)

// fitLevel fits one free parameter, on the real line.
func fitLevel(t *testing.T, gaps distance.Gaps, v mat.Symmetric) *distance.Fit {
	t.Helper()
	p := framework.Problem{Model: sv.Models()[0], Data: framework.Data{Series: [][]float64{{1}}}, Fixed: map[string]float64{"phi": 0, "sigma": 1}}
	return testenv.Must(distance.Minimise(t.Context(), estimatortest.Estimation(t, p), gaps, v, nil))(t)
}

// Two measurements of one mean, 1 and 3, have variances of 1 and 4.
func TestWeightedMean(t *testing.T) {
	gaps := func(theta, gaps []float64) { gaps[0], gaps[1] = theta[0]-1, theta[0]-3 }
	omega := mat.NewDiagDense(2, []float64{1, 4})
	for name, c := range map[string]struct {
		v                        mat.Symmetric
		terms, mean, variance, p float64
	}{
		"best weights":      {omega, math.Inf(1), 1.4, 0.8, 0.3711},
		"equal weights":     {mat.NewDiagDense(2, []float64{1, 1}), math.Inf(1), 2, 1.25, 0.3711},
		"estimated weights": {omega, 10, 1.4, 0.8 * 10.8 / 7, 0.3921},
	} {
		e := fitLevel(t, gaps, c.v).Estimates("test", omega, c.terms)
		got := []float64{e.Theta[0], e.Covariance[0], estimatortest.Statistic(e, "j_statistic"), estimatortest.Statistic(e, "j_df"), estimatortest.Statistic(e, "j_p_value")}
		for i, want := range []float64{c.mean, c.variance, 0.8, 1, c.p} {
			reference.Near(t, fmt.Sprint(name, ": figure ", i), got[i], want, 1e-4)
		}
	}
}

func TestAMomentOutOfReach(t *testing.T) {
	one := mat.NewDiagDense(1, []float64{1})
	e := fitLevel(t, func(theta, gaps []float64) { gaps[0] = theta[0]*theta[0] + 1 }, one).Estimates("test", one, math.Inf(1))
	if e.Converged || !estimatortest.Warned(e, "moments_unmatched") {
		t.Errorf("got %+v", e)
	}
}
