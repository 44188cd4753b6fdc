package particle

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func referenceEstimates(t *testing.T, c reference.Case, method string, particles, runs int) []float64 {
	m := samplertest.Model(c.Model)
	return estimates(t, newFilter(t, m, method, particles), c.Fixed.Theta(m), c.Data(t), runs)
}

// calm reports whether the case is free of shocks that only the far tail of the
// particles can explain. With those the estimate's mean rests on runs too rare to be
// seen in a test, and a standard error from the runs that are seen means nothing.
func calm(c reference.Case) bool { return strings.HasPrefix(c.File, "gbpusd") }

func TestLikelihoodsAgreeWithTheReference(t *testing.T) {
	testenv.Statistical(t)
	for _, c := range slices.DeleteFunc(reference.SV(t), func(c reference.Case) bool { return !calm(c) }) {
		for _, method := range Methods() {
			t.Run(c.Name()+"/"+method, func(t *testing.T) {
				checkUnbiased(t, referenceEstimates(t, c, method, 512, 24), c.Fixed.LogLikelihood)
			})
		}
	}
}

// Across a crash the log of the estimate falls short, by less as the particles grow.
func TestLongLikelihoodsApproachTheReferenceAcrossCrashes(t *testing.T) {
	testenv.Long(t)
	for _, c := range slices.DeleteFunc(reference.SV(t), calm) {
		t.Run(c.Name(), func(t *testing.T) {
			t.Parallel()
			const runs = 16
			few, fewSD := stat.MeanStdDev(referenceEstimates(t, c, Guided, 16, 4*runs), nil)
			many, manySD := stat.MeanStdDev(referenceEstimates(t, c, Guided, 4096, runs), nil)
			want, standardError := c.Fixed.LogLikelihood, manySD/math.Sqrt(runs)
			if !(many < want+4*standardError && many > few+4*math.Hypot(standardError, fewSD/math.Sqrt(4*runs))) {
				t.Errorf("the mean log estimate goes from %.2f to %.2f ± %.2f, want it to rise towards %.2f", few, many, standardError, want)
			}
		})
	}
}

func TestTheGuidedFilterVariesLeastAcrossTheCrashOf1987(t *testing.T) {
	testenv.Statistical(t)
	cases := reference.SV(t)
	c := cases[slices.IndexFunc(cases, func(c reference.Case) bool { return strings.HasPrefix(c.File, "sp500") && c.Model == "sv" })]
	m := samplertest.Model(c.Model)
	theta := c.Fixed.Theta(m)
	y := c.Data(t).Series[0]
	crash := floats.MinIdx(y)
	data := framework.Data{Series: [][]float64{y[crash-30 : crash+10]}}
	const runs = 1000
	variance := func(method string) float64 {
		return stat.Variance(estimates(t, newFilter(t, m, method, 256), theta, data, runs), nil)
	}
	// The log of a ratio of two sample variances has a standard error of about 2/√runs.
	guided := variance(Guided)
	for _, method := range []string{Bootstrap, Auxiliary} {
		other := variance(method)
		t.Logf("variance %.2f guided, %.2f %s", guided, other, method)
		if !(math.Log(other/guided) > 4*2/math.Sqrt(runs)) {
			t.Errorf("the %s filter does not clearly vary more", method)
		}
	}
}
