package sv_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
)

func TestWhichModelsHaveEachForm(t *testing.T) {
	models := append(sv.Models(),
		sv.New(sv.Spec{Name: "mean", Mean: sv.Mean{Value: func([]float64, float64, []float64) float64 { return 1 }}}),
		sv.New(sv.Spec{Name: "no moments or scales", Errors: scalarOnly(errorlaw.StudentT())}),
	)
	for capability, want := range map[framework.Capability][]string{
		framework.FactoredReturns:     {"sv", "sv-t", "sv-ged", "sv-leverage", "sv-t-leverage", "sv-ged-leverage"},
		framework.LogNormalVolatility: {"sv", "sv-t", "sv-ged", "sv-leverage"},
		framework.LinearLogSquare:     {"sv", "sv-t"},
		framework.NormalErrors:        {"sv", "sv-leverage"},
	} {
		var got []string
		for _, m := range models {
			if len(m.Lacks([]framework.Capability{capability})) == 0 {
				got = append(got, m.Name)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", capability, got, want)
		}
	}
}

func TestLogMomentsAgreeWithTheDensity(t *testing.T) {
	for _, c := range []struct {
		family errorlaw.Family
		shape  []float64
	}{
		{errorlaw.Normal(), nil},
		{errorlaw.StudentT(), []float64{4}},
		{errorlaw.StudentT(), []float64{1e12}},
		{errorlaw.GED(), []float64{0.8}},
		{errorlaw.GED(), []float64{3}},
	} {
		law := c.family.New()
		law.Set(c.shape)
		form := sv.New(sv.Spec{Errors: c.family}).Equations().(framework.Factorer).Factors()
		for _, p := range []float64{0, 0.5, 1, 2} {
			// m[k] is E |ε|ᵖ·logᵏ|ε|, over u = log |ε|.
			var m [3]float64
			for k := range m {
				m[k] = 2 * quad.Fixed(func(u float64) float64 {
					return math.Pow(u, float64(k)) * math.Exp((p+1)*u+law.LogDensity(math.Exp(u)))
				}, -40, 20, 1000, nil, 0)
			}
			value, slope, curvature := form.LogMoment(append([]float64{0, 0, 1}, c.shape...), p)
			want := []float64{math.Log(m[0]), m[1] / m[0], m[2]/m[0] - m[1]*m[1]/(m[0]*m[0])}
			for k, got := range []float64{value, slope, curvature} {
				near(t, fmt.Sprintf("%s %v, p = %v: derivative %d", c.family.Summary, c.shape, p, k), got, want[k], 1e-8)
			}
		}
	}
}

func TestInvertGivesQuantiles(t *testing.T) {
	student := func(nu float64) func(float64) float64 {
		return distuv.StudentsT{Sigma: math.Sqrt((nu - 2) / nu), Nu: nu}.Quantile
	}
	mean := sv.Mean{Value: func(_ []float64, h float64, _ []float64) float64 { return h }}
	withT := sv.New(sv.Spec{Errors: errorlaw.StudentT(), Mean: mean}).Equations()
	for name, c := range map[string]struct {
		equations framework.Equations
		shape     []float64
		quantile  func(float64) float64
	}{
		"normal":  {sv.New(sv.Spec{Mean: mean}).Equations(), nil, distuv.UnitNormal.Quantile},
		"t 3":     {withT, []float64{3}, student(3)},
		"t 20":    {withT, []float64{20}, student(20)},
		"Laplace": {sv.New(sv.Spec{Errors: errorlaw.GED(), Mean: mean}).Equations(), []float64{1}, distuv.Laplace{Scale: math.Sqrt(0.5)}.Quantile},
	} {
		for _, z := range []float64{-5, -2.01, -0.3, 0, 0.7, 1.5, 4.2} {
			at := framework.Batch{State: [][]float64{{2}}, Series: [][]float64{{0}}}
			c.equations.(framework.Inverter).Invert(append([]float64{0, 0, 1}, c.shape...), at, []float64{z})
			// Linear interpolation between nodes 1% apart leaves a few parts in 10⁴.
			got, want := (at.Series[0][0]-2)/math.E, c.quantile(distuv.UnitNormal.CDF(z))
			near(t, fmt.Sprint(name, " at z = ", z), got, want, 5e-4*(0.1+math.Abs(want)))
		}
	}
}
