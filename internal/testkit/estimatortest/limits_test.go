package estimatortest_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// The limit passes through the truth, and is turned to face away from each estimator's own
// estimate. So it binds, and the estimate on it must still be near the truth.
func TestEveryEstimatorKeepsALimit(t *testing.T) {
	testenv.Statistical(t)
	truth, weights := []float64{-1, 0.7, 1}, []float64{0, 1, 0.2}
	check := func(e framework.Estimator, n int, options framework.Options) {
		t.Run(e.Name, func(t *testing.T) {
			c := estimatortest.Case{Estimator: e, Options: options, Model: samplertest.Model("sv"), Truth: truth}
			p := c.Simulated(t, n, 0)
			limit := framework.Limit{Name: "the margin", Offset: -floats.Dot(weights, truth), Weights: slices.Clone(weights)}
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
			for i, want := range truth[:2] {
				if !(math.Abs(got.Theta[i]-want) < 4*got.StandardError(i)) {
					t.Errorf("parameter %d is %v (%v), want %v", i, got.Theta[i], got.StandardError(i), want)
				}
			}
		})
	}
	for _, e := range builtin.Estimators() {
		switch e.Name {
		case "qml":
			check(e, 1000, framework.Options{"noise_variance": "free"})
			fallthrough
		case "gmm", "indirect":
			check(e, 1000, nil)
		case "smm":
			check(e, 1000, framework.Options{"length": 4000})
		case "ml-is", "ml-eis", "ml-iis":
			check(e, 80, framework.Options{"draws": 20})
		default:
			check(e, 80, nil)
		}
	}
}
