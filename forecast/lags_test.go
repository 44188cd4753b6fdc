package forecast_test

import (
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

const autoregression = 0.6

// withMean explains yₜ − a·yₜ₋₁ as another model explains yₜ.
type withMean struct{ framework.Equations }

func lessMean(series, covariates [][]float64) [][]float64 {
	rest := slices.Clone(series[0])
	vec.Combine(rest, 1, rest, -autoregression, covariates[0])
	return [][]float64{rest}
}

func (w withMean) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	w.Equations.Evaluate(theta, framework.Batch{State: at.State, Series: lessMean(at.Series, at.Covariates)}, out)
}

func (w withMean) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	w.Equations.Draw(theta, framework.Batch{State: at.State, Series: at.Series}, rng)
	vec.Combine(at.Series[0], 1, at.Series[0], autoregression, at.Covariates[0])
}

type likelihoodWithMean struct{ framework.Likelihood }

func (w likelihoodWithMean) LogLikelihood(theta []float64, data framework.Data, terms []float64) float64 {
	return w.Likelihood.LogLikelihood(theta, framework.Data{Series: lessMean(data.Series, data.Covariates)}, terms)
}

func giveMean(plain framework.Model) framework.Model {
	m := framework.Model{
		Name: "ar-" + plain.Name, Parameters: plain.Parameters, Series: plain.Series, States: plain.States, Outputs: plain.Outputs,
		Covariates: []string{"before"}, Lags: []framework.Lag{{Covariate: "before", Of: plain.Series[0]}},
	}
	if plain.Recursion == nil {
		m.Equations = func() framework.Equations { return withMean{plain.Equations()} }
		return m
	}
	m.Recursion, m.Likelihood = new(*plain.Recursion), func() framework.Likelihood { return likelihoodWithMean{plain.Likelihood()} }
	m.Recursion.Equations = func() framework.Equations { return withMean{plain.Recursion.Equations()} }
	return m
}

// Step k has the mean aᵏ·y, and the variance of the plain model's step k plus a² times its own before.
func TestAnAutoregressiveMeanDecays(t *testing.T) {
	testenv.Statistical(t)
	values := map[string]float64{"mu": 0, "phi": 0.9, "sigma": 0.2, "rho": -0.5, "nu": 12, "omega": 0.1, "alpha": 0.1, "beta": 0.7, "gamma": 0.05, "shape": 1.5}
	for _, family := range builtin.Models() {
		if len(family.Series) > 1 {
			continue
		}
		var theta []float64
		for _, p := range family.Parameters {
			theta = append(theta, values[p.Name])
		}
		m := giveMean(family)
		s := testenv.Must(framework.Simulate(m, theta, 60, nil, framework.NewRand(1, 0, "test")))(t)
		y := slices.Concat(s.Data.Series[0], []float64{3})
		data, o := m.NewData([][]float64{y}), forecast.Options{Horizon: 3, Paths: 20_000, Seed: 1}
		got := mustRun(t, forecast.Origin{Model: m, Data: data, Parameters: theta}, o)
		plain := mustRun(t, forecast.Origin{Model: family, Data: framework.Data{Series: lessMean(data.Series, data.Covariates)}, Parameters: theta}, o)
		mean, variance := y[len(y)-1], 0.0
		for k, step := range got.Steps {
			is, own := step.Series[0], plain.Steps[k].Series[0].Variance
			mean, variance = autoregression*mean, own.Value+autoregression*autoregression*variance
			if !(math.Abs(is.Mean.Value-mean) < 5*is.Mean.MCSE+1e-4 && math.Abs(is.Variance.Value-variance) < 5*math.Hypot(is.Variance.MCSE, own.MCSE)+1e-4) {
				t.Errorf("%s, step %d: got a mean of %v and a variance of %v, want %v and %v", m.Name, k+1, is.Mean, is.Variance, mean, variance)
			}
		}
		if warns(got, "covariates_held") {
			t.Errorf("%s holds its lag", m.Name)
		}
	}
}
