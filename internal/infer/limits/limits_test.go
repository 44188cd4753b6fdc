package limits_test

import (
	"math"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/limits"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/garch"
)

func TestMassOfGARCHPriorsInClosedForm(t *testing.T) {
	// P(α + γ < 0) for α ~ exponential(2) and γ ~ normal(0, 0.5) is ½ − √e·Φ(−1).
	oneLag := math.Log(0.5 + math.Exp(0.5)*math.Erfc(1/math.Sqrt2)/2)
	logFactorial39, _ := math.Lgamma(40)
	for name, c := range map[string]struct {
		form       garch.Form
		arch, lags int
		priors     map[string]string
		fixed      map[string]float64
		want       float64
	}{
		"no limit":      {garch.EGARCH, 2, 2, nil, nil, 0},
		"gjr":           {garch.GJR, 1, 1, nil, nil, oneLag},
		"three lags":    {garch.GJR, 3, 1, nil, nil, 3 * oneLag},
		"fixed gamma":   {garch.GJR, 1, 1, nil, map[string]float64{"gamma": -0.3}, -0.6},
		"both fixed":    {garch.GJR, 1, 1, nil, map[string]float64{"gamma": -0.3, "alpha": 0.4}, 0},
		"outside":       {garch.GJR, 1, 1, nil, map[string]float64{"gamma": -0.3, "alpha": 0.2}, math.Inf(-1)},
		"far tail":      {garch.GJR, 1, 1, map[string]string{"gamma": "normal(-5, 0.1)"}, nil, -10 + 0.02},
		"heavy tails":   {garch.GJR, 1, 1, map[string]string{"alpha": "half_cauchy(1)", "gamma": "student_t(1, 0, 1)"}, nil, math.Log(0.75)},
		"igarch":        {garch.IGARCH, 1, 1, nil, nil, 0},
		"two weights":   {garch.IGARCH, 2, 1, nil, nil, -math.Ln2},
		"three, fixed":  {garch.IGARCH, 2, 3, nil, map[string]float64{"beta_1": 0.5}, math.Log(0.125 / 6)},
		"all 39 summed": {garch.IGARCH, 20, 20, nil, nil, -logFactorial39},
	} {
		orders := framework.Options{"arch_order": c.arch, "garch_order": c.lags}
		m := samplertest.Configured(t, garch.New(garch.Spec{Name: "m", Form: c.form}), orders, framework.Data{})
		settings := testenv.Must(framework.Problem{Model: m, Priors: c.priors, Fixed: c.fixed}.Settings())(t)
		// A tenth of the Monte Carlo error of a marginal likelihood.
		reference.Near(t, name+": the log mass", limits.LogMass(m.Structure().Limits, settings), c.want, 1e-3)
	}
}
