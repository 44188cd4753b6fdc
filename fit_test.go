package svfit_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// Scaling y by c moves mu by log c² and nothing else, but for mu's prior: across
// these shifts that pulls by at most 19 × (0.2/100)², far less than the MCSE.
// GARCH has its units in omega.
func TestUnitsChangeOnlyTheLevelOfAPosterior(t *testing.T) {
	y := simulated(t, 500)
	for _, model := range []string{"sv", "sv-t", "garch"} {
		t.Run(model, func(t *testing.T) {
			t.Parallel()
			var base *svfit.FitResult
			for _, scale := range []float64{1, 100, 1e-4} {
				config := configFor(t, "return", len(y), func(i int) any { return scale * y[i] }, "model.name="+model)
				if model == "garch" {
					config = scaledReturns(t, 400, scale, "model.name=garch", "sampler.draws=500")
				}
				fit := fitted(t, config)
				if !fit.Converged {
					t.Errorf("scale %g: %v", scale, fit.Warnings)
				}
				if base == nil {
					base = fit
				}
				for i, p := range fit.Parameters {
					want := base.Parameters[i].Mean
					if p.Name == "mu" {
						want += 2 * math.Log(scale)
					}
					if tolerance := 4 * math.Hypot(p.MCSE, base.Parameters[i].MCSE); p.Name != "omega" && !(math.Abs(p.Mean-want) <= tolerance) {
						t.Errorf("scale %g: %s is %g, want %g ± %g", scale, p.Name, p.Mean, want, tolerance)
					}
				}
			}
		})
	}
}

func TestTheAdvisedDrawsAreEnough(t *testing.T) {
	// An autoregression of inefficiency (1 + 0.97)/(1 − 0.97) gives 8,000 draws an
	// ESS near 120, so that doubling them is not enough.
	slow := scripted(t, func(c *framework.Chain) {
		for i, x := range c.State.Position {
			c.State.Position[i] = 0.97*x + 0.1*c.Rand.NormFloat64()
		}
	})
	y := simulated(t, 200)
	for _, c := range []struct{ sampler, draws string }{{"scripted", "2000"}, {"transport", "50"}} {
		config := configFor(t, "return", len(y), func(i int) any { return y[i] }, "sampler.name="+c.sampler, "sampler.draws="+c.draws)
		fit, err := svfit.Fit(t.Context(), config, svfit.FitOptions{Registry: slow})
		testenv.Check(t, err)
		advice := regexp.MustCompile(`sampler.draws=(\d+) should be enough`).FindStringSubmatch(fmt.Sprint(fit.Warnings))
		if fit.Converged || advice == nil {
			t.Fatalf("%s: converged is %v, with %v", c.sampler, fit.Converged, fit.Warnings)
		}
		testenv.Check(t, config.Set("sampler.draws", advice[1]))
		fit, err = svfit.Fit(t.Context(), config, svfit.FitOptions{Registry: slow})
		testenv.Check(t, err)
		if warns(fit, "low_ess") {
			t.Errorf("%s with %s draws: %v", c.sampler, advice[1], fit.Warnings)
		}
	}
}

type step func() float64

func (s step) Step() float64 { return s() }

// scripted returns a registry with a sampler of that name, which is no MCMC: it
// only calls move, so as to give the verdict each kind of bad run.
func scripted(t *testing.T, move func(*framework.Chain)) *framework.Registry {
	registry := builtins(t)
	testenv.Check(t, registry.RegisterSampler(framework.Sampler{
		Name: "scripted",
		Start: func(_ context.Context, chain *framework.Chain) (framework.Kernel, error) {
			return step(func() float64 { move(chain); return 1 }), nil
		},
	}))
	return registry
}

func TestConcurrentVerdicts(t *testing.T) {
	y := simulated(t, 200)
	independent := func(c *framework.Chain) { c.Rand.Normals(c.State.Position) }
	for _, c := range []struct {
		name      string
		move      func(*framework.Chain)
		fixed     string
		converged bool
		codes     []string
	}{
		{"independent", independent, "{}", true, nil},
		{"wandering", func(c *framework.Chain) {
			c.Rand.Normals(c.State.Position[1:])
			c.State.Position[0] += c.Rand.NormFloat64()
		}, "{}", false, []string{"high_rhat", "low_ess", "try_default_sampler"}},
		{"constant", func(c *framework.Chain) { clear(c.State.Position) }, "{}", false,
			[]string{"stuck_chain", "undefined_diagnostics", "try_default_sampler"}},
		{"constant path", func(c *framework.Chain) { clear(c.State.Path) }, "{ mu = 0, phi = 0.9, sigma = 0.4 }", false,
			[]string{"stuck_chain", "undefined_diagnostics", "try_default_sampler"}},
		{"NaN", func(c *framework.Chain) {
			independent(c)
			c.Target.LogDensity([]float64{math.NaN(), 0.9, 0.4}, c.State.Path)
		}, "{}", true, []string{"model_nan"}},
	} {
		config := configFor(t, "return", len(y), func(i int) any { return y[i] }, "sampler.name=scripted", "sampler.draws=500", "model.fixed="+c.fixed)
		fit, err := svfit.Fit(t.Context(), config, svfit.FitOptions{Registry: scripted(t, c.move)})
		testenv.Check(t, err)
		if fit.Converged != c.converged || !slices.Equal(codes(fit), c.codes) {
			t.Errorf("%s: converged is %v, with %v", c.name, fit.Converged, fit.Warnings)
		}
	}
}

type flat struct{}

func (flat) LogLikelihood([]float64, framework.Data, []float64) float64 { return 0 }

// Nothing here may rest on the built-in models' shape: one column and one state.
func TestAModelWithCovariatesAndNoState(t *testing.T) {
	registry := scripted(t, func(c *framework.Chain) { c.Rand.Normals(c.State.Position) })
	testenv.Check(t, registry.RegisterModel(framework.Model{
		Name: "regression", Series: []string{"y"}, Covariates: []string{"x"},
		Parameters: []framework.Parameter{{Name: "slope", Support: framework.Real(), Prior: "normal(0, 1)"}},
		Likelihood: func() framework.Likelihood { return flat{} },
	}))
	options := svfit.FitOptions{Registry: registry}
	rng := rand.New(rand.NewPCG(1, 2))
	config := configFor(t, "return,dummy", 300, func(i int) any { return fmt.Sprint(rng.NormFloat64(), ",", i%2) }, "model.name=regression", "sampler.name=transport")
	for _, c := range []struct{ refusal, key, cure string }{
		{"samplers that work with it: is, metropolis, scripted", "sampler.name", "scripted"},
		{"takes 2 columns (y, x), but 1 is chosen", "data", `{ columns = ["return", "dummy"], kind = ["returns", "raw"], zeros = "keep" }`},
	} {
		_, err := svfit.Fit(t.Context(), config, options)
		refused(t, err, c.refusal)
		testenv.Check(t, config.Set(c.key, c.cure))
	}
	fit, err := svfit.Fit(t.Context(), config, options)
	testenv.Check(t, err)
	dir, err := fit.Write(t.Context(), *output(t))
	testenv.Check(t, err)
	again, err := svfit.Fit(t.Context(), load(t, filepath.Join(dir, "config.toml")), options)
	testenv.Check(t, err)
	if !slices.EqualFunc(fit.Data.Columns(), again.Data.Columns(), slices.Equal) || again.Data.Columns()[1][0] != 0 {
		t.Error("the result's data differs from what was fitted")
	}
	if text := fit.String(); !strings.Contains(text, "slope") || strings.Contains(text, "volatility") {
		t.Errorf("printed\n%s", text)
	}
}
