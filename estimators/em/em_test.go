package em

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/estimators/internal/optimum"
	"github.com/svfit/svfit/estimators/ml"
	"github.com/svfit/svfit/estimators/simulated"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func basic() estimatortest.Case { return estimatortest.On(Estimator(), "sv", -0.5, 0.95, 0.25) }

// from returns the estimator with another start.
func from(theta []float64) framework.Estimator {
	e := Estimator()
	e.Run = func(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
		return run(ctx, e, theta)
	}
	return e
}

// The usual start is already near the maximum, so it is a far one that tests EM.
func TestReachesTheMaximumFromAfar(t *testing.T) {
	c, data := estimatortest.On(from([]float64{1, 0.3, 1}), "sv"), basic().Simulated(t, 1000, 0)
	reaches := func(t *testing.T, p framework.Problem, theta []float64, logLikelihood float64) {
		e := c.Estimate(t, p)
		for i, want := range theta {
			if !e.Converged || !(math.Abs(e.Theta[i]-want) <= 0.4*e.StandardError(i) && math.Abs(e.LogLikelihood-logLikelihood) <= 1) {
				t.Fatalf("got %+v, want a maximum of %v at %v", e, logLikelihood, theta)
			}
		}
	}
	exact := estimatortest.On(ml.Estimator(), "sv").Estimate(t, data)
	reaches(t, data, exact.Theta, exact.LogLikelihood)
	t.Run("pound", func(t *testing.T) {
		r := reference.Pound(t, "sv")
		reaches(t, c.Problem(t, r.Data(t).Series...), r.ML.Theta(c.Model), r.ML.LogLikelihood)
	})
}

// With large shocks a third of the information is missing, so the complete information
// alone would give errors that are too small, and Laplace's start is well off.
func TestLouisAgreesWithTheHessian(t *testing.T) {
	c := basic()
	c.Truth = []float64{0, 0.5, 1.5}
	p := c.Simulated(t, 100, 0)
	got := c.Estimate(t, p)
	want := estimatortest.Case{Estimator: simulated.IIS(), Options: framework.Options{"draws": 4000}}.Estimate(t, p)
	if !got.Converged {
		t.Error(got.Warnings)
	}
	for i, parameter := range c.Model.Parameters {
		se := want.StandardError(i)
		if !(math.Abs(got.Theta[i]-want.Theta[i]) < 4*mostNoise*se && math.Abs(got.StandardError(i)/se-1) < 3*mostBlur/2) {
			t.Errorf("%s = %v (%v), want %v (%v)", parameter.Name, got.Theta[i], got.StandardError(i), want.Theta[i], se)
		}
	}
}

func TestSaysWhenNotConverged(t *testing.T) {
	c := basic()
	p := c.Simulated(t, 400, 0)
	c.Estimator, c.Options = from([]float64{1, 0.3, 1}), framework.Options{"iterations": 1}
	if e := c.Estimate(t, p); e.Converged || !estimatortest.Warned(e, "not_converged") {
		t.Errorf("after one step from afar: %+v", e)
	}
}

func TestSlowProgressIsNotConvergence(t *testing.T) {
	// A step of a tenth of a complete-data standard error.
	const gain = 0.005
	for missing, want := range map[float64]bool{0.1: true, 0.99: false, 1.01: false, math.NaN(): false} {
		if distance := (&information{missing: missing}).distance(gain); (distance <= mostDistance) != want {
			t.Errorf("with %v missing, the distance is %v", missing, distance)
		}
	}
}

// Near the maximum EM is the linear map θ ↦ F·θ, here with a rate of 0.9.
func TestAccelerationReachesTheFixedPoint(t *testing.T) {
	p := basic().Simulated(t, 10, 0)
	p.Fixed = map[string]float64{"mu": 0, "sigma": 1}
	info := &information{interior: []int{1}, covariance: mat.NewSymDense(1, []float64{0.01}), blur: 0.1}
	info.complete.Factorize(mat.NewSymDense(1, []float64{0.001}))
	for _, c := range []struct {
		name           string
		from, to, want float64
	}{
		{"near", 0.6, 0.59, 0.5},
		{"too far to trust", 0.6, 0.55, 0.55},
		{"out of the support", 0.95, 0.96, 0.96},
	} {
		top := testenv.Must(optimum.Maximise(t.Context(), estimatortest.Estimation(t, p), optimum.Criterion{
			Value: func(theta []float64) float64 { return -500 * (theta[1] - c.to) * (theta[1] - c.to) }, Starts: [][]float64{{0, c.to, 1}},
		}))(t)
		got := iteration{top: top, information: info}.nextTheta([]float64{0, c.from, 1})
		reference.Near(t, c.name, got[1], c.want, 1e-9)
	}
}

func TestCancelledMidway(t *testing.T) {
	c := estimatortest.On(from(basic().Truth), "sv", basic().Truth...)
	for _, tick := range []int{50, 500} {
		c.StopsAt(t, c.Simulated(t, 200, 0), tick)
	}
}
