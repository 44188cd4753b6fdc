package grid

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
)

// linear is a Gaussian model with a covariate x and leverage:
//
//	y = x + h + e,   e ~ N(0, noise²)
//	h′ ~ N(slope·h + leverage·e, sd²),   with e = 0 where y is missing
//
// The first state is N(0, 4·sd²).
type linear struct {
	framework.Equations
	noise, slope, leverage, sd float64
}

func (l linear) Initial(_, mean, covariance []float64) { mean[0], covariance[0] = 0, 4*l.sd*l.sd }

func (l linear) Evaluate(_ []float64, at framework.Batch, out framework.Terms) {
	for i, h := range at.State[0] {
		e := at.Series[0][i] - at.Covariates[0][i] - h
		if out.LogDensity[i] = (distuv.Normal{Sigma: l.noise}).LogProb(e); math.IsNaN(e) {
			e, out.LogDensity[i] = 0, 0
		}
		out.Mean[0][i], out.Covariance[0][i] = l.slope*h+l.leverage*e, l.sd*l.sd
	}
}

type gaussian struct{ mean, variance float64 }

type exactDate struct {
	term, slope                   float64
	predicted, filtered, smoothed gaussian
}

// kalman runs Kalman's filter, and the smoother of Rauch, Tung and Striebel.
func (l linear) kalman(data framework.Data) []exactDate {
	dates, law := make([]exactDate, data.Len()), gaussian{0, 4 * l.sd * l.sd}
	for t, y := range data.Series[0] {
		d, drift := exactDate{predicted: law, slope: l.slope}, 0.0
		if y -= data.Covariates[0][t]; !math.IsNaN(y) {
			total := law.variance + l.noise*l.noise
			d.term = distuv.Normal{Mu: law.mean, Sigma: math.Sqrt(total)}.LogProb(y)
			law = gaussian{law.mean + law.variance/total*(y-law.mean), law.variance * l.noise * l.noise / total}
			d.slope, drift = l.slope-l.leverage, l.leverage*y
		}
		d.filtered, d.smoothed = law, law
		dates[t], law = d, gaussian{d.slope*law.mean + drift, d.slope*d.slope*law.variance + l.sd*l.sd}
	}
	for t := len(dates) - 2; t >= 0; t-- {
		d, next := &dates[t], dates[t+1]
		gain := d.filtered.variance * d.slope / next.predicted.variance
		d.smoothed.mean += gain * (next.smoothed.mean - next.predicted.mean)
		d.smoothed.variance += gain * gain * (next.smoothed.variance - next.predicted.variance)
	}
	return dates
}

func TestAgainstKalman(t *testing.T) {
	for name, c := range map[string]struct {
		linear
		// jump is added to one observation, in standard deviations of its noise.
		jump float64
	}{
		"plain":               {linear: linear{noise: 0.7, slope: 0.8, leverage: -0.3, sd: 0.6}},
		"a sharp observation": {linear: linear{noise: 0.004, slope: 0.95, sd: 0.3}},
		"large units":         {linear: linear{noise: 3e4, slope: -0.9, sd: 1e4}},
		"an explosive state":  {linear: linear{noise: 1, slope: 0.5, leverage: -2, sd: 0.3}},
		"an outlier":          {linear{noise: 1, slope: 0.98, sd: 0.2}, 50},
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
			dates := c.kalman(data)
			check := func(what string, i int, got cloud.Cloud, want gaussian) {
				t.Helper()
				mean, variance := stat.PopMeanVariance(got.State[0], got.Weights)
				if !(math.Abs(mean-want.mean) < 1e-7*math.Sqrt(want.variance) && math.Abs(variance/want.variance-1) < 1e-6) {
					t.Fatalf("date %d: %s law has mean %v and variance %v, want %v", i, what, mean, variance, want)
				}
			}
			f, model := newFilter(t, framework.Model{
				Series: []string{"y"}, Covariates: []string{"x"}, States: []string{"h"},
				Equations: func() framework.Equations { return c.linear },
			})
			f.Reset(nil)
			for i, want := range dates {
				check("predicted", i, f.Predicted(), want.predicted)
				if got := f.Step(data, i); !(math.Abs(got-want.term) < 1e-8) {
					t.Fatalf("date %d: log density %v (%v), want %v", i, got, f.Err(), want.term)
				}
				check("filtered", i, f.Filtered(), want.filtered)
			}
			t.Logf("%.2f calls a date, of %d points", float64(model.calls)/n, model.points/model.calls)
			next := n - 1
			_, err := f.Smooth(t.Context(), nil, data, func(i int, smoothed cloud.Cloud) {
				check("smoothed", i, smoothed, dates[next].smoothed)
				next--
			})
			if err != nil || next != -1 {
				t.Errorf("the smoother stopped before date %d: %v", next, err)
			}
		})
	}
}
