package garch_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/samplers/importance"
)

// The midpoint rule gives both the integral and the prior's mass where the likelihood is not 0.
func TestMarginalLikelihoodOfGJRAgreesWithQuadrature(t *testing.T) {
	testenv.Statistical(t)
	data := simulated(t, family("gjr"), 60, 0.1, 0.2, 0.7, -0.1)
	p := framework.Problem{
		Model: configured(t, "gjr", nil, data), Data: data,
		Fixed: map[string]float64{"omega": 0.1, "beta": 0.7}, Priors: map[string]string{"gamma": "normal(-0.3, 0.3)"},
	}
	settings := testenv.Must(p.Settings())(t)
	const cells = 200
	var allowed []float64
	likelihood := p.Model.Likelihood()
	for i := range cells * cells {
		alpha, gamma := settings[1].Prior.Quantile((float64(i/cells)+0.5)/cells), settings[3].Prior.Quantile((float64(i%cells)+0.5)/cells)
		if alpha+gamma >= 0 {
			allowed = append(allowed, likelihood.LogLikelihood([]float64{0.1, alpha, 0.7, gamma}, data, nil))
		}
	}
	want := floats.LogSumExp(allowed) - math.Log(float64(len(allowed)))
	w := samplertest.Sample(t, p, importance.Sampler(), framework.SampleOptions{Seed: 1}).Weighted.Weights
	reference.Near(t, "the log marginal likelihood", w.LogMean, want, 4*w.LogMeanMCSE)
}

// Here a fall lowers the variance, which gjr would need α + γ < 0 for.
// On −y, gjr is the same model with α + γ as its α, whose bound is that of a support.
func TestAMaximumOnTheLimitIsNamedAndIsThatOfTheMirroredSeries(t *testing.T) {
	data := simulated(t, family("egarch"), 2000, 0, 0.1, 0.97, 0.15)
	m, got := fit(t, "gjr", nil, data)
	if !reviewed(m, got, "at_bound") || got.Theta[1]+got.Theta[3] < 0 {
		t.Errorf("the estimate is %v with warnings %v and %v", got.Theta, got.Warnings, m.Review(got.Theta))
	}
	_, want := fit(t, "gjr", nil, returns(floats.ScaleTo(make([]float64, 2000), -1, data.Series[0])...))
	if !got.Converged || !want.Converged || math.Abs(got.LogLikelihood-want.LogLikelihood) > 1e-3 {
		t.Fatalf("got %+v, want %+v", got, want)
	}
	for i, j := range []int{0, 3, 2} {
		if se := want.StandardError(j); !(math.Abs(got.Theta[i]-want.Theta[j]) < 0.05*se && math.Abs(got.StandardError(i)/se-1) < 0.05) {
			t.Errorf("parameter %d is %v ± %v, want %v ± %v", i, got.Theta[i], got.StandardError(i), want.Theta[j], se)
		}
	}
}
