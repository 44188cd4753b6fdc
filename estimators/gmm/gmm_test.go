package gmm

import (
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/estimators/internal/factored"
	"github.com/svfit/svfit/estimators/internal/longrun"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/estimatortest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/sv"
)

// Large and short-lived shocks make the terms in rho stand out from the noise.
func TestMomentsAgreeWithSimulation(t *testing.T) {
	for model, last := range map[string][]float64{"sv": nil, "sv-t": {6}, "sv-ged": {1.4}, "sv-leverage": {-0.9}} {
		c := estimatortest.On(Estimator(), model, append([]float64{-1, 0.6, 0.9}, last...)...)
		p := c.Simulated(t, 100000, 0)
		form := testenv.Must(factored.Of(estimatortest.Estimation(t, p).Target))(t)
		m := testenv.Must(newMoments(form, p.Data.Series[0], 5))(t)
		gaps, covariance := make([]float64, len(m.sample)), longrun.Bartlett(m.influence, 100)
		m.gaps(c.Truth, gaps)
		for i, gap := range gaps {
			if se := math.Sqrt(covariance.At(i, i)); !(math.Abs(gap) < 4*se) {
				t.Errorf("%s: moment %d is %v (%v) in the sample, and %v more in the model", c.Model.Name, i, m.sample[i], se, gap)
			}
		}
	}
}

func TestBands(t *testing.T) {
	if got, want := bands(20), []band{{1, 2}, {3, 8}, {9, 20}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestJTest(t *testing.T) {
	basic, heavy := estimatortest.On(Estimator(), "sv"), estimatortest.On(Estimator(), "sv-t", -1, 0.95, 0.25, 4)
	p := heavy.Simulated(t, 10000, 0)
	if e := heavy.Estimate(t, p); estimatortest.Statistic(e, "j_df") != 1 || len(e.Warnings) > 0 {
		t.Errorf("the true model: %+v", e)
	}
	p.Model = basic.Model
	if e := basic.Estimate(t, p); estimatortest.Statistic(e, "j_df") != 2 || !estimatortest.Warned(e, "moments_rejected") {
		t.Errorf("normal errors for t: %+v", e)
	}
	basic.Options = framework.Options{"lags": 2, "bandwidth": 50}
	if e := basic.Estimate(t, basic.Simulated(t, 10000, 0)); len(e.Statistics) != 1 || estimatortest.Statistic(e, "bandwidth") != 50 {
		t.Errorf("no moment to spare: %+v", e)
	}
}

func TestRefusals(t *testing.T) {
	c := estimatortest.On(Estimator(), "sv-t")
	p := c.Simulated(t, 400, 0)
	for words, options := range map[string]framework.Options{
		"3 moments cannot determine 4": {"lags": 1},
		"lower lags":                   {"lags": 300},
		"too wide":                     {"bandwidth": 100},
	} {
		c.Options = options
		c.Refuses(t, p, words)
	}
	c.Options = nil
	c.Refuses(t, framework.Problem{Model: sv.Models()[4], Data: p.Data}, "log-normal volatility")
	for words, pair := range map[string][]float64{"singular": {1, -1}, "1 dates apart": {1, math.NaN()}, "not all 0": {0, 0}} {
		p.Data.Series[0] = slices.Repeat(pair, 200)
		c.Refuses(t, p, words)
	}
}
