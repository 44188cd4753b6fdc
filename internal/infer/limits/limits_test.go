package limits_test

import (
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/infer/limits"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/garch"
	"github.com/svfit/svfit/models/sv"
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

// forgetful is sv with φ ≤ −0.5, which is far from its guess, and of which its equations
// know nothing.
func forgetful(t *testing.T) framework.Problem {
	t.Helper()
	m := sv.New(sv.Spec{Name: "forgetful"})
	structure := m.Structure()
	structure.Limits = []framework.Limit{{Name: "the margin", Offset: -0.5, Weights: []float64{0, -1}}}
	m = m.Declare(structure)
	return framework.Problem{Model: m, Data: samplertest.Simulate(t, m, 30, 0, -0.7, 0.5).Data}
}

func TestEverySamplerStartsAndStaysWithinALimit(t *testing.T) {
	p := forgetful(t)
	for _, s := range builtin.Samplers() {
		if len(p.Model.Lacks(s.Needs)) > 0 {
			continue
		}
		posterior, err := framework.Sample(t.Context(), p, s, framework.SampleOptions{Schedule: framework.Schedule{Chains: 4, Warmup: 100, Draws: 100, Thin: 1}})
		if err != nil {
			t.Errorf("%s: %v", s.Name, err)
			continue
		}
		if phi := slices.Concat(posterior.Parameter("phi")...); slices.Max(phi) > -0.5 || slices.Min(phi) > -0.55 {
			t.Errorf("%s draws phi from %v to %v", s.Name, slices.Min(phi), slices.Max(phi))
		}
	}
}

func TestAPointOutsideALimitIsRefused(t *testing.T) {
	p, theta := forgetful(t), []float64{0, 0.25, 0.5}
	_, simulated := framework.Simulate(p.Model, theta, 10, nil, framework.NewRand(1, 0, "data"))
	_, filtered := filtering.Run(t.Context(), p.Model, theta, p.Data, filtering.Options{})
	origin := forecast.Origin{Model: p.Model, Data: p.Data, Parameters: theta}
	for who, err := range map[string]error{"a simulation": simulated, "a filter": filtered, "a forecast": origin.Check()} {
		t.Run(who, func(t *testing.T) { testenv.WantError(t, err, "the margin is -0.75") })
	}
}

func TestARecursionIsRefusedUnlessItFailsByItself(t *testing.T) {
	gjr := garch.New(garch.Spec{Name: "gjr", Form: garch.GJR})
	if err := limits.Check(gjr, []float64{0.1, 0.1, 0.8, -0.5}); err != nil {
		t.Errorf("a recursion that gives NaN has the error %v", err)
	}
	calm := gjr.Declare(framework.Structure{Limits: []framework.Limit{{Name: "1 − alpha − beta", Offset: 1, Weights: []float64{0, -1, -1}}}})
	if limits.Check(calm, []float64{0.1, 0.3, 0.8, 0}) == nil {
		t.Error("a recursion that knows nothing of its limit is not refused")
	}
}
