package simulated_test

import (
	"testing"

	"github.com/svfit/svfit/estimators/simulated"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// Bos's Table 7, at the maximum. A variance of 250 independent log weights is known to
// about 10%, so a factor of two is far beyond chance. The weights themselves have too
// long a tail for more than their order to be tested.
func TestRefittingEvensTheWeights(t *testing.T) {
	for _, r := range reference.SV(t) {
		if r.File != "gs_ibm_2005_2009.csv" {
			continue
		}
		p := framework.Problem{Model: samplertest.Model(r.Model), Data: r.Data(t), Fixed: r.ML.Parameters}
		spread := func(e framework.Estimator) (logVariance, sd float64) {
			estimates := estimatortest.Case{Estimator: e}.Estimate(t, p)
			logVariance, sd = estimatortest.Statistic(estimates, "log_weight_variance"), estimatortest.Statistic(estimates, "weight_sd")
			t.Logf("%s, %s: variance of the log weights %.2f, sd of the weights %.2f", r.Column, e.Name, logVariance, sd)
			return logVariance, sd
		}
		plainLogVariance, plainSD := spread(simulated.IS())
		for _, e := range []framework.Estimator{simulated.EIS(), simulated.IIS()} {
			if logVariance, sd := spread(e); !(logVariance < plainLogVariance/2 && sd < plainSD) {
				t.Errorf("%s: %s does not clearly improve on ml-is", r.Column, e.Name)
			}
		}
	}
}

func TestWarnsOfUnevenWeights(t *testing.T) {
	for _, method := range []framework.Estimator{simulated.IS(), simulated.EIS(), simulated.IIS()} {
		for sigma, want := range map[float64]bool{0.1: false, 1.5: true} {
			c := estimatortest.On(method, "sv", -0.5, 0.95, sigma)
			c.Fixed = []string{"mu", "phi", "sigma"}
			if e := c.Estimate(t, c.Simulated(t, 2000, 0)); estimatortest.Warned(e, "uneven_weights") != want {
				t.Errorf("%s, sigma %v: warnings %v with %v", method.Name, sigma, e.Warnings, e.Statistics)
			}
		}
	}
}

// The priors are weak, so the maximum lies in the bulk of the posterior.
func TestLongDCSV(t *testing.T) {
	testenv.Long(t)
	var r reference.Case
	reference.Load(t, "dcsv.json", &r)
	m := samplertest.Model(r.Model)
	e := estimatortest.Case{Estimator: simulated.IIS()}.Estimate(t, framework.Problem{Model: m, Data: r.Data(t)})
	if !e.Converged || len(e.Warnings) > 0 {
		t.Errorf("converged %v, warnings %v", e.Converged, e.Warnings)
	}
	for i, parameter := range m.Parameters {
		want, se := r.Posterior[parameter.Name], e.StandardError(i)
		if !(want.Q05 < e.Theta[i] && e.Theta[i] < want.Q95 && want.SD/2 < se && se < 2*want.SD) {
			t.Errorf("%s = %v (%v), but the posterior is %+v", parameter.Name, e.Theta[i], se, want)
		}
	}
}
