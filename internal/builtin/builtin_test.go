// These tests hold every model and sampler of the lists to the same standards, so that a
// new one is tested as soon as it is listed.
package builtin_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/testkit/samplertest"
)

func sampler(name string) framework.Sampler {
	all := builtin.Samplers()
	return all[slices.IndexFunc(all, func(s framework.Sampler) bool { return s.Name == name })]
}

func suits(s framework.Sampler, m framework.Model) bool { return len(m.Lacks(s.Needs)) == 0 }

// firstFor returns the first model that suits a sampler.
func firstFor(s framework.Sampler) framework.Model {
	all := builtin.Models()
	return all[slices.IndexFunc(all, func(m framework.Model) bool { return suits(s, m) })]
}

func TestModelsConform(t *testing.T) {
	for _, m := range builtin.Models() {
		settings := []map[string]float64{nil}
		if strings.HasPrefix(m.Name, "sv") && !testing.Short() {
			settings = append(settings, map[string]float64{"mu": -18, "phi": 0.999, "sigma": 0.02}, map[string]float64{"mu": 9, "phi": -0.5, "sigma": 2})
			for _, nu := range map[string][]float64{"sv-t": {3, 1e12}, "sv-ged": {1, 4}}[strings.TrimSuffix(m.Name, "-leverage")] {
				settings = append(settings, map[string]float64{"nu": nu})
			}
		}
		for _, values := range settings {
			if err := conformance.CheckModel(t.Context(), m, conformance.Options{Values: values}); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestSteps(t *testing.T) {
	for _, s := range builtin.Samplers() {
		t.Run(s.Name, func(t *testing.T) {
			samplertest.Each(t, s, builtin.Models(), func(t *testing.T, m framework.Model) {
				samplertest.Steps(t, example(t, m), s, nil)
			})
		})
	}
}
