package svfit_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func ExampleCompare() {
	config, err := svfit.Load("examples/sp500.csv")
	must(err)
	must(config.Set("data.from", "2018-04-01"))
	comparison, err := svfit.Compare(context.Background(), config, svfit.CompareOptions{Models: []string{"garch", "gjr-t"}})
	must(err)
	for _, m := range comparison.Models {
		fmt.Printf("%s: probability %.2f\n", m.Model.Name, m.Probability)
	}
	// Output:
	// gjr-t: probability 1.00
	// garch: probability 0.00
}

// compared makes a short run, whose Monte Carlo errors are still only about 0.03.
func compared(t *testing.T, config *svfit.Config, registry *framework.Registry, models ...string) *svfit.CompareResult {
	t.Helper()
	testenv.Check(t, config.Set("sampler", "{ chains = 2, warmup = 400, draws = 600 }"))
	c, err := svfit.Compare(t.Context(), config, svfit.CompareOptions{Models: models, Registry: registry})
	testenv.Check(t, err)
	return c
}

func compareWithReference(t *testing.T, cases []reference.Case) {
	for _, c := range cases {
		config, err := svfit.Load(testenv.Shared(t, "data", "series", c.File))
		testenv.Check(t, errors.Join(err, config.SetFlag("", "data.columns", c.Column), config.Set("data.zeros", "keep")))
		got := compared(t, config, nil, c.Model).Models[0]
		if !got.Reliable || !(math.Abs(got.LogMarginalLikelihood-c.LogMarginalLikelihood) < 0.2) {
			t.Errorf("%s: the log marginal likelihood is %.2f (reliable: %v), want %.2f", c.Name(), got.LogMarginalLikelihood, got.Reliable, c.LogMarginalLikelihood)
		}
		if !got.Converged || !(math.Abs(got.LogLikelihood-c.ML.LogLikelihood) < 0.005) {
			t.Errorf("%s: the maximum is %.4f, want %.4f", c.Name(), got.LogLikelihood, c.ML.LogLikelihood)
		}
	}
}

func TestCompareAgreesWithTheReference(t *testing.T) {
	compareWithReference(t, []reference.Case{reference.Pound(t, "sv"), reference.Pound(t, "sv-leverage")})
}

func TestLongCompareAgreesWithEveryReference(t *testing.T) {
	testenv.Long(t)
	compareWithReference(t, reference.SV(t))
}

func TestCompareCountsFreeParametersAndObservedReturns(t *testing.T) {
	y := simulated(t, 200)
	config := func(settings ...string) *svfit.Config {
		return configFor(t, "t,return", len(y), func(i int) any {
			if i%10 == 5 {
				return fmt.Sprint(i+1, ",NA")
			}
			return fmt.Sprint(i+1, ",", y[i])
		}, settings...)
	}
	c := compared(t, config("model.fixed.phi=0.9", "model.arch_order=2", "model.priors.beta=beta(8, 2)"), nil, "sv", "garch")
	if c.Data.Len() != 200 || c.Observed != 180 {
		t.Fatalf("%d of %d returns are observed, want 180 of 200", c.Observed, c.Data.Len())
	}
	for _, m := range c.Models {
		k := map[string]float64{"sv": 2, "garch": 4}[m.Model.Name]
		// The filter at the maximum gives the total with all its constants.
		own := config("model.name=" + m.Model.Name)
		if m.Model.Name == "garch" {
			testenv.Check(t, own.Set("model.arch_order", "2"))
		}
		for i, p := range m.Model.Parameters {
			testenv.Check(t, own.Set("model.fixed."+p.Name, fmt.Sprint(m.Parameters[i])))
		}
		filtered, err := svfit.Filter(t.Context(), own, svfit.FilterOptions{})
		testenv.Check(t, err)
		l := filtered.LogLikelihood
		if !(math.Abs(m.LogLikelihood-l)+math.Abs(m.BIC-(k*math.Log(180)-2*l))+math.Abs(m.AIC-(2*k-2*l)) < 1e-6) || m.Residuals[0].N != 180 {
			t.Errorf("%s: log L %v, AIC %v and BIC %v do not follow from log L = %v and k = %v", m.Model.Name, m.LogLikelihood, m.AIC, m.BIC, l, k)
		}
	}
}

