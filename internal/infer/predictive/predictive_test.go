package predictive

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
)

// margins returns a model's margin with its table, and by quadrature.
func margins(spec sv.Spec, theta ...float64) map[string]*Margin {
	spec.Name = "test"
	m, theta := sv.New(spec), append([]float64{0, 0.9, 0.3}, theta...)
	return map[string]*Margin{"tabulated": NewMargin(m, m.Equations(), theta, 0), "quadrature": NewMargin(m, samplertest.Bare(m).Equations(), theta, 0)}
}

func at(h ...float64) cloud.Cloud {
	c := cloud.Cloud{State: [][]float64{h}}
	for range h {
		c.Weights = append(c.Weights, 1/float64(len(h)))
	}
	return c
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	reference.Near(t, what, got, want, tolerance*max(1, math.Abs(want)))
}

func law(t *testing.T, g *Margin, c cloud.Cloud, covariates ...float64) *Law {
	t.Helper()
	return testenv.Must(g.Law(t.Context(), c, covariates))(t)
}

// given is an error law from its density and quantile function.
type given struct{ logDensity, quantile func(float64) float64 }

func (given) Set([]float64)                      {}
func (g given) LogDensity(eps float64) float64   { return g.logDensity(eps) }
func (g given) Draw(rng *framework.Rand) float64 { return g.quantile(rng.Float64()) }
func (g given) family() errorlaw.Family {
	return errorlaw.Family{New: func() errorlaw.Law { return g }}
}

func TestTailsInClosedForm(t *testing.T) {
	student := func(nu float64) func(float64) float64 {
		return func(z float64) float64 { return math.Log(mathext.RegIncBeta(nu/2, 0.5, (nu-2)/(nu-2+z*z)) / 2) }
	}
	ged := func(nu float64) func(float64) float64 {
		return func(z float64) float64 {
			return math.Log(mathext.GammaIncRegComp(1/nu, math.Pow(z*math.Sqrt(math.Gamma(3/nu)/math.Gamma(1/nu)), nu)) / 2)
		}
	}
	normal := func(z float64) float64 {
		if z > 35 {
			return -z*z/2 - math.Log(z*math.Sqrt(2*math.Pi)) + math.Log1p(-1/(z*z))
		}
		return math.Log(math.Erfc(z/math.Sqrt2) / 2)
	}
	for name, c := range map[string]struct {
		errors   errorlaw.Family
		theta    []float64
		logTail  func(z float64) float64
		farthest float64
	}{
		"normal": {errorlaw.Normal(), nil, normal, 300},
		"t 2.1":  {errorlaw.StudentT(), []float64{2.1}, student(2.1), 300}, "t 8": {errorlaw.StudentT(), []float64{8}, student(8), 300},
		"ged 0.6": {errorlaw.GED(), []float64{0.6}, ged(0.6), 300}, "ged 4": {errorlaw.GED(), []float64{4}, ged(4), 8},
	} {
		for way, g := range margins(sv.Spec{Errors: c.errors}, c.theta...) {
			for _, z := range []float64{0, 1e-9, 0.01, 0.7, 2.33, 8, 30, 300} {
				for _, tail := range []Tail{Lower, Upper} {
					// The state makes the sd 1/100.
					got := testenv.Must(g.LogTail(t.Context(), at(-math.Log(1e4)), nil, float64(tail)*z/100, tail))(t)
					if z <= c.farthest {
						near(t, name+", "+way, got, c.logTail(z), 1e-4) // the four digits that the manual states
					}
				}
			}
		}
	}
}

func TestRiskInClosedForm(t *testing.T) {
	const nu = 4.0
	student, scale := distuv.StudentsT{Sigma: 1, Nu: nu}, math.Sqrt((nu-2)/nu)
	for way, g := range margins(sv.Spec{Errors: errorlaw.StudentT()}, nu) {
		l := law(t, g, at(math.Log(9)))
		near(t, way+" variance", l.Variance(), 9, 1e-7)
		for _, level := range []float64{0.2, 0.5, 0.975, 0.999999} {
			q := student.Quantile(level)
			shortfall := student.Prob(q) / (1 - level) * (nu + q*q) / (nu - 1)
			for _, tail := range []Tail{Lower, Upper} {
				gotVaR, gotES := l.Risk(level, tail, 0.25)
				near(t, way+" VaR", gotVaR, 3*scale*q+0.25*float64(tail), 1e-6)
				near(t, way+" ES", gotES, 3*scale*shortfall+0.25*float64(tail), 1e-6)
			}
		}
	}
}

