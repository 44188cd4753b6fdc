package particle

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/samplertest"
)

// The first date's particles share one transition, and in a Gaussian model their
// proposal is then the posterior itself, cross terms included.
func TestTheGuideIsExactForAGaussianModel(t *testing.T) {
	for d := 1; d <= 2; d++ {
		data, f := series(3), newFilter(t, linear(d).Model(), Guided, 5)
		data.Series[0][0] = 20
		_, dates := linear(d).Kalman(data)
		f.Reset(nil)
		got := f.Step(data, 0, framework.NewRand(1, 0, "first"))
		if weights := f.Filtered().Weights; math.Abs(got-dates[0].LogDensity) > 1e-6 || floats.Max(weights)-floats.Min(weights) > 1e-6 {
			t.Errorf("d = %d: increment %v, want %v; weights %v", d, got, dates[0].LogDensity, weights)
		}
	}
}

func TestTheGuideFindsTheModeAndItsCurvature(t *testing.T) {
	for name, c := range map[string]struct {
		model string
		theta []float64
		y     float64
	}{
		"quiet day":            {"sv", []float64{0, 0, 0.2}, 0.1},
		"20 sds":               {"sv", []float64{0, 0, 0.2}, -20},
		"a million sds":        {"sv", []float64{0, 0, 0.2}, 1e6},
		"sharp tails":          {"sv-ged", []float64{0, 0, 0.2, 4}, 20},
		"Newton's step cycles": {"sv-t", []float64{0, 0, 5, 5}, 1000},
	} {
		m := samplertest.Models(c.model)[0]
		f, sd := newFilter(t, m, Guided, 1), c.theta[2]
		f.Reset(c.theta)
		data := samplertest.Returns(c.y)
		f.Step(data, 0, framework.NewRand(1, 0, "mode"))

		const spacing = 0.005
		heights := make([]float64, 30_000)
		for i := range heights {
			u := spacing*float64(i) - 8
			f.model.density(heights[i:i+1], [][]float64{{sd * u}})
			heights[i] -= u * u / 2
		}
		top := floats.MaxIdx(heights)
		mode, width := spacing*float64(top)-8, spacing/math.Sqrt(2*heights[top]-heights[top-1]-heights[top+1])
		if gotMode, gotWidth := f.guide.mode[0][0], f.guide.factor[0][0]; !(math.Abs(gotMode-mode) < width/10 && math.Abs(gotWidth/width-1) < 0.2) {
			t.Errorf("%s: the proposal has mean %v and sd %v, want %v and %v", name, gotMode, gotWidth, mode, width)
		}
		// A wide posterior has an exponential tail that no Gaussian covers, and its
		// weights then have no standard error to test against.
		if sd*width < 0.5 {
			logLikelihood := floats.LogSumExp(heights) + math.Log(spacing/math.Sqrt(2*math.Pi))
			t.Run(name, func(t *testing.T) {
				checkUnbiased(t, estimates(t, newFilter(t, m, Guided, 100), c.theta, data, 30), logLikelihood)
			})
		}
	}
}

// A wavy density has several modes, and between them a curvature of the wrong sign.
func TestTheGuideIsSoundWhereTheDensityIsNotConcave(t *testing.T) {
	wave := func(h float64) float64 { return -math.Cos(2 * h) }
	m := samplertest.Watched(linear(1).Model(), func(at framework.Batch, out framework.Terms) {
		for i, h := range at.State[0] {
			out.LogDensity[i] = wave(h)
		}
	})
	// The first state is standard normal, so the search starts in a trough.
	const spacing = 0.01
	likelihood := 0.0
	for h := -8.0; h < 8; h += spacing {
		likelihood += spacing * math.Exp(wave(h)-h*h/2) / math.Sqrt(2*math.Pi)
	}
	data := framework.Data{Series: [][]float64{{0}}, Covariates: [][]float64{{0}}}
	f := newFilter(t, m, Guided, 10)
	checkUnbiased(t, estimates(t, f, nil, data, 5000), math.Log(likelihood))
	if f.NaNs() > 0 {
		t.Errorf("%d particles were lost", f.NaNs())
	}
}
