package sir

import (
	"context"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/infer/particle"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// noisy has so few particles that the estimate varies a lot, which is when a fault
// in its handling shows.
func noisy(filter string, cycles int) conformance.GewekeOptions {
	return conformance.GewekeOptions{
		Seed: 1, Cycles: cycles, Dates: 8, Priors: map[string]string{"phi": "uniform(0.5, 0.95)", "sigma": "uniform(0.4, 1.5)"},
		Options: framework.Options{"filter": filter, "particles": 3},
	}
}

func TestGeweke(t *testing.T) {
	for _, filter := range particle.Methods() {
		t.Run(filter, func(t *testing.T) {
			if filter != particle.Guided && testing.Short() {
				t.Skip("a short run tests the default filter only")
			}
			samplertest.Geweke(t, Sampler(), samplertest.Models("sv-leverage"), noisy(filter, 7000))
		})
	}
}

func TestGewekeWithEveryParameterFixed(t *testing.T) {
	samplertest.Geweke(t, Sampler(), samplertest.Models("sv-leverage"), conformance.GewekeOptions{
		Seed: 1, Cycles: 5000, Fixed: map[string]float64{"mu": 0, "phi": 0.9, "sigma": 0.8, "rho": -0.6},
	})
}

func TestLongGeweke(t *testing.T) {
	testenv.Long(t)
	samplertest.Geweke(t, Sampler(), samplertest.Models(), conformance.GewekeOptions{Seed: 2, Cycles: 10_000, Dates: 20})
	for _, filter := range particle.Methods() {
		t.Run(filter, func(t *testing.T) {
			samplertest.Geweke(t, Sampler(), samplertest.Models("sv-t-leverage", "sv-ged-leverage"), noisy(filter, 24_000))
			// Three coordinates need more particles for the chain to move at all.
			o := noisy(filter, 12_000)
			o.Options["particles"] = 16
			samplertest.Geweke(t, Sampler(), samplertest.Models("dcsv"), o)
		})
	}
}

// unconditional refreshes its estimate by a plain run of the filter.
type unconditional struct{ *kernel }

func (k unconditional) Refresh() {
	k.estimate = k.chain.Target.Constrain(k.theta, k.chain.State.Position) + k.run()
}

func TestGewekeFindsARefreshThatIgnoresThePath(t *testing.T) {
	sampler := Sampler()
	sampler.Start = func(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
		k, err := start(ctx, chain)
		right, _ := k.(*kernel)
		return unconditional{right}, err
	}
	err := conformance.Geweke(t.Context(), samplertest.Model("sv-leverage"), sampler, noisy(particle.Bootstrap, 7000))
	if err == nil || !strings.Contains(err.Error(), "standard errors apart") {
		t.Errorf("the fault was not found: %v", err)
	}
}
