package builtin_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

type (
	priors = map[string]string
	fixed  = map[string]float64
	geweke = conformance.GewekeOptions
)

// calm is for EGARCH. Nearer the middle of its default priors, some simulations explode.
var calm = priors{"alpha": "normal(0.3, 0.05)", "beta": "normal(0.5, 0.1)", "gamma": "normal(-0.1, 0.05)"}

// A tuned block may span the whole of so short a series, and leave no knots to test.
var shortBlocks = framework.Options{"block_length": 3}

// usual gives the options of a pair's test, and of the fault that is planted in it.
func usual(s framework.Sampler, m framework.Model) (o geweke) {
	if strings.HasPrefix(m.Name, "egarch") {
		o.Priors = calm
	}
	if s.Name == "block" {
		o.Options = shortBlocks
	}
	return o
}

func chains() []framework.Sampler {
	return slices.DeleteFunc(builtin.Samplers(), func(s framework.Sampler) bool { return s.Weighted })
}

func TestLongGeweke(t *testing.T) {
	testenv.Long(t)
	for _, s := range chains() {
		t.Run(s.Name, func(t *testing.T) {
			for _, m := range builtin.Models() {
				if suits(s, m) {
					samplertest.Geweke(t, s, []framework.Model{m}, usual(s, m))
				}
			}
		})
	}
}

func TestLongGewekeInOtherSettings(t *testing.T) {
	testenv.Long(t)
	named := samplertest.Models
	plain, both, bounded := named("sv"), named("sv", "sv-leverage"), named("sv", "sv-t", "sv-ged")
	acceptReject := framework.Options{"accept_reject": true}
	// Mass at phi = 1 would give its unconstrained value a tail that a short chain seldom visits, so
	// that its errors would be understated. Package conditional tests the draws near that bound.
	conjugate := priors{"phi": "normal(0.5, 0.12)", "sigma": "sqrt_inv_gamma(5, 1)"}
	for _, c := range []struct {
		sampler, setting string
		models           []framework.Model
		geweke
	}{
		{"gibbs", "conjugate", both, geweke{Priors: conjugate}},
		{"gibbs", "accept-reject", bounded, geweke{Options: acceptReject}},
		{"gibbs", "accept-reject, conjugate", plain, geweke{Options: acceptReject, Priors: conjugate}},
		// With shocks this large, it gives up on some date in most sweeps.
		{"gibbs", "accept-reject that gives up", bounded, geweke{Options: acceptReject, Priors: priors{"phi": "beta(20, 20)", "sigma": "lognormal(1, 0.1)"}}},

		{"block", "a covariate", []framework.Model{samplertest.Regression()}, geweke{Options: shortBlocks}},
		{"block", "conjugate, tuned", both, geweke{Priors: conjugate}},
		// Large shocks make the Gaussian a poor proposal, so its correction matters.
		{"block", "large shocks", both, geweke{Options: shortBlocks, Priors: priors{"phi": "beta(20, 10)", "sigma": "lognormal(0.5, 0.2)"}}},

		{"mixture", "two dates", plain, geweke{Dates: 2}},
		{"mixture", "fixed mu", plain, geweke{Fixed: fixed{"mu": -9}}},
		{"mixture", "fixed sigma", plain, geweke{Fixed: fixed{"sigma": 0.8}}},
		{"mixture", "all fixed", plain, geweke{Fixed: fixed{"mu": 1, "phi": -0.6, "sigma": 0.5}}},
		{"mixture", "wide priors", plain, geweke{Priors: priors{"mu": "uniform(-3, 1)", "sigma": "half_normal(1)"}, Cycles: 15_000}},

		{"mmala", "derivatives", named("sv", "sv-leverage", "dcsv"), geweke{Options: framework.Options{"metric_derivatives": true}}},
		{"sir", "all fixed", named("sv-leverage"), geweke{Fixed: fixed{"mu": 0, "phi": 0.9, "sigma": 0.8, "rho": -0.6}}},
	} {
		t.Run(c.sampler+"/"+c.setting, func(t *testing.T) { samplertest.Geweke(t, sampler(c.sampler), c.models, c.geweke) })
	}
}

// A misled kernel is a real one that was started on a wrong target, while the test
// looks on with the right one.
type misled struct {
	framework.Kernel
	chain *framework.Chain
	right *framework.Target
}

func (k misled) measure(by *framework.Target) {
	state, theta := &k.chain.State, by.NewTheta()
	state.LogDensity = by.Constrain(theta, state.Position) + by.LogDensity(theta, state.Path)
}

func (k misled) Step() float64 {
	k.measure(k.chain.Target)
	defer k.measure(k.right)
	return k.Kernel.Step()
}

func (k misled) Adapt(w framework.Warmup) {
	if adapter, ok := k.Kernel.(framework.Adapter); ok {
		adapter.Adapt(w)
	}
}

func (k misled) Refresh() {
	k.chain.Target.SetData(k.right.Data())
	if refresher, ok := k.Kernel.(framework.Refresher); ok {
		refresher.Refresh()
	}
}

// mislead changes the shape of the test's gamma(20, ·) priors.
func mislead(s framework.Sampler, shape string) framework.Sampler {
	start := s.Start
	s.Start = func(ctx context.Context, chain *framework.Chain) (_ framework.Kernel, err error) {
		k := misled{chain: chain, right: chain.Target}
		p := framework.Problem{Model: k.right.Model(), Data: k.right.Data(), Priors: priors{}}
		for _, s := range k.right.Settings() {
			p.Priors[s.Parameter.Name] = strings.Replace(s.Prior.String(), "gamma(20,", "gamma("+shape+",", 1)
		}
		if chain.Target, err = framework.NewTarget(p); err == nil {
			k.Kernel, err = start(ctx, chain)
		}
		return k, err
	}
	return s
}

// This fault can be planted in any sampler. Those of one kernel's own are in its package.
func TestLongGewekeFindsAMissingJacobianInEverySampler(t *testing.T) {
	testenv.Long(t)
	for _, s := range chains() {
		// A gamma density over its argument is one with a shape smaller by 1.
		samplertest.GewekeFinds(t, s.Name, mislead(s, "19"), firstFor(s), usual(s, firstFor(s)))
	}
	// The disguise is not what fails them.
	samplertest.Geweke(t, mislead(sampler("transport"), "20"), samplertest.Models("sv"), geweke{})
}
