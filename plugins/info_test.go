package plugins

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/estimators/ml"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/dcsv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// limited is sv with mu ≥ 1 + 2·phi, far from where its data put them.
func limited() framework.Model {
	return bare(variant("limited")).Declare(framework.Structure{Limits: []framework.Limit{{Name: "slack", Offset: -1, Weights: []float64{1, -2}}}})
}

func TestProxyHasWhatItsModelDeclares(t *testing.T) {
	m := dcsv.Model()
	m.Covariates = []string{"holiday", "before"}
	m.Roles = map[string]framework.ColumnRole{"return_2": framework.ReturnsWithMean, "holiday": framework.Given}
	m.Lags = []framework.Lag{{Covariate: "before", Of: "return_2", Absent: math.NaN()}}
	m = m.Declare(limited().Structure())
	declared := func(m framework.Model) string {
		return fmt.Sprint(m.Columns(), m.Lags, m.Parameters, m.Outputs, m.Structure().Limits)
	}
	if got, want := declared(tappedModel(t, m, func(string, any) {})), declared(m); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestLimitsHoldOnEachRoute(t *testing.T) {
	m := limited()
	m.Guess = func(_ framework.Data, theta []float64) { theta[0], theta[1] = 3, 0.9 }
	free := m.Declare(framework.Structure{})
	free.Name = "free"
	o := linked(t, "first", Offer{Models: []framework.Model{m, free}, Samplers: []framework.Sampler{ownSampler("own")}})
	want := sampled(t, m, ownSampler("own"))
	if samePosterior(want, sampled(t, free, ownSampler("own"))) {
		t.Fatal("the limit makes no difference")
	}
	for name, route := range map[string]struct {
		model   framework.Model
		sampler framework.Sampler
	}{
		"in the plugin":        {o.Models[0], builtInSampler("transport")},
		"in the host":          {o.Models[0], ownSampler("local")},
		"served by the host":   {m, o.Samplers[0]},
		"declared by the host": {o.Models[1].Declare(m.Structure()), builtInSampler("transport")},
	} {
		if !samePosterior(sampled(t, route.model, route.sampler), want) {
			t.Errorf("%s: the posteriors differ", name)
		}
	}
}

func TestDeclaredLogVarianceEarnsItsMethods(t *testing.T) {
	m := bare(variant("declared")).Declare(framework.Structure{LogVariance: errorlaw.Normal().Errors(3)})
	proxy, _, err := linked(t, "first", Offer{Models: []framework.Model{m}}).Models[0].With(nil, framework.Data{})
	testenv.Check(t, err)
	mixture := builtInSampler("mixture")
	if !samePosterior(sampled(t, proxy, mixture), sampled(t, m, mixture)) {
		t.Error("the posteriors differ")
	}
	data := samplertest.Simulated(t, m, 200).Data
	for _, name := range []string{"qml", "gmm"} {
		var thetas [2][]float64
		for i, m := range []framework.Model{proxy, m} {
			e, err := framework.Estimate(t.Context(), framework.Problem{Model: m, Data: data}, builtInEstimator(name), framework.EstimateOptions{})
			testenv.Check(t, err)
			thetas[i] = e.Theta
		}
		if !slices.Equal(thetas[0], thetas[1]) {
			t.Errorf("%s gives %v, want %v", name, thetas[0], thetas[1])
		}
	}
}

// The tap has no broker, so a built-in that the host tried to serve would not be reached.
func TestPluginThatPredatesDeclarationsKeepsItsRoutes(t *testing.T) {
	own := ml.Estimator()
	own.Name = "own"
	o, err := tapped(t, Offer{Models: []framework.Model{variant("mine")}, Estimators: []framework.Estimator{own}}, nil, func(_ string, reply any) {
		if d, ok := reply.(*wire.Description); ok {
			for _, m := range slices.Concat(d.Models, d.Runner.Models) {
				m.Limits = nil
				for _, p := range m.Parameters {
					p.Role, p.Series = "", 0
				}
				for _, o := range m.Outputs {
					o.Role, o.Series, o.With = "", 0, 0
				}
			}
		}
	})
	testenv.Check(t, err)
	mine, _, err := o.Models[0].With(nil, framework.Data{})
	if err != nil || !slices.Equal(mine.Parameters, variant("mine").Parameters) {
		t.Fatalf("got parameters %v and error %v, want the roles of sv's", mine.Parameters, err)
	}
	sampled(t, mine, builtInSampler("mixture"))
	all := builtin.Models()
	withLimits := all[slices.IndexFunc(all, func(m framework.Model) bool { return m.Structure().Limits != nil })]
	testenv.Must(framework.Estimate(t.Context(), framework.Problem{Model: withLimits, Data: smallProblem(t, mine).Data}, o.Estimators[0], framework.EstimateOptions{}))(t)
}
