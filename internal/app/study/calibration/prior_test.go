package calibration

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func setUp(t *testing.T, name string, priors map[string]string, fixed map[string]float64) (framework.Model, []framework.Setting) {
	t.Helper()
	models := builtin.Models()
	m := models[slices.IndexFunc(models, func(m framework.Model) bool { return m.Name == name })]
	settings := testenv.Must(framework.Problem{Model: m, Priors: priors, Fixed: fixed}.Settings())(t)
	return m, settings
}

func TestTruthHonoursJointLimits(t *testing.T) {
	// alpha + gamma ≥ 0 leaves a triangle, on which alpha has mean 2/3 and variance 1/18.
	m, settings := setUp(t, "gjr", map[string]string{"alpha": "uniform(0, 1)", "gamma": "uniform(-1, 0)"}, map[string]float64{"omega": 0.1})
	const n = 2000
	rng, mean := framework.NewRand(1, 0, "test"), 0.0
	for range n {
		theta, err := DrawTruth(m, settings, rng)
		if err != nil || theta[0] != 0.1 || theta[1]+theta[3] < 0 {
			t.Fatal(theta, err)
		}
		mean += theta[1] / n
	}
	if math.Abs(mean-2.0/3) > 4*math.Sqrt(1.0/18/n) {
		t.Errorf("alpha has mean %v, want 2/3", mean)
	}
	m, settings = setUp(t, "gjr", map[string]string{"gamma": "uniform(-1, -0.5)"}, map[string]float64{"omega": 0.1, "alpha": 0.1, "beta": 0.8})
	_, err := DrawTruth(m, settings, rng)
	testenv.WantError(t, err, "alpha + gamma")
}

func TestAbsurdPriorsAreNamed(t *testing.T) {
	for _, c := range []struct {
		priors        map[string]string
		err, warnings string
	}{
		{nil, "mu has normal(0, 100)", "[]"},
		{map[string]string{"mu": "normal(0, 1)", "phi": "beta(40, 1)", "sigma": "half_normal(2)"}, "<nil>", "wild_prior"},
		{map[string]string{"mu": "normal(-9, 1)", "phi": "beta(100, 2.5)", "sigma": "gamma(10, 50)"}, "<nil>", "[]"},
	} {
		m, settings := setUp(t, "sv", c.priors, nil)
		warnings, err := CheckPriors(t.Context(), m, settings, 1000)
		if !strings.Contains(fmt.Sprint(err), c.err) || !strings.Contains(fmt.Sprint(warnings), c.warnings) {
			t.Errorf("priors %v gave %v and %v", c.priors, warnings, err)
		}
	}
}

func TestAModelMustNotFollowTheData(t *testing.T) {
	m, settings := setUp(t, "garch", nil, nil)
	testenv.WantError(t, CheckMember(m, nil, settings, 100), "model.presample")
	testenv.Check(t, CheckMember(m, framework.Options{"presample": 1.0}, settings, 100))
}
