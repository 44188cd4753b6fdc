package conformance_test

import (
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/samplers/transport"
)

// autoregression has a mean in two lags and a covariate. It is NaN unless a + b ≤ most,
// which it declares.
func autoregression(most float64) framework.Model {
	return sv.New(sv.Spec{Name: "ar", Mean: sv.Mean{
		Parameters: []framework.Parameter{
			{Name: "a", Support: framework.Between(0, 1), Prior: "beta(2, 2)"},
			{Name: "b", Support: framework.Between(0, 1), Prior: "beta(2, 2)"},
		},
		Covariates: []string{"one", "x", "two"},
		Lags:       []framework.Lag{{Covariate: "one", Of: "return"}, {Covariate: "two", Of: "one"}},
		Value: func(p []float64, _ float64, x []float64) float64 {
			return p[0]*x[0] + p[1]*x[2] + math.Sqrt(most-p[0]-p[1])*x[1]
		},
	}}).Declare(framework.Structure{Limits: []framework.Limit{{Name: "room", Offset: most, Weights: []float64{0, 0, 0, -1, -1}}}})
}

func TestLagsAndLimits(t *testing.T) {
	testenv.Statistical(t)
	// The priors' medians add up to 1, so they are inside, on and outside the limit.
	for _, most := range []float64{1.05, 1, 0.6} {
		suite := conformance.Suite{Models: []framework.Model{autoregression(most)}, KnownSampler: transport.Sampler(), Cycles: 2000}
		if err := suite.Run(t.Context()); err != nil {
			t.Errorf("with a + b ≤ %v: %v", most, err)
		}
	}
	wantFault(t, conformance.CheckModel(t.Context(), autoregression(1e-6), conformance.Options{}), "room is negative in all of")
}

func TestFalseLogVariancesAreNamed(t *testing.T) {
	testenv.Statistical(t)
	type model = framework.Model
	normal, student := errorlaw.Normal().Errors(3)(), errorlaw.StudentT().Errors(3)()
	basic, heavy := sv.New(sv.Spec{Name: "sv"}), sv.New(sv.Spec{Name: "heavy", Errors: errorlaw.StudentT()})
	heavy.Parameters[3].Prior = "uniform(4, 6)"
	wide := plant(basic, bugged{initial: func(_, covariance []float64) { covariance[0] *= 2 }})
	unsaid := sv.New(sv.Spec{Name: "unsaid", Leverage: true})
	unsaid.Parameters[3].Role = ""
	shifted := sv.New(sv.Spec{Name: "shifted", Mean: sv.Mean{Value: func([]float64, float64, []float64) float64 { return 0.01 }}})
	bent := func(value, slope, curvature float64) framework.Errors {
		return framework.Errors{LogMoment: func(theta []float64, p float64) (float64, float64, float64) {
			v, s, c := student.LogMoment(theta, p)
			return v + value, s + slope, c + curvature
		}}
	}
	for want, c := range map[string]struct {
		model  model
		errors framework.Errors
	}{
		"gives the first state a mean":  {wide, normal},
		"gives the state after date 1":  {unsaid, normal},
		"gives return a mean of 0,":     {shifted, normal},
		"ε is normal":                   {heavy, normal},
		"the value of the declared":     {heavy, bent(0.01, 0, 0)},
		"the slope of the declared":     {heavy, bent(0, 0.01, 0)},
		"the curvature of the declared": {heavy, bent(0, 0, 0.01)},
		"DrawScales, ε²/λ has mean":     {heavy, framework.Errors{DrawScales: func(_, scales, _ []float64, _ *framework.Rand) { vec.Fill(scales, 1) }}},
	} {
		m := c.model.Declare(framework.Structure{LogVariance: func() framework.Errors { return c.errors }})
		wantFault(t, conformance.Suite{Models: []model{m}}.Run(t.Context()), "declared LogVariance", want)
	}
}

// A program that knows nothing of roles may describe a built-in's parameters anew.
func TestACopyWhoseParametersLostTheirRolesPasses(t *testing.T) {
	m := sv.New(sv.Spec{Name: "copy", Leverage: true})
	m.Parameters = slices.Clone(m.Parameters)
	for i, p := range m.Parameters {
		m.Parameters[i] = framework.Parameter{Name: p.Name, Support: p.Support, Prior: p.Prior}
	}
	if err := conformance.CheckModel(t.Context(), m, conformance.Options{}); err != nil {
		t.Error(err)
	}
}
