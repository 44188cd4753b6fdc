package grid

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/testkit/samplertest"
)

// smooth is the smoother of Rauch, Tung and Striebel, for a state of one coordinate.
func smooth(l samplertest.Linear, y []float64, dates []samplertest.ExactDate) []samplertest.Gaussian {
	laws := make([]samplertest.Gaussian, len(y))
	laws[len(y)-1] = dates[len(y)-1].Filtered
	for t := len(y) - 2; t >= 0; t-- {
		law, next, slope := dates[t].Filtered, dates[t+1].Predicted, l.Slope[0]
		if !math.IsNaN(y[t]) {
			slope -= l.Leverage[0]
		}
		gain := law.Variance * slope / next.Variance
		laws[t].Mean = law.Mean + gain*(laws[t+1].Mean-next.Mean)
		laws[t].Variance = law.Variance + gain*gain*(laws[t+1].Variance-next.Variance)
	}
	return laws
}

func TestAgainstKalman(t *testing.T) {
	for name, c := range map[string]struct {
		noise, slope, leverage, sd float64
		// jump is added to one observation, in standard deviations of its noise.
		jump float64
	}{
		"plain":               {noise: 0.7, slope: 0.8, leverage: -0.3, sd: 0.6},
		"a sharp observation": {noise: 0.004, slope: 0.95, sd: 0.3},
		"large units":         {noise: 3e4, slope: -0.9, sd: 1e4},
		"an explosive state":  {noise: 1, slope: 0.5, leverage: -2, sd: 0.3},
		"an outlier":          {noise: 1, slope: 0.98, sd: 0.2, jump: 50},
	} {
		t.Run(name, func(t *testing.T) {
			const n = 150
			rng, y, x, h := framework.NewRand(1, 0, "linear"), make([]float64, n), make([]float64, n), 0.0
			for i := range y {
				e := c.noise * rng.NormFloat64()
				x[i] = math.Cos(float64(i))
				y[i], h = x[i]+h+e, c.slope*h+c.leverage*e+c.sd*rng.NormFloat64()
			}
			y[2], y[63], y[n-1], y[130] = math.NaN(), math.NaN(), math.NaN(), y[130]+c.jump*c.noise
			data := framework.Data{Series: [][]float64{y}, Covariates: [][]float64{x}}
			l := samplertest.Linear{
				Noise: c.noise, Widening: 4, Loading: []float64{1}, Slope: []float64{c.slope}, Leverage: []float64{c.leverage}, Spread: []float64{c.sd * c.sd},
			}
			_, dates := l.Kalman(data)
			check := func(what string, i int, got cloud.Cloud, want samplertest.Gaussian) {
				t.Helper()
				mean, variance := stat.PopMeanVariance(got.State[0], got.Weights)
				if !(math.Abs(mean-want.Mean) < 1e-7*math.Sqrt(want.Variance) && math.Abs(variance/want.Variance-1) < 1e-6) {
					t.Fatalf("date %d: %s law has mean %v and variance %v, want %v", i, what, mean, variance, want)
				}
			}
			f, model := newFilter(t, l.Model())
			f.Reset(nil)
			for i, want := range dates {
				check("predicted", i, f.Predicted(), want.Predicted)
				if got := f.Step(data, i); !(math.Abs(got-want.LogDensity) < 1e-8) {
					t.Fatalf("date %d: log density %v (%v), want %v", i, got, f.Err(), want.LogDensity)
				}
				check("filtered", i, f.Filtered(), want.Filtered)
			}
			t.Logf("%.2f calls a date, of %d points", float64(model.calls)/n, model.points/model.calls)
			next, want := n-1, smooth(l, y, dates)
			_, err := f.Smooth(t.Context(), nil, data, func(i int, smoothed cloud.Cloud) {
				check("smoothed", i, smoothed, want[next])
				next--
			})
			if err != nil || next != -1 {
				t.Errorf("the smoother stopped before date %d: %v", next, err)
			}
		})
	}
}
