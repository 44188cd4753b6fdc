package qml

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/estimators/internal/factored"
	"github.com/svfit/svfit/estimators/internal/longrun"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

const (
	// noiseLevel is the test's. A stricter one would miss most series with heavy tails,
	// since log ε² is so noisy under any law.
	noiseLevel = 0.05
	// fewestTested is the number of returns below which the test rejects too often.
	fewestTested = 200
)

// freeShape returns the name of a free parameter of the error law, or "". Such a
// parameter sets the variance of log ε² to suit the data.
func freeShape(form factored.Form, settings []framework.Setting) string {
	for i, s := range settings {
		if !s.Fixed && i != form.Level && i != form.Persistence && i != form.Shock && i != form.Leverage {
			return s.Parameter.Name
		}
	}
	return ""
}

// noiseStatistic is the score test that c₂ is the model's. It is N(0, 1) if so, and
// positive if the data ask for more. theta is the maximum, and s its sensitivity.
//
// To first order the score of c₂ at the estimate is the sum over dates of that at the
// truth plus its slope in θ times the date's influence, which gives its variance. The
// terms are squares of a skewed noise, so the ratio T of score to sd is far from normal.
// With γ the skewness of the sum, T + γT²/3 + γ²T³/27 + γ/6 is near it (Hall 1992).
func (f *filter) noiseStatistic(theta []float64, s *sensitivity) float64 {
	n := len(f.logSquares)
	scores, spare := make([]float64, n), make([]float64, n)
	total := f.noiseScores(theta, scores)
	centre(scores)
	for j, m := range s.moves {
		slope := (f.noiseScores(m.up, spare) - f.noiseScores(m.down, spare)) / m.length
		vec.Combine(scores, 1, scores, slope, s.influence[j])
	}
	t := total / math.Sqrt(longrun.Bartlett([][]float64{scores}, longrun.Bandwidth(n, 0, float64(n))).At(0, 0))
	gamma := stat.Skew(scores, nil) / math.Sqrt(float64(n))
	return t + gamma*t*t/3 + gamma*gamma*t*t*t/27 + gamma/6
}

// noiseScores writes each date's derivative in log c₂, and returns their sum.
func (f *filter) noiseScores(theta, scores []float64) float64 {
	const step = 1e-3
	_, c2 := f.form.Noise(theta)
	f.termsWithNoise(theta, c2*(1+step), scores)
	f.termsWithNoise(theta, c2*(1-step), f.own)
	vec.Combine(scores, 0.5/step, scores, -0.5/step, f.own)
	return vec.Sum(scores)
}

// testNoise returns the test's p-value and any warning, or nothing where there is no
// test. free says whether the estimates that are reported leave c₂ free.
func (f *filter) testNoise(theta []float64, s *sensitivity, settings []framework.Setting, free bool) ([]framework.Statistic, []framework.Warning) {
	if _, observed := numeric.Mean(f.logSquares); s == nil || observed < fewestTested || freeShape(f.form, settings) != "" {
		return nil, nil
	}
	z := f.noiseStatistic(theta, s)
	p := 2 * distuv.UnitNormal.Survival(math.Abs(z))
	statistics := []framework.Statistic{{Name: "noise_p_value", Summary: "p-value of the test that the noise in log y² has the model's variance", Value: p}}
	if !(p < noiseLevel) {
		return statistics, nil
	}
	finding, remedy := "more than the model's errors allow (p = %.2g), as with heavy tails or returns very near 0", "one with t errors"
	if z < 0 {
		finding, remedy = "less than the model's errors imply (p = %.2g), as with light tails or rounded prices", "one with GED errors"
	}
	name := func(i int) string { return settings[i].Parameter.Name }
	// These rest on other moments of the law than c₂.
	biased, dynamics := name(f.form.Level), name(f.form.Persistence)+" and "+name(f.form.Shock)
	if f.form.Leverage >= 0 {
		biased, remedy = biased+", "+name(f.form.Leverage), remedy+" and leverage"
	}
	consequence := fmt.Sprintf("so any estimates of %s, %s are biased and their intervals cover too seldom: fit a model that estimates the tails, such as %s, "+
		"or set the option %s to %q, which mends %[2]s", biased, dynamics, remedy, noiseOption, freeNoise)
	if free {
		consequence = fmt.Sprintf("which %s allow for, but any estimate of %s is still biased: for that, fit a model that estimates the tails, such as %s", dynamics, biased, remedy)
	}
	return statistics, []framework.Warning{{Code: "noise_rejected", Message: "the noise in log y² varies " + fmt.Sprintf(finding, p) + ", " + consequence}}
}
