package garch_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/infer/particle"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/garch"
)

var family, returns = samplertest.Model, samplertest.Returns

func configured(t testing.TB, name string, options framework.Options, data framework.Data) framework.Model {
	t.Helper()
	return samplertest.Configured(t, family(name), options, data)
}

func orders(arch, garch int) framework.Options {
	return framework.Options{"arch_order": arch, "garch_order": garch}
}

type scalarLaw struct{ errorlaw.Law }

// Package builtin tests the models at their default orders.
func TestOtherOrdersAndLawsConform(t *testing.T) {
	own := errorlaw.StudentT()
	own.New = func() errorlaw.Law { return scalarLaw{errorlaw.StudentT().New()} }
	none := framework.Data{}
	models := []framework.Model{
		garch.New(garch.Spec{Name: "own", Form: garch.EGARCH, Errors: own}),
		configured(t, "arch", framework.Options{"arch_order": 4}, none),
		configured(t, "igarch", orders(2, 2), none), configured(t, "gjr-t", orders(3, 0), none), configured(t, "egarch-ged", orders(2, 3), none),
	}
	for _, m := range models {
		if err := conformance.CheckModel(t.Context(), m, conformance.Options{}); err != nil {
			t.Error(err)
		}
	}
}

// The third return is missing, and the presample variance is 2.
func TestRecursionsByHand(t *testing.T) {
	data := returns(1, -2, math.NaN(), 3)
	v, m := math.Log(2), math.Sqrt(2/math.Pi)
	h1 := 0.1 + 0.8*v
	e1 := math.Exp(-h1 / 2)
	h2 := 0.1 + 0.2*(e1-m) - 0.1*e1 + 0.5*h1 + 0.3*v
	e2 := -2 * math.Exp(-h2/2)
	h3 := 0.1 + 0.2*(-e2-m) - 0.1*e2 + 0.1*(e1-m) + 0.05*e1 + 0.5*h2 + 0.3*h1
	h4 := 0.1 + 0.1*(-e2-m) + 0.05*e2 + 0.5*h3 + 0.3*h2
	for _, c := range []struct {
		name             string
		options          framework.Options
		parameters       string
		theta, variances []float64
	}{
		{"garch", orders(1, 1), "omega alpha beta", []float64{0.5, 0.2, 0.5}, []float64{1.9, 1.65, 2.125, 1.9875}},
		{"arch", framework.Options{"arch_order": 3}, "omega alpha_1 alpha_2 alpha_3", []float64{1, 0.3, 0.2, 0.1}, []float64{2.2, 1.9, 2.6, 2.68}},
		{"garch", orders(2, 1), "omega alpha_1 alpha_2 beta", []float64{0.5, 0.2, 0.1, 0.5}, []float64{2.1, 1.95, 2.375, 2.5625}},
		{"garch", orders(1, 2), "omega alpha beta_1 beta_2", []float64{0.5, 0.2, 0.5, 0.1}, []float64{2.1, 1.95, 2.485, 2.4345}},
		{"igarch", orders(1, 1), "omega alpha", []float64{0.5, 0.2}, []float64{2.5, 2.7, 3.46, 3.96}},
		{"igarch", orders(1, 2), "omega alpha beta_1", []float64{0.5, 0.2, 0.5}, []float64{2.5, 2.55, 3.325, 3.5925}},
		{"gjr", orders(2, 1), "omega alpha_1 alpha_2 beta gamma_1 gamma_2", []float64{0.5, 0.2, 0.1, 0.5, 0.2, -0.1}, []float64{2.2, 1.9, 3.15, 3.02}},
		{"egarch", orders(2, 2), "omega alpha_1 alpha_2 beta_1 beta_2 gamma_1 gamma_2", []float64{0.1, 0.2, 0.1, 0.5, 0.3, -0.1, 0.05},
			[]float64{math.Exp(h1), math.Exp(h2), math.Exp(h3), math.Exp(h4)}},
	} {
		t.Run(c.name+" "+c.parameters, func(t *testing.T) {
			c.options["presample"] = 2
			model := configured(t, c.name, c.options, data)
			var names []string
			for _, p := range model.Parameters {
				names = append(names, p.Name)
			}
			if got := strings.Join(names, " "); got != c.parameters {
				t.Fatalf("the parameters are %s", got)
			}
			got, want := make([]float64, 4), make([]float64, 4)
			for date, y := range data.Series[0] {
				if variance := c.variances[date]; !math.IsNaN(y) {
					want[date] = -(math.Log(2*math.Pi*variance) + y*y/variance) / 2
				}
			}
			if model.Likelihood().LogLikelihood(c.theta, data, got); !floats.EqualApprox(got, want, 1e-12) {
				t.Errorf("the terms are %v, want %v", got, want)
			}
			for _, method := range particle.Methods() {
				filter := testenv.Must(particle.New(model, model.Recursion.Equations(), method, 3))(t)
				filter.Reset(c.theta)
				rng := framework.NewRand(1, 0, "filter")
				for date, variance := range c.variances {
					term, h := filter.Step(data, date, rng), filter.Filtered().State[0][0]
					if !(math.Abs(term-want[date])+math.Abs(math.Exp(h)-variance) < 1e-10) {
						t.Errorf("%s filter, date %d: term %v and variance %v, want %v and %v", method, date+1, term, math.Exp(h), want[date], variance)
					}
				}
			}
		})
	}
}

