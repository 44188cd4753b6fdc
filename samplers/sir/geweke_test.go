package sir

import (
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/infer/particle"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// noisy has so few particles that the estimate varies a lot, which is when a fault
// in its handling shows.
func noisy(filter string, particles, cycles int) conformance.GewekeOptions {
	return conformance.GewekeOptions{
		Cycles: cycles, Priors: map[string]string{"phi": "uniform(0.5, 0.95)", "sigma": "uniform(0.4, 1.5)"},
		Options: framework.Options{"filter": filter, "particles": particles},
	}
}

func TestLongGewekeWithFewParticles(t *testing.T) {
	testenv.Long(t)
	for _, filter := range particle.Methods() {
		t.Run(filter, func(t *testing.T) {
			samplertest.Geweke(t, Sampler(), samplertest.Models("sv-leverage"), noisy(filter, 3, 7000))
			// With more parameters, the chain needs more cycles to move far enough.
			samplertest.Geweke(t, Sampler(), samplertest.Models("sv-t-leverage", "sv-ged-leverage"), noisy(filter, 3, 14_000))
			// Three coordinates need more particles for the chain to move at all.
			samplertest.Geweke(t, Sampler(), samplertest.Models("dcsv"), noisy(filter, 16, 0))
		})
	}
}

// unconditional refreshes its estimate by a plain run of the filter.
type unconditional struct{ *kernel }

func (k unconditional) Refresh() {
	k.estimate = k.chain.Target.Constrain(k.theta, k.chain.State.Position) + k.run()
}

func TestGewekeFindsARefreshThatIgnoresThePath(t *testing.T) {
	sampler := samplertest.Tampered(Sampler(), func(k *kernel) framework.Kernel { return unconditional{k} })
	samplertest.GewekeFinds(t, "a plain run", sampler, samplertest.Model("sv-leverage"), noisy(particle.Bootstrap, 3, 0))
}
