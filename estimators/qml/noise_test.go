package qml

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

var free = framework.Options{noiseOption: freeNoise}

func TestAWrongErrorLawIsNamedAndFreeNoiseMendsTheDynamics(t *testing.T) {
	for _, wrong := range []struct {
		model, advice string
		nu            float64
	}{{"sv-t", "t errors", 3}, {"sv-ged", "GED errors", 10}} {
		c := estimatortest.On(Estimator(), wrong.model, 0, 0.95, 0.3, wrong.nu)
		p := c.Simulated(t, 15000, 0)
		if right := c.Estimate(t, p); !math.IsNaN(estimatortest.Statistic(right, "noise_p_value")) {
			t.Errorf("%s has a free shape, which leaves nothing to test, but got %+v", wrong.model, right)
		}
		_, variance := filterOf(t, p).form.Noise(c.Truth)

		p.Model = samplertest.Model("sv")
		plain := c.Estimate(t, p)
		c.Options = free
		mended := c.Estimate(t, p)
		for _, e := range []*framework.Estimates{plain, mended} {
			if !slices.ContainsFunc(e.Warnings, func(w framework.Warning) bool {
				return w.Code == "noise_rejected" && strings.Contains(w.Message, "of mu") && strings.Contains(w.Message, wrong.advice)
			}) {
				t.Errorf("on %s the warnings are %v", wrong.model, e.Warnings)
			}
		}
		for i := 1; i <= 2; i++ {
			reference.Near(t, wrong.model+"'s "+p.Model.Parameters[i].Name, mended.Theta[i], c.Truth[i], 4*mended.StandardError(i))
		}
		got, se := estimatortest.Statistic(mended, "noise_variance"), estimatortest.Statistic(mended, "noise_variance_se")
		reference.Near(t, wrong.model+"'s noise variance", got, variance, 4*se)

		p.Fixed = map[string]float64{"mu": 0}
		if e := c.Estimate(t, p); e.Theta[0] != 0 || !(math.Abs(e.Theta[1]-mended.Theta[1]) < mended.StandardError(1)/20) {
			t.Errorf("on %s, fixing mu moved the estimate from %v to %v", wrong.model, mended.Theta, e.Theta)
		}
	}
}

func TestFreeNoiseRefusesAFreeShape(t *testing.T) {
	c := estimatortest.Case{Estimator: Estimator(), Options: free, Model: samplertest.Model("sv-t"), Truth: []float64{0, 0.95, 0.3, 5}}
	c.Refuses(t, c.Simulated(t, 100, 0), "fix nu")
}

func TestLongNoiseTestHasItsSize(t *testing.T) {
	testenv.Long(t)
	const replications = 250
	for _, model := range []string{"sv", "sv-t", "sv-ged", "sv-leverage"} {
		c := estimatortest.On(Estimator(), model)
		c.Fixed = []string{"nu"}
		rejected := 0
		for k := range replications {
			if estimatortest.Warned(c.Estimate(t, c.Simulated(t, 1000, k)), "noise_rejected") {
				rejected++
			}
		}
		if t.Logf("%s: %d of %d rejected", c.Model.Name, rejected, replications); !estimatortest.Plausible(rejected, replications, noiseLevel) {
			t.Fail()
		}
	}
}
