package indirect

import (
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/models/sv"
)

// loud is a case in which h varies enough for φ to be several standard errors from 1.
func loud() estimatortest.Case { return estimatortest.On(Estimator(), "sv", -1, 0.7, 1) }

var indices = framework.Factors{Level: 0, Persistence: 1, Shock: 2}

func full(n int) pattern { return slices.Repeat([]bool{true}, n) }

func TestDhaenesExample(t *testing.T) {
	a := auxiliary{mean: -11.45, variance: 6.239, autocorrelation: 0.1959, pattern: full(5626)}
	e := a.invert(indices)
	phi, sigma, variance := e.Theta[1], e.Theta[2], estimatortest.Statistic(e, "state_variance")
	// s² = σ²/(1 − φ²), by the delta method back again.
	byPhi, bySigma := 2*phi*variance/(1-phi*phi), 2*variance/sigma
	varianceError := math.Sqrt(byPhi*byPhi*e.Covariance[2] + 2*byPhi*bySigma*e.Covariance[4] + bySigma*bySigma*e.Covariance[5])
	for name, c := range map[string]struct{ got, want float64 }{
		"mu": {e.Theta[0], -10.180}, "phi": {phi, 0.937}, "s²": {variance, 1.304},
		// His eq. 18 gives 0.200 for the last, where he prints 0.194.
		"error of mu": {e.StandardError(0), 0.090}, "error of phi": {e.StandardError(1), 0.127}, "error of s²": {varianceError, 0.200},
		"error of phi by eq. 18": {math.Sqrt(a.persistenceVariance(phi, variance)), 0.127},
	} {
		reference.Near(t, name, c.got, c.want, 0.001)
	}
}

func TestOutsideTheModel(t *testing.T) {
	for name, c := range map[string]struct {
		variance, phi float64
		phiHasError   bool
	}{
		"explosive":         {0.5, 1.3, true},
		"negative variance": {-0.2, 0.5, false},
		"both":              {-0.2, -1.5, false},
	} {
		e := auxiliary{mean: c1, variance: c.variance + c2, autocorrelation: c.phi * c.variance / (c.variance + c2), pattern: full(500)}.invert(indices)
		if e.Converged || !estimatortest.Warned(e, "outside_model") || e.Theta[0] != 0 || math.Abs(e.Theta[1]-c.phi) > 1e-12 ||
			!math.IsNaN(e.Theta[2]) || !math.IsNaN(e.StandardError(0)) || !math.IsNaN(e.StandardError(2)) || (e.StandardError(1) > 0) != c.phiHasError {
			t.Errorf("%s: %+v", name, e)
		}
	}
}

func TestFixedParametersGiveMinimumDistance(t *testing.T) {
	c := loud()
	c.Fixed = []string{"phi"}
	if e := c.Estimate(t, c.Simulated(t, 2000, 0)); e.StandardErrors != "minimum_distance" || estimatortest.Statistic(e, "j_df") != 1 {
		t.Errorf("got %+v", e)
	}
}

func TestRefusals(t *testing.T) {
	c := loud()
	p := c.Simulated(t, 100, 0)
	for _, m := range sv.Models()[1:] {
		c.Refuses(t, framework.Problem{Model: m, Data: p.Data}, "which model "+m.Name+" lacks")
	}
	for words, pair := range map[string][]float64{"pairs of neighbouring": {1, 0}, "vary in size": {1, -1}} {
		p.Data.Series[0] = slices.Repeat(pair, 50)
		c.Refuses(t, p, words)
	}
}