// ε + 1 is exponential: skewed, with a jump at the end of its support.
func TestSkewedLawWithAJump(t *testing.T) {
	e := distuv.Exponential{Rate: 1}
	errors := given{func(eps float64) float64 { return e.LogProb(eps + 1) }, func(p float64) float64 { return e.Quantile(p) - 1 }}
	for way, g := range margins(sv.Spec{Errors: errors.family()}) {
		l := law(t, g, at(0))
		valueAtRisk, shortfall := l.Risk(0.99, Upper, 0)
		// A jump can cost the mass of one cell, which is 1/32 wide.
		near(t, way+" VaR", valueAtRisk, math.Log(100)-1, 1.0/perUnit)
		near(t, way+" ES", shortfall, math.Log(100), 1.0/perUnit)
		near(t, way+" lower quantile", l.Quantile(0.05, Lower), e.Quantile(0.05)-1, 1.0/perUnit)
		if got := l.LogTail(-2, Lower); !math.IsInf(got, -1) {
			t.Errorf("%s: the tail beyond the support is %v", way, got)
		}
	}
}

func TestMixtureWithAMeanEquation(t *testing.T) {
	mean := sv.Mean{Covariates: []string{"x"}, Value: func(_ []float64, h float64, x []float64) float64 { return x[0] + h }}
	states := []float64{-2, 0, 3}
	for way, g := range margins(sv.Spec{Mean: mean}) {
		l := law(t, g, at(states...), 5)
		near(t, way+" mean", l.Mean(), 5+1.0/3, 1e-7)
		near(t, way+" variance", l.Variance(), (math.Exp(-2)+1+math.Exp(3)+13)/3-1.0/9, 1e-7)
		for _, y := range []float64{-20, 2, 4.9, 6, 30} {
			var below, partial float64
			for _, h := range states {
				part := distuv.Normal{Mu: 5 + h, Sigma: math.Exp(h / 2)}
				below += part.CDF(y) / 3
				partial += (part.Mu*part.CDF(y) - math.Exp(h)*part.Prob(y)) / 3
			}
			near(t, way+" tail", l.LogTail(y, Lower), math.Log(below), 1e-5)
			near(t, way+" partial mean", l.PartialMean(y, Lower), partial, 1e-5)
			near(t, way+" the rest of the mean", l.PartialMean(y, Upper), l.Mean()-partial, 1e-5)
		}
		if g.Side(at(states...), []float64{5}, 1) != Lower || g.Side(at(states...), []float64{5}, 12) != Upper {
			t.Errorf("%s: the sides do not follow the mean", way)
		}
	}
}

func TestTooHeavyATailHasNoVariance(t *testing.T) {
	heavy := distuv.StudentsT{Sigma: 1, Nu: 1.5}
	g := margins(sv.Spec{Errors: given{heavy.LogProb, heavy.Quantile}.family()})
	if got := law(t, g["quadrature"], at(0)).Variance(); !math.IsInf(got, 1) {
		t.Errorf("got %v", got)
	}
	_, err := g["tabulated"].Law(t.Context(), at(0), nil)
	testenv.WantError(t, err, "standardise")
}

func TestRefusals(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	noConstant := given{func(eps float64) float64 { return -eps * eps / 2 }, distuv.UnitNormal.Quantile}
	for way, g := range margins(sv.Spec{Errors: noConstant.family()}) {
		_, err := g.Law(t.Context(), at(0), nil)
		testenv.WantError(t, err, "integrates to 2.507")
		if _, err := g.Law(cancelled, at(0), nil); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", way, err)
		}
	}
}

// Far in a light tail the interpolated density is not the slope of the mass.
func TestAMixtureOfLightTailsHasItsQuantiles(t *testing.T) {
	m := sv.New(sv.Spec{Name: "test", Errors: errorlaw.GED()})
	for _, nu := range []float64{4, 6, 8, 12} {
		eps := testenv.Must(NewErrors(m, m.Equations(), 0, nil).Law([]float64{0, 0.9, 0.3, nu}, []float64{0}, 0, 1))(t)
		mixture := Mixture{Centre: make([]float64, 3), Scale: []float64{0.99, 1, 1.01}, Errors: Extend(nil, eps, 0, 3), Scratch: make([]float64, 3)}
		for _, level := range []float64{0.99, 0.999, 0.9999} {
			valueAtRisk, _ := mixture.Risk(level, Lower, 0)
			near(t, fmt.Sprint("nu ", nu, " at ", level), mixture.LogTail(-valueAtRisk, Lower), math.Log(1-level), 1e-3)
		}
	}
}