func TestTheTrueModelWinsInAnyUnits(t *testing.T) {
	for truth, parameters := range map[string]string{"sv": "{ mu = 0, phi = 0.9, sigma = 0.6 }", "garch": "{ omega = 0.1, alpha = 0.35, beta = 0.6 }"} {
		config := svfit.NewConfig()
		testenv.Check(t, errors.Join(config.Set("model.name", truth), config.Set("model.fixed", parameters)))
		s, err := svfit.Simulate(t.Context(), config, svfit.SimulateOptions{N: 500})
		testenv.Check(t, err)
		var first *svfit.CompareResult
		for _, scale := range []float64{1, 100} {
			c := compared(t, configFor(t, "return", 500, func(i int) any { return scale * s.Data.Series[0][i] }), nil, "garch", "sv")
			if best, other := c.Models[0], c.Models[1]; best.Model.Name != truth || best.BIC > other.BIC || math.Abs(best.Probability+other.Probability-1) > 1e-12 {
				t.Fatalf("on %v times a series of %s:\n%v", scale, truth, c)
			}
			if scale == 1 {
				first = c
			}
			for i, m := range c.Models {
				// The prior of mu falls by 0.004 over this shift.
				if was := first.Models[i]; !(math.Abs(m.LogMarginalLikelihood+500*math.Log(scale)-was.LogMarginalLikelihood) < 4*math.Hypot(m.MCSE, was.MCSE)+0.005) {
					t.Errorf("units move the log marginal likelihood of %s by more than their Jacobian:\n%v%v", m.Model.Name, first, c)
				}
			}
		}
	}
}

type unevaluable struct{}

func (unevaluable) LogLikelihood([]float64, framework.Data, []float64) float64 { panic("no luck") }

func TestConcurrentAFailedModelRanksLastOnAnyCores(t *testing.T) {
	registry := builtins(t)
	twin, err := registry.Model("sv")
	twin.Name, twin.Covariates = "twin", []string{"volume"}
	testenv.Check(t, errors.Join(err, registry.RegisterModel(twin), registry.RegisterModel(framework.Model{
		Name: "broken", Series: []string{"y"}, Likelihood: func() framework.Likelihood { return unevaluable{} },
	})))
	y := simulated(t, 100)
	config := configFor(t, "return,volume", len(y), func(i int) any { return fmt.Sprint(y[i], ",", 1+i%7) },
		"data.columns=[return, volume]", "data.kind=[returns, raw]", "model.fixed.phi=0.9")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := compared(t, config, registry, "broken", "sv", "twin")
	runtime.GOMAXPROCS(4)
	c := compared(t, config, registry, "broken", "sv", "twin")
	if c.String() != alone.String() || c.Models[0].LogMarginalLikelihood != alone.Models[0].LogMarginalLikelihood {
		t.Errorf("the cores change the figures:\n%v%v", alone, c)
	}
	last := c.Models[2]
	if c.Reliable || last.Err == nil || !strings.Contains(last.Err.Error(), "no luck") || !math.IsNaN(last.Probability) ||
		!strings.Contains(c.Verdict[0], "cannot be told apart") || !slices.Contains(c.Verdict, "Failed, and so not ranked: broken.") {
		t.Errorf("got %v with the error %v", c, last.Err)
	}
	testenv.Must(c.Write(t.Context(), svfit.WriteOptions{Dir: t.TempDir() + "/out"}))(t)
	config = configFor(t, "return", len(y), func(i int) any { return y[i] })
	if _, err := svfit.Compare(t.Context(), config, svfit.CompareOptions{Models: []string{"broken"}, Registry: registry}); err == nil || errors.Is(err, svfit.ErrInput) {
		t.Errorf("with no model left, got the error %v", err)
	}
}
