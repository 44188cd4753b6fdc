package samplertest

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// size gives the dates and cycles of a sampler's Geweke tests. Its planted faults are
// tried at that size and no other, so a size that is too small for them fails.
func size(s framework.Sampler) (dates, cycles int) {
	switch s.Name {
	case "mala", "mmala", "hybrid":
		return 6, 6000
	case "gibbs", "block":
		return 12, 5000
	case "sir":
		return 8, 6000
	}
	return 12, 4000
}

// Unless o says otherwise, rho is kept away from 0, so that leverage matters. A prior
// for a parameter that the model lacks is passed over.
func geweke(t *testing.T, s framework.Sampler, m framework.Model, o conformance.GewekeOptions) error {
	t.Helper()
	testenv.Statistical(t)
	t.Parallel()
	priors := map[string]string{"rho": "beta(5, 15)"}
	maps.Copy(priors, o.Priors)
	maps.DeleteFunc(priors, func(name, _ string) bool {
		_, fixed := o.Fixed[name]
		return fixed || !slices.ContainsFunc(m.Parameters, func(p framework.Parameter) bool { return p.Name == name })
	})
	dates, cycles := size(s)
	o.Seed, o.Priors, o.Dates, o.Cycles = 1, priors, cmp.Or(o.Dates, dates), max(o.Cycles, cycles)
	return conformance.Geweke(t.Context(), m, s, o)
}

// Geweke runs the joint test on each of the models that the sampler supports. A chain
// that moves too little may be given more cycles than the sampler's usual number.
func Geweke(t *testing.T, s framework.Sampler, models []framework.Model, o conformance.GewekeOptions) {
	t.Helper()
	Each(t, s, models, func(t *testing.T, m framework.Model) {
		if err := geweke(t, s, m, o); err != nil {
			t.Error(err)
		}
	})
}

// GewekeFinds wants the joint test to find a planted fault, in the sampler's usual number of cycles.
func GewekeFinds(t *testing.T, fault string, s framework.Sampler, m framework.Model, o conformance.GewekeOptions) {
	t.Helper()
	t.Run(fault, func(t *testing.T) {
		o.Cycles = 0
		err := geweke(t, s, m, o)
		if t.Log(err); err == nil || !strings.Contains(err.Error(), "standard errors apart") {
			t.Error("the fault was not found")
		}
	})
}

// Tampered returns the sampler with each of its kernels changed.
func Tampered[K framework.Kernel](s framework.Sampler, change func(K) framework.Kernel) framework.Sampler {
	start := s.Start
	s.Start = func(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
		k, err := start(ctx, chain)
		if err != nil {
			return nil, err
		}
		return change(k.(K)), nil
	}
	return s
}