// The laws here are Gonum's or written out, and E|ε| of each comes from quadrature.
func TestEveryLikelihoodIsThatOfAPlainLoop(t *testing.T) {
	const omega, alpha, beta, gamma, presample = 0.1, 0.2, 0.7, -0.1, 2.0
	y := simulated(t, family("garch"), 1001, omega, alpha, beta).Series[0]
	lambda := math.Sqrt(math.Gamma(1/1.5) / math.Gamma(3/1.5))
	laws := map[string]func(float64) float64{
		"": distuv.UnitNormal.Prob, "t": distuv.StudentsT{Nu: 6, Sigma: math.Sqrt(4.0 / 6)}.Prob,
		"ged": func(e float64) float64 {
			return 1.5 * math.Exp(-math.Pow(math.Abs(e/lambda), 1.5)) / (2 * lambda * math.Gamma(1/1.5))
		},
	}
	for _, m := range garch.Models() {
		form, law, _ := strings.Cut(m.Name, "-")
		density := laws[law]
		absolute := 2 * quad.Fixed(func(u float64) float64 { return math.Exp(2*u) * density(math.Exp(u)) }, -20, 10, 500, nil, 0)
		b := map[string]float64{"garch": beta, "igarch": 1 - alpha, "gjr": beta}[form]
		g := map[string]float64{"gjr": gamma}[form]
		want, variance := 0.0, omega+(alpha+g/2+b)*presample
		if form == "egarch" {
			variance = math.Exp(omega + beta*math.Log(presample))
		}
		for _, r := range y {
			e := r / math.Sqrt(variance)
			want += math.Log(density(e) / math.Sqrt(variance))
			if form == "egarch" {
				variance = math.Exp(omega + alpha*(math.Abs(e)-absolute) + gamma*e + beta*math.Log(variance))
			} else {
				variance = omega + alpha*r*r + g*min(r, 0)*r + b*variance
			}
		}
		at := reference.Point{Parameters: map[string]float64{"omega": omega, "alpha": alpha, "beta": beta, "gamma": gamma, "nu": map[string]float64{"t": 6, "ged": 1.5}[law]}}
		m = configured(t, m.Name, framework.Options{"presample": presample}, returns(y...))
		reference.Near(t, m.Name, m.Likelihood().LogLikelihood(at.Theta(m), returns(y...), nil), want, 1e-8)
	}
}

func TestPresampleIsStoredAndReused(t *testing.T) {
	_, stored, err := family("garch").With(nil, returns(1, math.NaN(), -3))
	if err != nil || stored.Float("presample") != 5 {
		t.Fatalf("the options are %v, with error %v; want a presample of 5", stored, err)
	}
	fresh := returns(0)
	m := configured(t, "garch", stored, fresh)
	reference.Near(t, "the first term on new data", m.Likelihood().LogLikelihood([]float64{1, 0.1, 0.7}, fresh, nil), -math.Log(2*math.Pi*5)/2, 1e-12)
	if got := m.Parameters[0].Prior; got != "half_cauchy(5)" {
		t.Errorf("omega's prior is %s", got)
	}
}

func TestBadOptionsAndData(t *testing.T) {
	for _, c := range []struct {
		name    string
		options framework.Options
		blamed  string
	}{
		{"garch", framework.Options{"presample": -1}, "presample"}, {"garch", orders(0, 1), "arch_order"},
		{"igarch", orders(1, 0), "garch_order"}, {"arch", orders(1, 1), "garch_order"},
	} {
		_, _, err := family(c.name).With(c.options, returns(1))
		if fault, ok := errors.AsType[*framework.SettingError](err); !ok || fault.Group != "model" || fault.Name != c.blamed {
			t.Errorf("%s with %v: got %v, want a fault in model.%s", c.name, c.options, err, c.blamed)
		}
	}
	for _, data := range []framework.Data{returns(0, 0), returns(math.NaN()), returns(1e200)} {
		_, _, err := family("garch").With(nil, data)
		testenv.WantError(t, err, "mean squared return")
	}
}

