package errorlaw_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/errorlaw"
)

func TestStudentScalesAreInverseGamma(t *testing.T) {
	testenv.Statistical(t)
	const n = 100_000
	law, scales := errorlaw.StudentT().New(), make([]float64, n)
	for _, c := range []struct{ nu, square float64 }{{2.001, 0}, {3, 1}, {8, 900}, {1e4, 2}} {
		law.Set([]float64{c.nu})
		law.(errorlaw.ScaleMixture).DrawScales(scales, slices.Repeat([]float64{c.square}, n), framework.NewRand(1, 0, "scales"))
		slices.Sort(scales)
		want, distance := distuv.InverseGamma{Alpha: (c.nu + 1) / 2, Beta: (c.nu - 2 + c.square) / 2}, 0.0
		for i := 0; i < n; i += 10 {
			distance = max(distance, math.Abs(want.CDF(scales[i])-float64(i)/n))
		}
		// Kolmogorov's statistic passes 2.2 once in 8,000.
		if statistic := distance * math.Sqrt(n); !(statistic < 2.2) {
			t.Errorf("%+v: Kolmogorov's statistic is %.2f", c, statistic)
		}
	}
}
