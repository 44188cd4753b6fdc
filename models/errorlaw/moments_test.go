package errorlaw_test

import (
	"math"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/errorlaw"
)

// scalarOnly hides all of a law but its density, as a user's law would.
type scalarOnly struct{ errorlaw.Law }

// lopsided is an exponential law less its mean, reflected: ε = 1 − E.
type lopsided struct{}

func (lopsided) Set([]float64)                    {}
func (lopsided) LogDensity(eps float64) float64   { return eps - 1 }
func (lopsided) Draw(rng *framework.Rand) float64 { return 1 - rng.ExpFloat64() }

func TestPartialMoments(t *testing.T) {
	for i, law := range []errorlaw.Law{
		member(errorlaw.Normal()), member(errorlaw.StudentT(), 3), member(errorlaw.StudentT(), 1e7),
		member(errorlaw.GED(), 0.7), member(errorlaw.GED(), 3),
	} {
		absolute, lower := errorlaw.PartialMoments(law)
		byQuadrature, lowerByQuadrature := errorlaw.PartialMoments(scalarOnly{law})
		if !(math.Abs(absolute-byQuadrature)+math.Abs(lower-lowerByQuadrature) < 1e-9) {
			t.Errorf("law %d: the closed forms are %v and %v, but quadrature gives %v and %v", i, absolute, lower, byQuadrature, lowerByQuadrature)
		}
	}
	if absolute, lower := errorlaw.PartialMoments(lopsided{}); !(math.Abs(absolute-2/math.E)+math.Abs(lower-2/math.E) < 1e-9) {
		t.Errorf("a skewed law has %v and %v, want 2/e for both", absolute, lower)
	}
}