func TestDerivedQuantitiesAndReview(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		name    string
		options framework.Options
		// first is the variance on a simulation's first date.
		theta, derived []float64
		first          float64
		warnings       string
	}{
		{"garch", nil, []float64{2, 0.1, 0.4}, []float64{0.5, 1, 2}, 4, ""},
		{"garch", nil, []float64{0.01, 0.25, 0.75}, []float64{1, nan, nan}, 1.01, "nonstationary"},
		{"garch", nil, []float64{0.01, 0.3, 0.8}, []float64{1.1, nan, nan}, 1.11, "nonstationary"},
		// The roots of z² − 0.25·z − 0.125 are 0.5 and −0.25.
		{"arch", framework.Options{"arch_order": 2}, []float64{2.5, 0.25, 0.125}, []float64{0.375, 1, 2}, 4, ""},
		{"igarch", nil, []float64{0.01, 0.1}, []float64{0.9}, 1.01, ""},
		{"igarch", orders(2, 1), []float64{0.01, 0.6, 0.6}, []float64{-0.2}, nan, "outside_model"},
		{"gjr", nil, []float64{2, 0.2, 0.35, -0.1}, []float64{0.5, 1, 2}, 4, ""},
		{"gjr", nil, []float64{2, 0.2, 0.4, -0.2}, []float64{0.5, 1, 2}, 4, "at_bound"},
		{"gjr", nil, []float64{2, 0.2, 0.45, -0.3}, []float64{0.5, 1, 2}, nan, "outside_model"},
		{"egarch", nil, []float64{1, 0.2, 0.5, -0.1}, []float64{0.5, 1, math.E}, math.Exp(2), ""},
		{"egarch", nil, []float64{1, 0.2, -1.01, -0.1}, []float64{-1.01, nan, nan}, math.E, "nonstationary"},
		{"egarch", orders(1, 2), []float64{1, 0.2, 1.5, -1.1, 0}, []float64{0.4, nan, nan}, math.E, "nonstationary"},
	} {
		t.Run(fmt.Sprint(c.name, c.theta), func(t *testing.T) {
			m := configured(t, c.name, c.options, framework.Data{})
			for i, d := range m.Derived {
				if got, want := d.Value(c.theta), c.derived[i]; math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 1e-12 {
					t.Errorf("%s is %v, want %v", d.Name, got, want)
				}
			}
			var codes []string
			for _, w := range m.Review(c.theta) {
				codes = append(codes, w.Code)
			}
			if got := strings.Join(codes, " "); got != c.warnings {
				t.Errorf("the warnings are %q, want %q", got, c.warnings)
			}
			s, err := framework.Simulate(m, c.theta, 3, nil, framework.NewRand(1, 0, "data"))
			switch logLikelihood := m.Likelihood().LogLikelihood(c.theta, returns(1, -1), nil); {
			case math.IsInf(logLikelihood, -1) != math.IsNaN(c.first):
				t.Errorf("the log likelihood is %v", logLikelihood)
			case math.IsNaN(c.first):
				testenv.WantError(t, err, "could make the variance negative")
			case err != nil:
				t.Error(err)
			case !(math.Abs(s.Outputs[0][0]-math.Sqrt(c.first)) < 1e-12):
				t.Errorf("the first volatility is %v, want √%v", s.Outputs[0][0], c.first)
			}
		})
	}
}

func TestAnExplosionIsNeverNaN(t *testing.T) {
	data := returns(slices.Repeat([]float64{1, 0, -2, math.NaN()}, 1000)...)
	for name, theta := range map[string][]float64{
		"garch-t": {1, 0.5, 0.9, 0.9, 5}, "gjr-ged": {1, 0.5, 0.9, 0.9, 0.1, 1.5}, "egarch": {-1, -0.5, 1.2, 0.1, 0.3}, "egarch-ged": {1, 0.5, -1.2, 0.1, 0, 8},
	} {
		m := configured(t, name, orders(1, 2), data)
		if got := m.Likelihood().LogLikelihood(theta, data, nil); !(got < -1e5) {
			t.Errorf("%s: the log likelihood is %v", name, got)
		}
		_, err := framework.Simulate(m, theta, 8000, nil, framework.NewRand(1, 0, "data"))
		testenv.WantError(t, err, "no long-run level")
	}
}
